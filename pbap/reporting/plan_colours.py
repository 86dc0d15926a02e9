"""The colour and pattern of each kind of rectangle in the plan chart."""

from pbap.reporting import plan_marks as states
from pbap.reporting.style import BLUE, GREEN, MUTED, ORANGE, PINK, VERMILION, faint


def _patterned(colour: str, shape: str) -> dict[str, object]:
    return {"color": colour, "pattern": {"shape": shape, "solidity": 0.85}}


SOUND: dict[str, dict[str, object]] = {
    states.FINE: {"color": BLUE},
    states.MOVED: {"color": GREEN},
    states.LOCKED: {"color": "#515b66"},
}
MARKERS: dict[str, dict[str, object]] = SOUND | {
    states.LATE: _patterned(VERMILION, "/"),
    states.MISFIT: _patterned(ORANGE, "x"),
    states.OFF_QUAY: _patterned(ORANGE, "-"),
    states.EARLY: _patterned(PINK, "\\"),
    states.SHORT: _patterned(PINK, "|"),
    states.UNLOCKED: _patterned(PINK, "x"),
    states.REPEATED: _patterned(ORANGE, "+"),
    states.CRANES: _patterned(ORANGE, "|"),
    states.TOO_CLOSE: _patterned(VERMILION, "-"),
    # Drawn last, and what they cover shows through.
    states.IN_CLOSURE: {"color": faint(ORANGE, 0.75)},
    states.OVERLAP: {"color": faint("#ff3b30", 0.7)},
}
HATCHED = {
    "color": "rgba(0,0,0,0)",
    "pattern": {"shape": "/", "fgcolor": MUTED, "solidity": 0.25, "size": 7, "fgopacity": 1},
    "line": {"color": MUTED, "width": 1},
}
