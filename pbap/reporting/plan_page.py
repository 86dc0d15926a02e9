"""The page of a plan: its chart, a table beside it, and a search for a ship."""

from datetime import datetime
from typing import NamedTuple

from pbap.problem.checker import Score
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.reporting.page import render_page
from pbap.reporting.plan_chart import plan_chart
from pbap.reporting.plan_geometry import crane_numbers
from pbap.reporting.plan_labels import number, place, stretch, when
from pbap.reporting.plan_marks import FINE, LOCKED, MOVED, Mark, OtherPlan, marks_of, ship_numbers


class Row(NamedTuple):
    number: int
    ship: str
    cells: dict[str, str]
    note: str
    broken: bool
    moved: bool = False


def plan_page(
    instance: Instance, visits: list[Visit], score: Score, other: OtherPlan | None = None
) -> str:
    """One HTML file, which opens without a network and prints its chart on one page."""
    marks = marks_of(instance, visits, score.violations, other.visits if other else None)
    numbers = ship_numbers(instance, visits)
    rows = [_row(instance, mark, numbers[mark.visit.ship]) for mark in marks]
    planned = {visit.ship for visit in visits}
    rows += [
        Row(numbers[index], ship.name, {}, "Not in the plan", broken=True)
        for index, ship in enumerate(instance.ships)
        if index not in planned
    ]
    problems = {"Broken rules": score.violations}
    if other:
        problems[f"{other.name} breaks these rules"] = other.score.violations
    headers = ("Berth", "Position", "Cranes", "Start", "End", "Wait")
    return render_page(
        "plan.html",
        title=f"{'Berth' if score.feasible else 'Infeasible berth'} plan: {instance.name}",
        summary=_summary(instance, score, other, sum(mark.moved for mark in marks)),
        figure=plan_chart(instance, visits, violations=score.violations, other=other),
        headers=[header for header in headers if any(row.cells.get(header) for row in rows)],
        rows=sorted(rows, key=lambda row: row.number),
        unit=instance.clock.unit,
        # A short name needs no number to stand for it, and is often a number itself.
        numbered=any(len(ship.name) > 4 for ship in instance.ships),
        compared=other is not None,
        problems={heading: broken for heading, broken in problems.items() if broken},
    )


def _row(instance: Instance, mark: Mark, row: int) -> Row:
    visit, ship = mark.visit, instance.ships[mark.visit.ship]

    def moment(time: float) -> str:
        date = instance.clock.moment(time)
        return f"{date:%d %b %H:%M}" if isinstance(date, datetime) else when(instance.clock, time)

    numbers = crane_numbers(visit)
    cells = {
        "Berth": instance.berths[visit.berth].name if len(instance.berths) > 1 else "",
        "Position": stretch(instance, visit),
        "Cranes": f"{visit.cranes}{numbers and f' (no. {numbers})'}" if visit.cranes else "",
        "Start": moment(visit.start),
        "End": moment(visit.end),
        "Wait": number(round(visit.start - ship.arrival, 2)),
    }
    broken = mark.state not in (FINE, LOCKED, MOVED)
    notes = [mark.state if broken else "", LOCKED if ship.locked else ""]
    if mark.moved:
        notes.append(f"Was {place(instance, mark.elsewhere)}" if mark.elsewhere else "Added")
    return Row(row, ship.name, cells, ". ".join(filter(None, notes)), broken, mark.moved)


def _summary(instance: Instance, score: Score, other: OtherPlan | None, moved: int) -> str:
    unit = "" if instance.objective_name == "cost" else instance.clock.unit

    def amount(value: float) -> str:
        return f"{number(value)} {unit}".rstrip()

    def ships(count: int) -> str:
        return f"{count:,} ship{'s' * (count != 1)}"

    total = f"Total {instance.objective_name} {amount(score.objective)}."
    sentences = [f"{ships(len(instance.ships))}.", total]
    if other and other.score.feasible and score.feasible:
        saving = other.score.objective - score.objective
        change = f"{'saves' if saving >= 0 else 'adds'} {amount(abs(saving))}"
        sentences.append(f"{other.name} has {amount(other.score.objective)}, so this one {change}.")
    elif other and not other.score.feasible:
        sentences.append(f"{other.name} breaks a rule, so no saving is claimed.")
    if other:
        sentences.append(f"{ships(moved)} moved.")
    return " ".join(sentences)
