"""What a plan's chart and table say about each ship: fine, locked, moved, or a broken rule."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pbap.formats.plan_table import has_moved
from pbap.problem.checker import Score
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit

FINE, LOCKED, MOVED = "At berth", "Locked", "Moved"
LATE, MISFIT = "Late", "Does not fit the berth"
OVERLAP, EARLY = "Overlaps another ship", "Starts too early"
SHORT, REPEATED = "Stay too short", "In the plan more than once"
TOO_CLOSE, IN_CLOSURE = "Too close to another ship", "In a closure"
OFF_QUAY, CRANES, UNLOCKED = "Not on the quay", "Breaks a crane rule", "Differs from its lock"

# The rules that a stay alone does not show. A ship that breaks several is drawn by the first.
_STATES = {
    "overlap": OVERLAP,
    "closure": IN_CLOSURE,
    "spacing": TOO_CLOSE,
    "position": OFF_QUAY,
    "lock": UNLOCKED,
    "cranes": CRANES,
    "arrival": EARLY,
    "opening": EARLY,
    "handling": SHORT,
    "repeated": REPEATED,
}


class OtherPlan(NamedTuple):
    """A plan to show beside the main one, such as the port's own."""

    name: str
    visits: list[Visit]
    score: Score


class Mark(NamedTuple):
    """A visit as it is shown."""

    visit: Visit
    state: str
    problems: tuple[str, ...]
    moved: bool
    elsewhere: Visit | None  # a moved ship's visit in the other plan


def marks_of(
    instance: Instance,
    visits: Sequence[Visit],
    violations: Sequence[Violation] = (),
    other: Sequence[Visit] | None = None,
) -> list[Mark]:
    broken: dict[str, list[Violation]] = defaultdict(list)
    for violation in violations:
        broken[violation.ship].append(violation)
    others = {visit.ship: visit for visit in reversed(other or ())}
    marks = []
    for visit in visits:
        ship, elsewhere = instance.ships[visit.ship], others.get(visit.ship)
        moved = other is not None and has_moved(elsewhere, visit)
        fault = _fault(instance, visit, broken[ship.name])
        state = fault or (LOCKED if ship.locked else MOVED if moved else FINE)
        problems = tuple(violation.message for violation in broken[ship.name])
        marks.append(Mark(visit, state, problems, moved, elsewhere if moved else None))
    return marks


def ship_numbers(instance: Instance, visits: Sequence[Visit]) -> dict[int, int]:
    """Each ship's row in the table, from 1: by start, and last those that the plan leaves out."""
    ordered = sorted(visits, key=lambda visit: (visit.start, visit.berth, visit.position or 0.0))
    ships = dict.fromkeys([*(visit.ship for visit in ordered), *range(len(instance.ships))])
    return {ship: number for number, ship in enumerate(ships, start=1)}


def _fault(instance: Instance, visit: Visit, broken: list[Violation]) -> str | None:
    for rule, state in _STATES.items():
        if any(violation.rule == rule for violation in broken):
            return state
    limits = (instance.ships[visit.ship].deadline, instance.berths[visit.berth].closes)
    if any(limit is not None and visit.end > limit + SLACK for limit in limits):
        return LATE
    return None if instance.fits[visit.ship][visit.berth] else MISFIT
