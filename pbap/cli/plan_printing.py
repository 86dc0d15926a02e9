"""Prints a plan, its score and what is wrong with it."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from pbap.analysis.wording import count
from pbap.cli.printing import console, print_table, say
from pbap.reporting.drawing.times import date_text

if TYPE_CHECKING:
    from pandas import DataFrame

    from pbap.api.inspection import Inspection
    from pbap.api.plan_results import CheckedPlan, Solution

_MOST_ROWS = 300
_FIRST_ROWS = 20  # that stand for a longer table
_MOST_VIOLATIONS = 10  # of the other plan
_EXAMPLE_LETTERS = 40
_BESIDE_NAMES = 57  # the width of two dates, waiting, handling and the gaps


def print_checked(checked: "CheckedPlan") -> None:
    """Prints the plan, its score, and whether it is feasible."""
    _print_plan(checked)
    _print_score(checked)
    if checked.feasible:
        say("The plan is feasible: it breaks no rule.")
    else:
        _print_violations(checked, "The plan is infeasible.")


def print_solution(solution: "Solution") -> None:
    """Prints the plan, what it changes and saves, its score and its gap."""
    _print_plan(solution)
    if solution.kept is not None:
        _print_replanning(solution, solution.kept)
    elif solution.start is not None:
        _print_moves(solution, solution.start, "Your plan")
    elif solution.port_plan is not None:
        _print_moves(solution, solution.port_plan, "The port's own plan")
    _print_score(solution)
    say(
        f"Found by {solution.algorithm} with seed {solution.seed}:"
        f" {count(solution.evaluations, 'evaluation')} in {solution.seconds:.2f} s."
    )
    bound = _number(solution.lower_bound)
    if not solution.feasible:
        _print_violations(solution, "No feasible plan was found, and this is the best one.")
    elif solution.optimal:
        say("The plan is optimal: it reaches the lower bound.")
    elif (gap := solution.gap) is None:
        say(f"Lower bound: {bound}.")
    else:
        share = f"{gap:.2f}%" if gap >= 0.01 else "under 0.01%"
        say(f"Gap: {share} above the lower bound of {bound}, which no plan can beat.")


def print_inspection(found: "Inspection") -> None:
    """Prints the columns and the totals. The notices have gone to standard error."""
    instance = found.instance
    if found.columns:
        rows = [
            [
                c["table"],
                c["header"],
                c["read_as"] or "(unused)",
                (c["example"] or "")[:_EXAMPLE_LETTERS],
            ]
            for c in found.columns
        ]
        print_table(["Table", "Header", "Read as", "Example"], rows, text_columns=range(4))
        say()
    arrivals = [ship.arrival for ship in instance.ships]
    first, last = (_cell(instance.clock.moment(pick(arrivals))) for pick in (min, max))
    say(f"{count(len(arrivals), 'ship')}, arriving from {first} to {last}.")
    names = ", ".join(berth.name for berth in instance.berths)
    say(f"{count(len(instance.berths), 'berth')}: {names}.")
    if times := [time for row in instance.handling for time in row if time is not None]:
        unit = f" {instance.clock.unit}".rstrip()
        say(f"Handling takes from {_number(min(times))} to {_number(max(times))}{unit}.")
    say(f"{count(len(found.skipped), 'bad row')} skipped. {count(len(found.notices), 'notice')}.")


def _print_plan(checked: "CheckedPlan") -> None:
    if checked.instance.features - {"earliest starts"}:
        _print_quay_plan(checked)
        return
    # Three dates and two names do not fit 80 columns.
    arrival = [] if checked.instance.clock.origin else ["arrival"]
    columns = ["berth", "ship", *arrival, "start", "end", "waiting", "handling"]
    plan = checked.plan[columns]
    names = sum(max(map(len, plan[name]), default=0) for name in ("berth", "ship"))
    if arrival or len(plan) > _MOST_ROWS or names + _BESIDE_NAMES <= console().width:
        _print_rows(plan, text_columns=(0, 1))
        return
    for berth, queue in plan.groupby("berth", sort=False):  # leaves the room to the ships' names
        say(f"Berth: {berth}")
        _print_rows(queue[columns[1:]], text_columns=(0,))


def _print_quay_plan(checked: "CheckedPlan") -> None:
    """Prints a table for each berth, with the columns that apply there, to fit 80 columns."""
    dated = checked.instance.clock.origin is not None
    plan = checked.plan
    if "cranes" in plan:
        blocks = map(_crane_block, plan["cranes"].fillna(0), plan["first_crane"].fillna(0))
        plan = plan.assign(cranes=list(blocks))
    arrival = [] if dated else ["arrival"]
    figures = ["cost"] if dated and "cost" in plan else ["waiting", "cost"]
    wanted = ["ship", *arrival, "start", "end", "position", "cranes", *figures]
    if len(plan) > _MOST_ROWS:
        _print_rows(plan.filter(["berth", *wanted]), text_columns=(0, 1))
        return
    for berth, queue in plan.groupby("berth", sort=False):
        say(f"Berth: {berth}")
        _print_rows(queue.filter(wanted).dropna(axis="columns", how="all"), text_columns=(0,))


def _crane_block(cranes: int, first: int) -> str | None:
    if not cranes:
        return None
    return f"1 (#{first})" if cranes == 1 else f"{cranes} (#{first}-{first + cranes - 1})"


def _print_rows(frame: "DataFrame", text_columns: Sequence[int]) -> None:
    from pbap.formats.cell_text import plain_rows

    shown = frame if len(frame) <= _MOST_ROWS else frame.head(_FIRST_ROWS)
    headers = [str(name).replace("_", " ").capitalize() for name in frame.columns]
    rows = [[_cell(value) for value in row] for row in plain_rows(shown)]
    print_table(headers, rows, text_columns=text_columns)
    if len(shown) < len(frame):
        say(f"... and {len(frame) - len(shown):,} more ships: --json lists them all.")
    say()


def _print_score(checked: "CheckedPlan") -> None:
    from pbap.reporting.drawing.summary import is_weighted

    instance, clock = checked.instance, checked.instance.clock
    unit = f" {clock.unit}" if clock.unit else ""
    weighted = ", weighted" if is_weighted(instance) else ""
    if clock.origin and clock.origin.tzinfo:
        say(f"Times are in {clock.zone or clock.origin.tzname()}.")
    if instance.objective_name == "cost":
        parts = [f"{name} {_number(cost)}" for name, cost in checked.costs.items()]
        say(f"Total cost: {_number(checked.objective)} ({', '.join(parts)})")
    else:
        say(f"Total service time{weighted}: {_number(checked.objective)}{unit}")
    stay = "At berth" if instance.tides else "Handling"
    say(f"Waiting: {_number(checked.waiting)}{unit}. {stay}: {_number(checked.handling)}{unit}.")
    for sentence in checked._about_tide():
        say(sentence)
    say(f"Berthed successfully: {checked.berthed:,} of {count(len(instance.ships), 'ship')}.")


def _print_violations(checked: "CheckedPlan", verdict: str, most: int | None = None) -> None:
    say(f"{verdict} It breaks {count(len(checked.violations), 'rule')}:")
    shown = checked.violations[:most]
    say("\n".join(f"  {found.rule}: {found.message}" for found in shown))
    if more := len(checked.violations) - len(shown):
        say(f"  and {more:,} more, which --json and --chart list.")


def _print_moves(solution: "Solution", start: "CheckedPlan", name: str) -> None:
    _print_moved(solution.moved)
    _print_saving(solution, start, name)


def _print_moved(moved: "DataFrame | None", how: str = "moved") -> None:
    if moved is None or moved.empty:
        say("No ship moved.")
        return
    say(f"{count(len(moved), 'ship')} {how}:")
    if "position" in moved or "cranes" in moved:
        _print_rows(_as_changes(moved), text_columns=range(5))
    else:
        _print_rows(moved, text_columns=(0, 1, 3))


def _print_replanning(solution: "Solution", kept: "CheckedPlan") -> None:
    """Sets the new plan beside the earlier one in its old order, at the times now expected."""
    from pbap.reporting.drawing import summary

    earlier = solution.start or solution.port_plan
    assert earlier
    name = "your plan" if solution.start else "the port's own plan"
    _print_moved(solution.moved, "with a new time or place")
    if not earlier.feasible:
        _print_violations(earlier, f"At its own times, {name} is infeasible.", _MOST_VIOLATIONS)
    unit, saving = summary.objective_unit(solution.instance), solution._saving_on(kept)
    before = f"Keeping the berths and the order of {name} scores {_number(kept.objective)}{unit}"
    if not kept.feasible:
        _print_violations(kept, f"{before}, but is infeasible.", _MOST_VIOLATIONS)
    elif objections := solution._objections(kept):
        say(f"{before}. {summary.describe_objections(objections)}")
    elif saving and saving < 0:
        say(f"{before}, which is better than this one. To improve on it, give --change-cost.")
    elif saving:
        say(f"{before}. This one saves {_number(saving)}{unit} ({saving / kept.objective:.1%}).")
    else:
        say(f"{before}, and no better plan was found.")
    say(f"Changes of berth or position: {solution.changes:,}.")


def _print_saving(solution: "Solution", start: "CheckedPlan", name: str) -> None:
    from pbap.reporting.drawing import summary

    instance, other = start.instance, solution._other_plan()
    assert other
    unit, saving = summary.objective_unit(instance), solution.saving or 0
    before = f"{name} scores {_number(start.objective)}{unit}"
    if not start.feasible:
        _print_violations(start, f"{before}, but is infeasible.", most=_MOST_VIOLATIONS)
        say("No saving is claimed from a plan that breaks a rule.")
    elif other.objections:
        say(f"{before}. {summary.describe_objections(other.objections)}")
    elif saving < 0:
        say(f"{before}, which is better than this one. To improve it, give it as --start-from.")
    elif saving:
        say(f"{before}. This one saves {_number(saving)}{unit} ({saving / start.objective:.1%}).")
        sentences = summary.describe_real_saving(instance, solution._visits, start._visits)
        for sentence in sentences + summary.describe_parts(instance, solution._score, other):
            say(sentence)
        say("The saving assumes:")
        for sentence in summary.describe_assumptions(instance, solution._selection):
            say(f"  {sentence}")
    else:
        say(f"{before}, and no better one was found.")


def _as_changes(moved: "DataFrame") -> "DataFrame":
    """Returns the moves with `old > new` in one cell, since two columns do not fit a line."""
    from pbap.formats.cell_text import plain_rows

    changes = moved[["ship"]].copy()
    for name in moved.filter(["berth", "start", "position", "cranes"]):
        cells = (map(_cell, row) for row in plain_rows(moved[[f"old_{name}", name]]))
        changes[name] = [" > ".join(dict.fromkeys(pair)) for pair in cells]
    return changes


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return date_text(value)
    return _number(value) if isinstance(value, float) else "-" if value is None else str(value)


def _number(number: float) -> str:
    return f"{round(number, 2) + 0.0:,.2f}".rstrip("0").removesuffix(".")
