"""Checks a plan that states its own names and times, as a planner's does."""

import bisect
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from pbap.problem.berth import Closure
from pbap.problem.checker import Score, berth_violations, score_visits
from pbap.problem.cranes import number_cranes
from pbap.problem.instance import Formulation, Instance
from pbap.problem.limits import SLACK, tolerance_at
from pbap.problem.plan import Violation, Visit
from pbap.problem.stay_rules import locked_visit, needed_time


class Entry(NamedTuple):
    """A row of a plan. Without a start it follows the row before; without an end it needs none."""

    ship: str
    berth: str
    start: float | None = None
    end: float | None = None
    position: float | None = None
    cranes: int | None = None
    first_crane: int | None = None


class Timetable(NamedTuple):
    entries: tuple[Entry, ...]
    resolution: float = 0.0  # what the times are rounded to: a smaller difference is none


def resolution_of(times: Iterable[float | None]) -> float:
    """Returns what plain times seem to be rounded to. Under two decimals count as exact."""
    exponents = (Decimal(repr(time)).as_tuple().exponent for time in times if time)
    decimals = -min(map(int, exponents), default=0)
    return 10.0**-decimals if decimals >= 2 else 0.0


def check_timetable(
    instance: Instance, timetable: Timetable, formulation: Formulation = "constrained"
) -> tuple[list[Visit], Score]:
    """Returns the visits, by berth and start, and their score with every rule that they break."""
    ships = {ship.name: index for index, ship in enumerate(instance.ships)}
    queues: dict[str, list[tuple[int, Entry]]] = {berth.name: [] for berth in instance.berths}
    violations = []
    for entry in timetable.entries:
        if entry.ship not in ships:
            message = f"ship '{entry.ship}' is not in the instance"
            violations.append(Violation("unknown", entry.ship, message))
        elif entry.berth not in queues:
            message = f"ship '{entry.ship}' is at berth '{entry.berth}', which does not exist"
            violations.append(Violation("unknown", entry.ship, message))
        else:
            queues[entry.berth].append((ships[entry.ship], entry))
    misplaced = {violation.ship for violation in violations}

    resolution = timetable.resolution
    visits: list[Visit] = []
    for berth, queue in enumerate(queues.values()):
        written = number_cranes(_as_written(instance, berth, queue, resolution), resolution)
        numbered = all(entry.first_crane for _, entry in queue if entry.cranes)
        exact = list(_unrounded(instance, written, resolution, numbered))
        violations += berth_violations(instance, exact, written, resolution)
        visits += exact
    score = score_visits(instance, visits, formulation)
    violations += [v for v in score.violations if v.rule != "missing" or v.ship not in misplaced]
    return visits, score._replace(violations=tuple(violations))


def _as_written(
    instance: Instance, place: int, queue: list[tuple[int, Entry]], resolution: float
) -> list[Visit]:
    visits: list[Visit] = []
    berth = instance.berths[place]
    closures = [closure for closure in instance.closures if closure.berth == berth.name]
    closures.sort(key=lambda closure: closure.start)
    for ship, given in queue:
        entry = _with_lock(instance, ship, given)
        start = entry.start
        if start is None:
            start = _first_start(instance, place, ship, entry, visits, closures)
        cranes = entry.cranes if berth.cranes else None
        if berth.cranes and cranes is None:
            cranes = _implied_cranes(instance.times(ship, place), start, entry.end, resolution)
        end = entry.end
        if end is None:
            handled = start + needed_time(instance, ship, place, cranes)
            # A start that was rounded up must not make the ship miss its tide.
            early = handled - resolution / 2
            end = max(handled, instance.stay_end(ship, early))
        position = entry.position if berth.continuous else None
        first_crane = entry.first_crane if cranes else None
        visits.append(Visit(ship, place, start, end, position, cranes, first_crane))
    return sorted(visits, key=lambda visit: (visit.start, visit.end))


def _first_start(
    instance: Instance,
    place: int,
    ship: int,
    entry: Entry,
    before: list[Visit],
    closures: list[Closure],
) -> float:
    """Returns when a ship can follow those before it, as far as they are in its way."""
    berth = instance.berths[place]
    cranes = entry.cranes or min(instance.times(ship, place), default=0)
    own = Visit(ship, place, 0.0, 0.0, entry.position, cranes)
    ready = max(berth.opens, instance.ready_times[ship])
    before = before if berth.continuous else before[-1:]
    before = [other for other in before if other.end + berth.changeover > ready]
    ends = (other.end + berth.changeover for other in before if _are_near(instance, own, other))
    start = max([ready, *ends])
    needed = needed_time(instance, ship, place, cranes if berth.cranes else None)
    for closure in (one for one in closures if one.end > start):
        start = instance.first_start(ship, _with_cranes_free(berth.cranes, cranes, start, before))
        end = instance.stay_end(ship, start + needed)
        if closure.start >= end:
            break
        apart = (
            closure.position is not None
            and own.position is not None
            and (
                own.position >= closure.position + (closure.length or 0) - SLACK
                or own.position + (instance.ships[ship].length or 0) <= closure.position + SLACK
            )
        )
        if not apart and closure.start + SLACK < end and start < closure.end:
            start = closure.end
    return instance.first_start(ship, _with_cranes_free(berth.cranes, cranes, start, before))


