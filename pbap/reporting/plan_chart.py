"""A plan as a chart of berths by time."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from heapq import heappop, heappush

from plotly.graph_objects import Bar, Figure, Scatter

from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit
from pbap.reporting.plan_labels import Room, describe_infeasibility, describe_visit, fitted_name
from pbap.reporting.style import (
    BLUE,
    GRID,
    MUTED,
    ORANGE,
    PINK,
    VERMILION,
    faint,
    label,
    short_label,
    styled,
)

# A berth's row is 1 high: its bars, and under them a strip for the ships that wait.
_BAR = 0.46
_STRIP = 0.36
_LETTERS = 115  # that fit across the chart on a small screen

_FINE, _LATE, _MISFIT = "At berth", "Late", "Does not fit the berth"
_OVERLAP, _EARLY = "Overlaps another ship", "Starts too early"
_SHORT, _REPEATED = "Stay too short", "In the plan more than once"
# The rules that a stay alone does not show. A ship that breaks several is drawn by the first.
_STATES = {
    "overlap": _OVERLAP,
    "arrival": _EARLY,
    "opening": _EARLY,
    "handling": _SHORT,
    "repeated": _REPEATED,
}
_MARKERS: dict[str, dict[str, object]] = {
    _FINE: {"color": BLUE},
    _LATE: {"color": VERMILION, "pattern": {"shape": "/", "solidity": 0.85}},
    _MISFIT: {"color": ORANGE, "pattern": {"shape": "x", "solidity": 0.85}},
    _EARLY: {"color": PINK, "pattern": {"shape": "\\", "solidity": 0.85}},
    _SHORT: {"color": PINK, "pattern": {"shape": "|", "solidity": 0.85}},
    _REPEATED: {"color": ORANGE, "pattern": {"shape": "+", "solidity": 0.85}},
    _OVERLAP: {"color": faint("#ff3b30", 0.7)},  # drawn last, and the other ship shows through
}


def plan_chart(
    instance: Instance,
    visits: list[Visit],
    *,
    title: str | None = None,
    violations: Sequence[Violation] = (),
) -> Figure:
    """A bar for each ship's stay, and a line from its arrival to its start where it waits.

    With `violations`, the title says that the plan is infeasible, and their ships are marked.
    """
    broken: dict[str, list[Violation]] = defaultdict(list)
    for violation in violations:
        broken[violation.ship].append(violation)
    by_state = defaultdict(list)
    for visit in visits:
        by_state[_state(instance, visit, broken[instance.ships[visit.ship].name])].append(visit)
    if violations:
        title = ". ".join(filter(None, [title, describe_infeasibility(violations)]))
    clock, rows = instance.clock, len(instance.berths)
    row_height = max(30, min(100, 720 // rows))
    left, right = _view(instance, visits)
    room = Room(_LETTERS / (right - left), max(1, int(row_height * _BAR / 14)))
    stays = [
        _stays(instance, by_state[state], state, room, broken)
        for state in _MARKERS
        if by_state[state]
    ]
    figure = Figure([*_closed_times(instance, visits), *stays, _waits(instance, visits)])
    unit = (clock.zone or "") if clock.origin else clock.unit
    heading = {"x": 0.01, "yref": "container", "y": 1, "yanchor": "top", "pad": {"t": 16}}
    if violations:
        heading["font"] = {"color": VERMILION, "weight": "bold"}
    return styled(
        figure,
        title={"text": label(title), **heading} if title else None,
        height=(150 if title else 110) + rows * row_height,
        margin={"t": 76 if title else 36},
        barmode="overlay",
        showlegend=True,
        hovermode="closest",
        uniformtext={"minsize": 10, "mode": "hide"},
        xaxis={
            "type": "date" if clock.origin else "linear",
            "title": label(f"Time ({unit})" if unit else "Time"),
            "range": [_position(clock, left), _position(clock, right)],
            "tickformat": None if clock.origin else ",~f",
        },
        yaxis={
            "title": "Berth" if all(len(berth.name) <= 4 for berth in instance.berths) else None,
            "tickvals": list(range(rows)),
            "ticktext": [short_label(berth.name) for berth in instance.berths],
            "range": [rows - 0.3, -0.35],
            "showgrid": False,
            "fixedrange": True,
        },
    )


def _view(instance: Instance, visits: list[Visit]) -> tuple[float, float]:
    """The times first shown. A long wait for any berth to open runs in from the left edge."""
    first = min(ship.arrival for ship in instance.ships)
    start = min((visit.start for visit in visits), default=first)
    end = max((visit.end for visit in visits), default=first)
    first = min(start, max(first, start - (end - start) / 6))  # a ship may start before it arrives
    margin = (end - first) / 100 or 1.0
    return first - margin, end + margin


def _state(instance: Instance, visit: Visit, broken: list[Violation]) -> str:
    for rule, state in _STATES.items():
        if any(violation.rule == rule for violation in broken):
            return state
    limits = (instance.ships[visit.ship].deadline, instance.berths[visit.berth].closes)
    if any(limit is not None and visit.end > limit + SLACK for limit in limits):
        return _LATE
    return _FINE if instance.fits[visit.ship][visit.berth] else _MISFIT


def _position(clock: Clock, time: float) -> float | datetime:
    """Plotly knows no time zones, so it gets the time on the terminal's wall clock."""
    moment = clock.moment(time)
    return moment.replace(tzinfo=None) if isinstance(moment, datetime) else moment


