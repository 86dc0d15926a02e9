"""What a plan's drawing and table say about each ship: fine, locked, moved, or a broken rule."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pbap.formats.plan_table import has_moved
from pbap.problem.checker import Score
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit
from pbap.reporting.drawing.looks import Look

# The rules that a stay alone does not show. A ship that breaks several is drawn by the first.
_RULE_LOOKS = {
    "overlap": Look.OVERLAP,
    "closure": Look.IN_CLOSURE,
    "spacing": Look.TOO_CLOSE,
    "position": Look.OFF_QUAY,
    "lock": Look.UNLOCKED,
    "cranes": Look.CRANE_RULE,
    "arrival": Look.EARLY,
    "earliest_start": Look.EARLY,
    "opening": Look.EARLY,
    "tide": Look.NO_WATER,
    "tide_table": Look.NO_WATER,
    "handling": Look.SHORT,
    "repeated": Look.REPEATED,
}


class OtherPlan(NamedTuple):
    """A plan to show beside the main one, such as the port's own."""

    name: str
    visits: list[Visit]
    score: Score
    objections: tuple[str, ...] = ()  # to claiming a saving on it
    was: str = "Was"  # what stands before a ship's place in it
    announced: Instance | None = None  # in a replay, the instance as this plan expected it


class Mark(NamedTuple):
    """A visit as it is shown."""

    visit: Visit
    look: Look
    problems: tuple[str, ...]
    moved: bool
    elsewhere: Visit | None  # a moved ship's visit in the other plan


def marks_of(
    instance: Instance,
    visits: Sequence[Visit],
    violations: Sequence[Violation] = (),
    other: Sequence[Visit] | None = None,
) -> list[Mark]:
    """Returns a mark for each visit. A ship has moved if it differs in the `other` plan."""
    broken: dict[str, list[Violation]] = defaultdict(list)
    for violation in violations:
        broken[violation.ship].append(violation)
    others = {visit.ship: visit for visit in reversed(other or ())}
    marks = []
    for visit in visits:
        ship, elsewhere = instance.ships[visit.ship], others.get(visit.ship)
        moved = other is not None and has_moved(elsewhere, visit)
        fault = _fault(instance, visit, broken[ship.name])
        look = fault or (Look.LOCKED if ship.locked else Look.MOVED if moved else Look.AT_BERTH)
        problems = tuple(violation.message for violation in broken[ship.name])
        marks.append(Mark(visit, look, problems, moved, elsewhere if moved else None))
    return marks


def replay_marks(
    actual: Instance,
    visits: Sequence[Visit],
    violations: Sequence[Violation],
    planned: Sequence[Visit],
) -> list[Mark]:
    """Returns marks for what happened. Most starts differ, so only a new place is a move."""
    plan = {visit.ship: visit for visit in planned}
    marks = []
    for mark in marks_of(actual, visits, violations, planned):
        visit, before = mark.visit, plan[mark.visit.ship]
        moved, look = has_moved(before._replace(start=visit.start), visit), mark.look
        if look in (Look.AT_BERTH, Look.MOVED) and not moved:
            look = Look.PUT_OFF if visit.end > before.end + SLACK else Look.AT_BERTH
        marks.append(mark._replace(look=look, moved=moved))
    return marks


def table_rows(instance: Instance, visits: Sequence[Visit]) -> dict[int, int]:
    """Returns each ship's row in the table, from 1: by start, and last those with no visit."""
    ordered = sorted(visits, key=lambda visit: (visit.start, visit.berth, visit.position or 0.0))
    ships = dict.fromkeys([*(visit.ship for visit in ordered), *range(len(instance.ships))])
    return {ship: row for row, ship in enumerate(ships, start=1)}


def _fault(instance: Instance, visit: Visit, broken: list[Violation]) -> Look | None:
    for rule, look in _RULE_LOOKS.items():
        if any(violation.rule == rule for violation in broken):
            return look
    limits = (instance.ships[visit.ship].deadline, instance.berths[visit.berth].closes)
    if any(limit is not None and visit.end > limit + SLACK for limit in limits):
        return Look.LATE
    return None if instance.fits[visit.ship][visit.berth] else Look.MISFIT
