"""The rules that keep ships apart from each other, and out of closures."""

import heapq
import math
from collections.abc import Iterator

from pbap.problem.data import InstanceData
from pbap.problem.limits import tolerance_at
from pbap.problem.visit import Violation, Visit

# Past so many, a ship that collides is not compared with later ones, so that checking stays quick.
_MOST_COLLISIONS = 1_000


def spacing_violations(
    instance: InstanceData, visits: list[Visit], resolution: float = 0.0
) -> Iterator[Violation]:
    """Yields the ships that are too close, for one berth's visits in order of start."""
    if not visits:
        return
    if instance.berths[visits[0].berth].continuous:
        yield from _collisions(instance, visits, resolution)
    else:
        yield from _overlaps(instance, visits, resolution)
    if instance.closures:
        yield from _in_closures(instance, visits, resolution)


def _overlaps(
    instance: InstanceData, visits: list[Visit], resolution: float
) -> Iterator[Violation]:
    """Yields one violation for each ship that comes while a plain berth is in use."""
    berth, span = instance.berths[visits[0].berth], instance.clock.span
    present: list[tuple[float, int]] = []
    latest, last_to_leave = -math.inf, 0
    for index, _, start, end, *_ in visits:
        tolerance = tolerance_at(start, resolution)
        while present and present[0][0] - start <= tolerance:
            heapq.heappop(present)
        name = instance.ships[index].name
        if present:
            others = ", ".join(f"'{instance.ships[other].name}'" for _, other in present[:5])
            more = f" and {len(present) - 5:,} more" if len(present) > 5 else ""
            length = span(max(min(latest, end) - start, 0.0))
            message = f"ship '{name}' overlaps {others}{more} at berth '{berth.name}' for {length}"
            yield Violation("overlap", name, message)
        elif latest + berth.changeover - start > tolerance:
            message = (
                f"ship '{name}' starts {span(max(start - latest, 0))} after"
                f" '{instance.ships[last_to_leave].name}' leaves berth '{berth.name}', but a"
                f" changeover takes {span(berth.changeover)}"
            )
            yield Violation("spacing", name, message)
        heapq.heappush(present, (end, index))
        if end > latest:
            latest, last_to_leave = end, index


def _collisions(
    instance: InstanceData, visits: list[Visit], resolution: float
) -> Iterator[Violation]:
    """Yields one violation for each pair at a quay that is too close in space and in time."""
    quay, ships = instance.berths[visits[0].berth], instance.ships
    recent: list[Visit] = []
    count = 0
    touching = tolerance_at(quay.length or 0)
    for visit in visits:
        if visit.position is None:
            continue
        tolerance = tolerance_at(visit.start, resolution)
        recent = [old for old in recent if old.end + quay.changeover - visit.start > tolerance]
        name, before = ships[visit.ship].name, count
        for other in recent:
            distance = _distance(_stretch(instance, visit), _stretch(instance, other))
            pause = max(visit.start - other.end, other.start - visit.end)
            if distance >= quay.clearance - touching or pause >= quay.changeover - tolerance:
                continue
            count += 1
            pair = f"ship '{name}' and '{ships[other.ship].name}'"
            if distance < -touching and pause < -tolerance:
                length = instance.clock.span(max(min(visit.end, other.end) - visit.start, 0.0))
                message = f"{pair} overlap at quay '{quay.name}' for {length}"
                yield Violation("overlap", name, message)
            else:
                message = (
                    f"{pair} are {max(distance, 0):g} apart along quay '{quay.name}' and"
                    f" {instance.clock.span(max(pause, 0))} apart in time. They need a clearance"
                    f" of {quay.clearance:g} or a changeover of"
                    f" {instance.clock.span(quay.changeover)}"
                )
                yield Violation("spacing", name, message)
        if count == before or count < _MOST_COLLISIONS:
            recent.append(visit)


def _in_closures(
    instance: InstanceData, visits: list[Visit], resolution: float
) -> Iterator[Violation]:
    """Yields one violation for each ship that meets a closure."""
    berth = instance.berths[visits[0].berth]
    coming = [closure for closure in instance.closures if closure.berth == berth.name]
    coming.sort(key=lambda closure: -closure.start)
    begun = []
    touching = tolerance_at(berth.length or 0)
    for visit in visits:
        tolerance = tolerance_at(visit.end, resolution)
        while coming and coming[-1].start < visit.end:
            begun.append(coming.pop())
        begun = [closure for closure in begun if closure.end - visit.start > tolerance]
        for closure in begun:
            if visit.end - closure.start <= tolerance:
                continue
            if closure.position is not None and visit.position is not None:
                closed = closure.position, closure.position + (closure.length or 0)
                if _distance(_stretch(instance, visit), closed) >= -touching:
                    continue
            name, when = instance.ships[visit.ship].name, instance.clock.text
            message = (
                f"ship '{name}' lies in the closure of berth '{berth.name}' from"
                f" {when(closure.start)} to {when(closure.end)}"
            )
            yield Violation("closure", name, message)
            break


def _stretch(instance: InstanceData, visit: Visit) -> tuple[float, float]:
    position = visit.position or 0.0
    return position, position + (instance.ships[visit.ship].length or 0.0)


def _distance(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Returns the gap between two stretches, which is below 0 where they overlap."""
    return max(one[0] - other[1], other[0] - one[1])