def _bars(clock: Clock, spans: list[tuple[int, float, float]], **look: object) -> Bar:
    def length(start: float, end: float) -> float:
        left, right = _position(clock, start), _position(clock, end)
        if isinstance(left, datetime) and isinstance(right, datetime):
            return max(0.0, (right - left) / timedelta(milliseconds=1))
        return end - start

    return Bar(
        orientation="h",
        width=_BAR,
        y=[berth for berth, _, _ in spans],
        base=[_position(clock, start) for _, start, _ in spans],
        x=[length(start, end) for _, start, end in spans],
        **look,
    )


def _stays(
    instance: Instance,
    visits: list[Visit],
    state: str,
    room: Room,
    broken: dict[str, list[Violation]],
) -> Bar:
    def tooltip(visit: Visit) -> str:
        lines = [describe_visit(instance, visit), *([f"<b>{state}</b>"] if state != _FINE else [])]
        messages = (violation.message for violation in broken[instance.ships[visit.ship].name])
        return "<br>".join([*lines, *map(label, messages)])

    crowded = len(instance.ships) > 60 * len(instance.berths)
    return _bars(
        instance.clock,
        [(visit.berth, visit.start, visit.end) for visit in visits],
        name=state,
        marker={**_MARKERS[state], "line": {"color": "white", "width": 0.3 if crowded else 1}},
        text=[fitted_name(instance.ships[visit.ship].name, visit, room) for visit in visits],
        textposition="inside",
        textangle=0,
        insidetextanchor="middle",
        textfont={"color": "white" if state == _FINE else "black", "size": 11},
        hovertext=[tooltip(visit) for visit in visits],
        hoverinfo="text",
    )


def _closed_times(instance: Instance, visits: list[Visit]) -> list[Bar]:
    first = min(ship.arrival for ship in instance.ships)
    last = max((visit.end for visit in visits), default=first)
    spans = []
    for row, berth in enumerate(instance.berths):
        if berth.opens > first:
            spans.append((row, first, min(berth.opens, last)))
        if berth.closes is not None and berth.closes < last:
            spans.append((row, max(berth.closes, first), last))
    look = {"name": "Berth closed", "marker_color": GRID, "hoverinfo": "skip", "legendrank": 2000}
    return [_bars(instance.clock, spans, **look)] if spans else []


def _waits(instance: Instance, visits: list[Visit]) -> Scatter:
    queues = defaultdict(list)
    for visit in visits:
        if visit.start > (arrival := instance.ships[visit.ship].arrival) + SLACK:
            queues[visit.berth].append((arrival, visit.start))
    x: list[float | datetime | None] = []
    y: list[float | None] = []
    for berth, waits in queues.items():
        waits.sort()
        lanes = _lanes(waits)
        step = _STRIP / max(3, max(lanes) + 1)
        for (arrival, start), lane in zip(waits, lanes, strict=True):
            level = round(berth + _BAR / 2 + step * (lane + 1), 4)
            begin, end = _position(instance.clock, arrival), _position(instance.clock, start)
            x += [begin, end, end, None]
            y += [level, level, berth + _BAR / 2, None]
    return Scatter(
        x=x,
        y=y,
        name="Waiting, from arrival",
        mode="lines",
        line={"color": MUTED, "width": 1 if len(visits) <= 300 else 0.4},
        hoverinfo="skip",
    )


def _lanes(waits: list[tuple[float, float]]) -> list[int]:
    """The lowest free lane for each wait, so that no two lines overlap."""
    lanes: list[int] = []
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    for arrival, start in waits:
        while busy and busy[0][0] < arrival:
            heappush(free, heappop(busy)[1])
        lanes.append(heappop(free) if free else len(busy))
        heappush(busy, (start, lanes[-1]))
    return lanes
