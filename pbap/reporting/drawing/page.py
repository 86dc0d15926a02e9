"""The page of a plan: its summary, its chart, a table of its ships, and notes."""

from collections.abc import Sequence
from typing import NamedTuple

from pbap.analysis.wording import count
from pbap.formats.reading.selection import Selection
from pbap.problem.checker import Score
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.reporting.drawing import labels, summary, tides
from pbap.reporting.drawing.chart import to_plotly
from pbap.reporting.drawing.layout import draw_plan
from pbap.reporting.drawing.looks import SOUND, Look
from pbap.reporting.drawing.marks import Mark, OtherPlan, marks_of, replay_marks, table_rows
from pbap.reporting.drawing.shapes import Drawing
from pbap.reporting.page import render_page

_HEADERS = ("Berth", "Position", "Cranes", "Start", "End", "Wait")
_DATE = "%d\N{NO-BREAK SPACE}%b %H:%M"
_WHOLE_LIST = Selection()


class Row(NamedTuple):
    """A ship in the table."""

    number: int
    ship: str
    cells: dict[str, str]  # by header
    note: str
    broken: bool
    moved: bool = False


def plan_page(
    instance: Instance,
    visits: list[Visit],
    score: Score,
    other: OtherPlan | None = None,
    selection: Selection = _WHOLE_LIST,
    remarks: Sequence[str] = (),
) -> str:
    """Returns the plan as one HTML file, which opens and prints without a network.

    `remarks` are sentences that follow the totals.
    """
    numbered = any(len(ship.name) > labels.SHORT_NAME for ship in instance.ships)
    drawing = draw_plan(
        instance,
        visits,
        violations=score.violations,
        now=selection.now_time,
        other=other,
        numbered=numbered,
    )
    rows = _rows(instance, visits, score, other)
    sentences = [*summary.describe_totals(instance, visits, score), *remarks]
    notes = {"Broken rules": [violation.message for violation in score.violations]}
    title = f"{'Berth' if score.feasible else 'Infeasible berth'} plan"
    if other and other.announced:
        title = "Replay"
        promised = f"{labels.number(other.score.objective)}{summary.objective_unit(instance)}"
        sentences.append(f"{other.name} promised {promised}.")
    elif other:
        sentences += summary.describe_saving(instance, visits, score, other)
        sentences.append(f"{count(sum(row.moved for row in rows), 'ship')} moved.")
        broken = other.score.violations
        claimed = score.feasible and not (broken or other.objections)
        if claimed and score.objective < other.score.objective:
            notes["The saving assumes"] = summary.describe_assumptions(instance, selection)
        notes[f"{other.name} breaks these rules"] = [violation.message for violation in broken]
    notes["Left out, and perhaps in the way"] = selection.ships_met(instance, visits)
    notes["Skipped calls"] = list(map(summary.describe_skipped, selection.skipped))
    notes["Closures"] = _closures(drawing)
    return render_page(
        "plan.html",
        title=f"{title}: {instance.name}",
        summary=sentences,
        selection=summary.describe_selection(selection),
        # The page chooses the labels itself, and Plotly takes a minute to measure 10,000.
        figure=to_plotly(drawing).update_traces(text=None),
        headers=[header for header in _HEADERS if any(row.cells.get(header) for row in rows)],
        rows=rows,
        unit=instance.clock.unit,
        numbered=numbered,
        compared=other is not None,
        notes={heading: lines for heading, lines in notes.items() if lines},
    )


def _rows(
    instance: Instance, visits: list[Visit], score: Score, other: OtherPlan | None
) -> list[Row]:
    numbers = table_rows(instance, visits)
    if other and other.announced:
        marks = replay_marks(instance, visits, score.violations, other.visits)
    else:
        marks = marks_of(instance, visits, score.violations, other.visits if other else None)
    rows = [_row(instance, mark, numbers[mark.visit.ship], other) for mark in marks]
    for ship in numbers.keys() - {visit.ship for visit in visits}:
        name = instance.ships[ship].name
        rows.append(Row(numbers[ship], name, {}, "Not in the plan", broken=True))
    return sorted(rows, key=lambda row: row.number)


def _row(instance: Instance, mark: Mark, number: int, other: OtherPlan | None) -> Row:
    visit, ship = mark.visit, instance.ships[mark.visit.ship]
    cells = {
        "Berth": instance.berths[visit.berth].name if len(instance.berths) > 1 else "",
        "Position": labels.stretch(instance, visit),
        "Cranes": f"{visit.cranes}{labels.crane_numbers(visit)}" if visit.cranes else "",
        "Start": labels.when(instance.clock, visit.start, _DATE),
        "End": labels.when(instance.clock, visit.end, _DATE),
        "Wait": labels.number(round(visit.start - ship.arrival, 2)),
    }
    broken = mark.look not in SOUND
    notes = [mark.look.legend] if broken else []
    if ship.locked:
        notes.append(Look.LOCKED.legend)
    notes += tides.describe_wait(instance, visit)
    if other and mark.elsewhere:
        notes.append(f"{other.was} {labels.whereabouts(instance, mark.elsewhere)}")
    elif mark.moved:
        notes.append("Added")
    return Row(number, ship.name, cells, ". ".join(notes), broken, mark.moved)


def _closures(drawing: Drawing) -> list[str]:
    """Returns the closed times that the drawing shows, in words, since paper has no tooltips."""
    first, last = drawing.period
    boxes = (box for panel in drawing.panels for box in panel.boxes)
    closed = (box for box in boxes if box.look in (Look.CLOSED, Look.CLOSURE))
    shown = (box for box in closed if box.start < last and box.end > first)
    return list(dict.fromkeys(" ".join(box.tooltip) for box in shown))