def _with_cranes_free(total: int | None, cranes: int, start: float, before: list[Visit]) -> float:
    """Returns the first time from `start` at which the ships before have left enough cranes."""
    present = sorted((one.end, one.cranes or 0) for one in before if one.end > start)
    while total and present and cranes + sum(held for _, held in present) > total:
        start = present.pop(0)[0]
    return start


def _are_near(instance: Instance, one: Visit, other: Visit) -> bool:
    """Returns whether two ships at one berth cannot lie there at the same time."""
    berth = instance.berths[one.berth]
    if not berth.continuous or one.position is None or other.position is None:
        return True
    gap = max(
        one.position - other.position - (instance.ships[other.ship].length or 0),
        other.position - one.position - (instance.ships[one.ship].length or 0),
    )
    return gap < berth.clearance - SLACK


def _needs_cranes_of(visit: Visit, other: Visit) -> bool:
    """Returns whether their cranes are the same ones, or would have to pass each other."""
    if not (visit.cranes and other.cranes):
        return False
    left, right = sorted((visit, other), key=lambda one: one.position or 0.0)
    if left.first_crane is None or right.first_crane is None:
        return True
    return left.first_crane + (left.cranes or 0) > right.first_crane


def _with_lock(instance: Instance, ship: int, entry: Entry) -> Entry:
    """Fills in what is locked, which a plan need not repeat."""
    lock = instance.ships[ship].locked
    if not lock or lock.berth != entry.berth:
        return entry
    kept = locked_visit(instance, ship)
    return entry._replace(
        start=kept.start if entry.start is None else entry.start,
        position=kept.position if entry.position is None else entry.position,
        cranes=kept.cranes if entry.cranes is None else entry.cranes,
    )


def _implied_cranes(
    times: dict[int, float], start: float, end: float | None, resolution: float
) -> int | None:
    """Returns the only number that the ship can hold, or the fewest that finish by its end."""
    if len(times) == 1:
        return next(iter(times))
    if end is None:
        return None
    tolerance = tolerance_at(end, resolution)
    enough = (count for count, time in times.items() if start + time - end <= tolerance)
    return next(enough, max(times, default=None))


def _unrounded(
    instance: Instance, visits: list[Visit], resolution: float, numbered: bool
) -> Iterator[Visit]:
    """Yields the visits with their exact times, so that writing a plan does not change its score.

    `numbered` says that the plan itself tells which cranes each ship has.
    """
    if not visits:
        return
    berth = instance.berths[visits[0].berth]
    # The moments that a ship may have waited for, besides its arrival and the berth's opening.
    freed = sorted(closure.end for closure in instance.closures if closure.berth == berth.name)
    free = 0.0
    recent: list[Visit] = []  # at a quay
    for visit in visits:
        ship, start, end = instance.ships[visit.ship], visit.start, visit.end
        tolerance = tolerance_at(end, resolution)
        earliest = max(free, berth.opens, instance.ready_times[visit.ship])
        latest = bisect.bisect_right(freed, start + tolerance)
        if latest:
            earliest = max(earliest, freed[latest - 1])
        recent = [other for other in recent if other.end + berth.changeover >= start - tolerance]
        held = sum(other.cranes or 0 for other in recent if other.end >= start - tolerance)
        is_short = numbered or held + (visit.cranes or 0) > (berth.cranes or 0)
        for other in recent:  # a crane is free at once, and the place after the changeover
            waited = [other.end + berth.changeover] if _are_near(instance, visit, other) else []
            if is_short and _needs_cranes_of(visit, other):
                waited.append(other.end)
            earliest = max([earliest, *(time for time in waited if time <= start + tolerance)])
        tide = instance.first_start(visit.ship, start - tolerance)
        if tide > start - tolerance:
            earliest = max(earliest, tide)
        if ship.locked:
            earliest = ship.locked.start
        needed = needed_time(instance, visit.ship, visit.berth, visit.cranes)
        just_long_enough = abs(start + needed - end) <= tolerance
        # At very large times, following every last digit would add up errors along the queue.
        only_noise = SLACK < abs(start - earliest) <= tolerance_at(end)
        if abs(start - earliest) <= tolerance and not only_noise:
            start = earliest
        if just_long_enough or abs(start + needed - end) <= tolerance:
            end = start + needed
        tide = instance.stay_end(visit.ship, end - tolerance)
        if max(end - tolerance, start + needed) < tide <= end + tolerance:
            end = tide
        if berth.continuous:
            recent.append(visit._replace(start=start, end=end))
        else:
            free = max(free, end + berth.changeover)
        yield visit._replace(start=start, end=end)


def moved_up(instance: Instance, visits: Iterable[Visit]) -> Timetable:
    """Returns a plan with the same berths, places and order, in which no ship waits idly."""
    entries = (
        Entry(
            instance.ships[v.ship].name,
            instance.berths[v.berth].name,
            None,
            None,
            v.position,
            v.cranes,
        )
        for v in sorted(visits, key=lambda visit: (visit.start, visit.end))
    )
    return Timetable(tuple(entries))
