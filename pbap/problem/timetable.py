"""Checks a plan that states its own names and times, as a planner's does."""

import bisect
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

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
        exact = list(_unrounded(instance, written, resolution))
        violations += berth_violations(instance, exact, written, resolution)
        visits += exact
    score = score_visits(instance, visits, formulation)
    violations += [v for v in score.violations if v.rule != "missing" or v.ship not in misplaced]
    return visits, score._replace(violations=tuple(violations))


def _as_written(
    instance: Instance, place: int, queue: list[tuple[int, Entry]], resolution: float
) -> list[Visit]:
    visits = []
    berth = instance.berths[place]
    free = berth.opens
    for ship, given in queue:
        entry = _with_lock(instance, ship, given)
        start = max(free, instance.ships[ship].arrival) if entry.start is None else entry.start
        cranes = entry.cranes if berth.cranes else None
        if berth.cranes and cranes is None:
            cranes = _implied_cranes(instance.times(ship, place), start, entry.end, resolution)
        end = start + needed_time(instance, ship, place, cranes) if entry.end is None else entry.end
        position = entry.position if berth.continuous else None
        first_crane = entry.first_crane if cranes else None
        visits.append(Visit(ship, place, start, end, position, cranes, first_crane))
        free = end + berth.changeover
    return sorted(visits, key=lambda visit: (visit.start, visit.end))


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


def _unrounded(instance: Instance, visits: list[Visit], resolution: float) -> Iterator[Visit]:
    """Takes a rounded time for the exact one, so that writing a plan does not change its score."""
    if not visits:
        return
    berth = instance.berths[visits[0].berth]
    # The moments that a ship may have waited for, besides its arrival and the berth's opening.
    freed = sorted(closure.end for closure in instance.closures if closure.berth == berth.name)
    free = 0.0
    for visit in visits:
        ship, start, end = instance.ships[visit.ship], visit.start, visit.end
        tolerance = tolerance_at(end, resolution)
        earliest = max(free, berth.opens, ship.arrival)
        latest = bisect.bisect_right(freed, start + tolerance)
        if latest:
            earliest = max(earliest, freed[latest - 1])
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
        if berth.continuous:  # a crane is free at once, and the place after the changeover
            bisect.insort(freed, end)
            bisect.insort(freed, end + berth.changeover)
        else:
            free = max(free, end + berth.changeover)
        yield visit._replace(start=start, end=end)
