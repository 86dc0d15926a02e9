"""Checks a plan that states its own times, as a planner's does."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

from pbap.problem.checker import SLACK, Score, Violation, Visit, check_visits
from pbap.problem.instance import Formulation, Instance


class Entry(NamedTuple):
    """A row of a plan. Without a start it follows the row before; without an end it needs none."""

    ship: str
    berth: str
    start: float | None = None
    end: float | None = None


class Timetable(NamedTuple):
    entries: tuple[Entry, ...]
    resolution: float = 0.0  # what the times are rounded to: a smaller difference is none


def check_timetable(
    instance: Instance, timetable: Timetable, formulation: Formulation = "constrained"
) -> tuple[list[Visit], Score]:
    """The visits, by berth and start, and their score with every rule that they break."""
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
    # A whole step is a real difference, and floating point must not hide it.
    tolerance = max(timetable.resolution - SLACK, SLACK)
    visits: list[Visit] = []
    for berth, queue in enumerate(queues.values()):
        written = _as_written(instance, berth, queue)
        exact = list(_unrounded(instance, written, tolerance))
        violations += _mistimed(instance, exact, tolerance)
        violations += _overlaps(instance, written, tolerance)
        visits += exact
    score = check_visits(instance, visits, formulation)
    violations += [v for v in score.violations if v.rule != "missing" or v.ship not in misplaced]
    return visits, score._replace(violations=tuple(violations))


def _as_written(instance: Instance, berth: int, queue: list[tuple[int, Entry]]) -> list[Visit]:
    visits = []
    free = instance.berths[berth].opens
    for ship, entry in queue:
        start = max(free, instance.ships[ship].arrival) if entry.start is None else entry.start
        free = start + (instance.handling[ship][berth] or 0.0) if entry.end is None else entry.end
        visits.append(Visit(ship, berth, start, free))
    return sorted(visits, key=lambda visit: (visit.start, visit.end))


def _mistimed(instance: Instance, visits: list[Visit], tolerance: float) -> Iterator[Violation]:
    span = instance.clock.span
    for index, place, start, end in visits:
        ship, berth = instance.ships[index], instance.berths[place]
        who = f"ship '{ship.name}'"
        if ship.arrival - start > tolerance:
            message = f"{who} starts {span(ship.arrival - start)} before it arrives"
            yield Violation("arrival", ship.name, message)
        if berth.opens and berth.opens - start > tolerance:
            message = f"{who} starts {span(berth.opens - start)} before berth '{berth.name}' opens"
            yield Violation("opening", ship.name, message)
        needed = instance.handling[index][place] or 0.0
        if end < start - tolerance:
            yield Violation("handling", ship.name, f"{who} ends before it starts")
        elif start + needed - end > tolerance:
            message = (
                f"{who} stays {span(end - start)} at berth '{berth.name}', but its handling takes"
                f" {span(needed)}"
            )
            yield Violation("handling", ship.name, message)


def _overlaps(instance: Instance, visits: list[Visit], tolerance: float) -> Iterator[Violation]:
    """One violation for each ship that comes to a berth in use."""
    present: list[tuple[float, int]] = []
    latest = -math.inf
    for index, place, start, end in visits:
        while present and present[0][0] - start <= tolerance:
            heapq.heappop(present)
        if present:
            name, berth = instance.ships[index].name, instance.berths[place].name
            others = ", ".join(f"'{instance.ships[other].name}'" for _, other in present[:5])
            more = f" and {len(present) - 5:,} more" if len(present) > 5 else ""
            length = instance.clock.span(max(min(latest, end) - start, 0.0))
            message = f"ship '{name}' overlaps {others}{more} at berth '{berth}' for {length}"
            yield Violation("overlap", name, message)
        heapq.heappush(present, (end, index))
        latest = max(latest, end)


def _unrounded(instance: Instance, visits: list[Visit], tolerance: float) -> Iterator[Visit]:
    """Takes a rounded time for the exact one, so that writing a plan does not change its score."""
    free = 0.0
    for ship, berth, start, end in visits:
        earliest = max(free, instance.berths[berth].opens, instance.ships[ship].arrival)
        needed = instance.handling[ship][berth] or 0.0
        just_long_enough = abs(start + needed - end) <= tolerance
        if abs(start - earliest) <= tolerance:
            start = earliest
        if just_long_enough or abs(start + needed - end) <= tolerance:
            end = start + needed
        free = max(free, end)
        yield Visit(ship, berth, start, end)
