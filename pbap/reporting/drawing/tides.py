"""The tide in a plan's drawing and summary: its windows, its curve, and the waits for it."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pbap.analysis.wording import count
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.problem.stay_rules import needed_time
from pbap.problem.tides import ALWAYS, Tide, Windows, has_heights, needed_height
from pbap.reporting.drawing.labels import number, span, when
from pbap.reporting.drawing.looks import Look
from pbap.reporting.drawing.shapes import Box, Line, Panel
from pbap.reporting.drawing.summary import is_weighted, objective_unit

Period = tuple[float, float]

_CURVE_HEIGHT = 70  # pixels
_STEPS_PER_WAVE = 12
_MOST_POINTS = 5_000
_HEADROOM = 0.1  # above and below the curve, as a share of its range


class TideCost(NamedTuple):
    """What the tide adds to a plan."""

    objective: float
    time: float  # from arrival to end, over all ships and without weights
    planned_anew: bool  # or else both plans have the same places and order


def describe_tide(instance: Instance, visits: Sequence[Visit], cost: TideCost | None) -> list[str]:
    """Returns sentences on what the tide costs, and on the waits for it alongside."""
    sentences = []
    if cost:
        amount = span(instance.clock, cost.time)
        if instance.objective_name == "cost" or is_weighted(instance):
            total = f"{number(round(cost.objective, 2))}{objective_unit(instance)}"
            amount = f"{total}, and {amount} of ships' time"
        other = "the best plan found" if cost.planned_anew else "the same berths and order"
        sentences.append(f"The tide costs {amount}, against {other} without it.")
    waits = list(filter(None, (wait_alongside(instance, visit) for visit in visits)))
    if waits:
        total = span(instance.clock, math.fsum(waits))
        sentences.append(
            f"After their handling, {count(len(waits), 'ship')} wait alongside for the tide,"
            f" {total} in all."
            if len(waits) > 1
            else f"After its handling, 1 ship waits {total} alongside for the tide."
        )
    return sentences


def wait_alongside(instance: Instance, visit: Visit) -> float:
    """Returns how long a ship lies there after its handling, until the tide lets it go."""
    if not instance.tides:
        return 0.0
    handled = visit.start + needed_time(instance, visit.ship, visit.berth, visit.cranes)
    wait = min(visit.end, instance.stay_end(visit.ship, handled)) - handled
    return wait if wait > SLACK else 0.0


def describe_wait(instance: Instance, visit: Visit) -> list[str]:
    """Returns a line on a ship's wait alongside, if it has one."""
    wait = wait_alongside(instance, visit)
    return [f"Waits {span(instance.clock, wait)} alongside for the tide"] if wait else []


def split_at_wait(instance: Instance, visit: Visit, box: Box) -> list[Box]:
    """Returns a ship's box, and apart from it the time that the ship waits alongside."""
    wait, tooltip = wait_alongside(instance, visit), (*box.tooltip, *describe_wait(instance, visit))
    if not wait or instance.stay_end(visit.ship, visit.end - wait) < visit.end - SLACK:
        return [box._replace(tooltip=tooltip)]  # a ship that stays on has other reasons too
    done = visit.end - wait
    waiting = Box(Look.TIDE_WAIT, done, visit.end, box.low, box.high, tooltip, row=box.row)
    return [box._replace(end=done, tooltip=tooltip), waiting]


def shaded(instance: Instance, period: Period, panel: Panel) -> Panel:
    """Returns the panel with the tide's windows behind it. Heights show the deepest ship's."""
    ship = _deepest(instance)
    if ship is None:
        return panel
    inward, outward = instance.passages[ship]
    look, heading = Look.TIDE, "Tidal window"
    if has_heights(instance.tides):
        look, heading = Look.DEEP_WATER, f"Enough water for {instance.ships[ship].name}"
    low, high = sorted((panel.bottom, panel.top))
    boxes = [
        Box(look, start, end, low, high, (heading, _from_to(instance, start, end)))
        for start, end in _within(inward if outward == ALWAYS else outward, period)
    ]
    return panel._replace(boxes=[*boxes, *panel.boxes])


def curve_panels(instance: Instance, period: Period) -> Iterator[Panel]:
    """Yields a panel with the water's height and what the deepest ship needs, if heights count."""
    ship = _deepest(instance)
    if ship is None or not has_heights(instance.tides):
        return
    times = [tide.time or 0.0 for tide in instance.tides]
    first, last = (bisect_left(times, time) for time in period)
    points = list(_curve(instance.tides[max(first - 1, 0) : last + 1]))
    heights = [height for _, height in points]
    low, high, need = min(heights), max(heights), needed_height(instance.ships[ship]) or 0.0
    lines = [Line(Look.TIDE_HEIGHT, points[:: math.ceil(len(points) / _MOST_POINTS)])]
    if need > low:
        high = max(high, need)
        lines.append(Line(Look.NEEDED_HEIGHT, [(time, need) for time in period]))
    margin = _HEADROOM * (high - low) or 1.0
    ticks = {level: number(round(level, 1)) for level in (low, high)}
    panel = Panel("Tide (m)", low - margin, high + margin, ticks, _CURVE_HEIGHT, [], lines)
    yield shaded(instance, period, panel)


def _deepest(instance: Instance) -> int | None:
    """Returns the ship that needs the most water, or beside windows any ship that they bind."""
    bound = (at for at, ways in enumerate(instance.passages) if ways != (ALWAYS, ALWAYS))
    return max(bound, key=lambda at: needed_height(instance.ships[at]) or 0.0, default=None)


def _within(windows: Windows, period: Period) -> Iterator[Period]:
    first, last = period
    for at in range(bisect_left(windows.ends, first), bisect_left(windows.starts, last)):
        yield windows.starts[at], windows.ends[at]


def _from_to(instance: Instance, start: float, end: float) -> str:
    return f"from {when(instance.clock, start)} to {when(instance.clock, end)}"


def _curve(tides: Sequence[Tide]) -> Iterator[tuple[float, float]]:
    rows = [(tide.time or 0.0, tide.height or 0.0) for tide in tides]
    steps = _STEPS_PER_WAVE if tides[0].type else 1
    for (time, height), (later, following) in pairwise(rows):
        for step in range(steps):
            risen = (1 - math.cos(math.pi * step / steps)) / 2
            yield time + (later - time) * step / steps, height + (following - height) * risen
    yield rows[-1]
