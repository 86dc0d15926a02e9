"""Where the parts of a plan lie in time and along a quay. It needs no plotting library."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple

from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit


class Rectangle(NamedTuple):
    """A period, and a stretch from `low` to `high` along a quay. A plain berth spans 0 to 1."""

    berth: int
    start: float
    end: float
    low: float
    high: float


def ship_rectangle(instance: Instance, visit: Visit) -> Rectangle:
    """In an infeasible plan, a ship with no position lies at 0, and one with no length is thin."""
    berth, ship = instance.berths[visit.berth], instance.ships[visit.ship]
    if not berth.continuous:
        return _whole(instance, visit.berth, visit.start, visit.end)
    low, length = visit.position or 0.0, ship.length or (berth.length or 1.0) / 20
    return Rectangle(visit.berth, visit.start, visit.end, low, low + length)


def closure_rectangles(instance: Instance) -> list[Rectangle]:
    """One for each of the instance's closures, in their order."""
    rectangles = []
    for closure in instance.closures:
        whole = _whole(instance, instance.berth_numbers[closure.berth], closure.start, closure.end)
        if closure.position is not None and instance.berths[whole.berth].continuous:
            high = closure.position + closure.length if closure.length else whole.high
            whole = whole._replace(low=closure.position, high=high)
        rectangles.append(whole)
    return rectangles


def closed_rectangles(instance: Instance, visits: Sequence[Visit]) -> list[Rectangle]:
    """The times within the plan before each berth opens, and after it closes."""
    first = min(ship.arrival for ship in instance.ships)
    last = max((visit.end for visit in visits), default=first)
    rectangles = []
    for place, berth in enumerate(instance.berths):
        if berth.opens > first:
            rectangles.append(_whole(instance, place, first, min(berth.opens, last)))
        if berth.closes is not None and berth.closes < last:
            rectangles.append(_whole(instance, place, max(berth.closes, first), last))
    return rectangles


def cranes_in_use(visits: Iterable[Visit], berth: int) -> list[tuple[float, int]]:
    """Steps of (time, cranes in use from then on) at a berth. The last step is to 0."""
    changes: Counter[float] = Counter()
    for visit in visits:
        if visit.berth == berth and visit.cranes and visit.end > visit.start:
            changes[visit.start] += visit.cranes
            changes[visit.end] -= visit.cranes
    times = sorted(changes)
    steps = list(zip(times, accumulate(changes[time] for time in times), strict=True))
    # An end and a start that differ only by rounding must not show as a peak.
    return [
        step
        for step, later in zip(steps, [*times[1:], float("inf")], strict=False)
        if later - step[0] > SLACK
    ]


def crane_numbers(visit: Visit) -> str:
    """Such as "3–5" or "2". Empty for a ship that holds no cranes, or has no numbers yet."""
    if not visit.cranes or visit.first_crane is None:
        return ""
    first, last = visit.first_crane, visit.first_crane + visit.cranes - 1
    return str(first) if first == last else f"{first}–{last}"


def time_range(instance: Instance, visits: Sequence[Visit]) -> tuple[float, float]:
    """The times first shown. A long wait for any berth to open runs in from the left edge."""
    first = min(ship.arrival for ship in instance.ships)
    start = min((visit.start for visit in visits), default=first)
    end = max((visit.end for visit in visits), default=first)
    first = min(start, max(first, start - (end - start) / 6))  # a ship may start before it arrives
    margin = (end - first) / 100 or 1.0
    return first - margin, end + margin


def wall_time(clock: Clock, time: float) -> float | datetime:
    """A number, or the date on the terminal's wall clock, since time axes know no zones."""
    moment = clock.moment(time)
    return moment.replace(tzinfo=None) if isinstance(moment, datetime) else moment


def _whole(instance: Instance, place: int, start: float, end: float) -> Rectangle:
    berth = instance.berths[place]
    return Rectangle(place, start, end, 0.0, berth.length or 1.0 if berth.continuous else 1.0)
