"""Each kind of thing in a plan's drawing, with its name in the legend and its colour."""

from enum import Enum

from pbap.reporting.style import BLUE, GREEN, GRID, INK, MUTED, ORANGE, PINK, SKY, VERMILION

_SEA = "#2fb5a8"  # apart from the light blue of a printed ship


class Look(Enum):
    """Looks are painted in this order, so the later ones lie on top."""

    TIDE = ("Tidal window", _SEA, "", 0.14)
    DEEP_WATER = ("Water for the deepest ship", _SEA, "", 0.14)
    PAST = ("Past", "#c9b98f", "", 0.3)
    CLOSED = ("Berth closed", GRID)
    CLOSURE = ("Closure", MUTED, "/", 0.0)
    WAITING = ("Waiting, from arrival", MUTED)
    TIDE_HEIGHT = ("Height of tide", BLUE)
    NEEDED_HEIGHT = ("The deepest ship's need", INK, "-")
    CRANES_IN_USE = ("Cranes in use", SKY, "", 0.4)
    CRANES_AVAILABLE = ("Cranes available", VERMILION, "-")

    AT_BERTH = ("At berth", BLUE)
    MOVED = ("Moved", GREEN)
    PUT_OFF = ("Ended later than planned", "#a85400")
    LOCKED = ("Locked", "#515b66")
    TIDE_WAIT = ("Waiting alongside for the tide", BLUE, "\\", 0.0)

    LATE = ("Late", VERMILION, "/")
    MISFIT = ("Does not fit the berth", ORANGE, "x")
    OFF_QUAY = ("Not on the quay", ORANGE, "-")
    EARLY = ("Starts too early", PINK, "\\")
    NO_WATER = ("Moves without the tide", PINK, "+")
    SHORT = ("Stay too short", PINK, "|")
    UNLOCKED = ("Differs from its lock", PINK, "x")
    REPEATED = ("In the plan more than once", ORANGE, "+")
    CRANE_RULE = ("Breaks a crane rule", ORANGE, "|")
    TOO_CLOSE = ("Too close to another ship", VERMILION, "-")
    IN_CLOSURE = ("In a closure", ORANGE, "", 0.75)
    OVERLAP = ("Overlaps another ship", "#ff3b30", "", 0.7)

    def __init__(self, legend: str, colour: str, pattern: str = "", opacity: float = 1.0) -> None:
        self.legend = legend
        self.colour = colour
        self.pattern = pattern  # a box's hatching; a line with one is dashed
        self.opacity = opacity  # of the fill; at 0 only the hatching shows


SOUND = (Look.AT_BERTH, Look.MOVED, Look.PUT_OFF, Look.LOCKED)  # ships that break no rule
