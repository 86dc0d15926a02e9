"""What `solve` and `check` return."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pandas import DataFrame

from pbap.analysis.gap import gap
from pbap.analysis.wording import listing
from pbap.formats.cell_text import as_records
from pbap.formats.plan_table import PLAN_COLUMNS, changes_frame, plan_frame, quay_columns
from pbap.formats.reading.selection import Selection
from pbap.formats.writing.output import check_writable, write_table, write_text
from pbap.problem.checker import Score, cost_parts, tidy
from pbap.problem.features import COSTS
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Violation, Visit
from pbap.solvers.budget import Budget
from pbap.solvers.delays.calm import count_changes
from pbap.solvers.parameters import Params

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from pbap.reporting.drawing.marks import OtherPlan
    from pbap.reporting.drawing.tides import TideCost

PLAN_EXTENSIONS = (".csv", ".tsv", ".xlsx")  # those that `check` reads
CHART_EXTENSIONS = (".html", ".htm")


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckedPlan:
    """A plan with its score and the rules that it breaks. `pbap.check` returns one.

    Times are in the instance's unit.

    Attributes:
        instance: The instance that the plan is for.

    Example:
        >>> import pandas as pd
        >>> import pbap
        >>> ships = (pbap.Ship("A", 0, 4), pbap.Ship("B", 1, 2))
        >>> port = pbap.Instance("port", ships, (pbap.Berth("North"),))
        >>> plan = pd.DataFrame({"ship": ["A", "B"], "berth": "North", "start": [0, 3]})
        >>> checked = pbap.check(port, plan)
        >>> checked.feasible, [violation.rule for violation in checked.violations]
        (False, ['overlap'])
    """

    instance: Instance
    _visits: list[Visit]
    _score: Score
    _selection: Selection = Selection()  # noqa: RUF009 (it is a tuple)
    _formulation: Formulation = "constrained"

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else f"{len(self.violations)} broken rules"
        return f"<{type(self).__name__} for {self.instance.name!r}: {self.objective:.12g}, {state}>"

    @property
    def objective(self) -> float:
        """The sum of weight × (end − arrival), plus any costs of waiting, delay and position."""
        return self._score.objective

    @property
    def costs(self) -> dict[str, float]:
        """The objective's parts: `service`, `waiting`, `delay` and `position`.

        `position` includes the costs of another berth than the preferred one.
        """
        return cost_parts(self.instance, self._visits)._asdict()

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule."""
        return self._score.feasible

    @property
    def violations(self) -> tuple[Violation, ...]:
        """Each broken rule, with its `rule`, `ship` and `message`."""
        return self._score.violations

    @property
    def berthed(self) -> int:
        """The number of ships at a berth that they fit."""
        return self._score.berthed

    @property
    def waiting(self) -> float:
        """The time from arrival to start, over all ships and without weights."""
        ships = self.instance.ships
        return tidy(math.fsum(visit.start - ships[visit.ship].arrival for visit in self._visits))

    @property
    def handling(self) -> float:
        """The time from start to end, over all ships and without weights."""
        return tidy(math.fsum(visit.end - visit.start for visit in self._visits))

    @property
    def tide_cost(self) -> float | None:
        """How much lower the objective would be without the tide. None without a feasible plan.

        For a plan by `lns`, this runs a short second search. Any other plan keeps its berths and
        its order.
        """
        return self._tide.objective if self._tide else None

    @cached_property
    def _tide(self) -> "TideCost | None":
        if not (self.instance.tides and self.feasible):
            return None
        from pbap.api.tide_cost import cost_of_tide

        return cost_of_tide(self.instance, self._visits, self._formulation, self._tide_budget())

    def _tide_budget(self) -> Budget | None:
        return None

    def _about_tide(self) -> list[str]:
        """Returns the summary's sentences on the tide, if there is one."""
        if not self.instance.tides:
            return []
        from pbap.reporting.drawing.tides import describe_tide

        return describe_tide(self.instance, self._visits, self._tide)

    @cached_property
    def plan(self) -> DataFrame:
        """One row a ship, by berth and start, in the instance's own names and dates."""
        return plan_frame(self.instance, self._visits)

    def chart(self) -> "Figure":
        """Draws the plan as a chart of berths, or of metres of quay, by time.

        Returns:
            A Plotly figure. If the plan is infeasible, the title says so, and each ship that
            breaks a rule is marked.
        """
        from pbap.reporting.drawing.chart import to_plotly
        from pbap.reporting.drawing.layout import draw_plan

        drawing = draw_plan(
            self.instance,
            self._visits,
            violations=self.violations,
            now=self._selection.now_time,
            other=self._other_plan(),
        )
        return to_plotly(drawing)

    def save(self, path: str | Path) -> None:
        """Writes the plan as a table that `pbap.check` can read back.

        Args:
            path: A file ending in .csv, .tsv or .xlsx. An existing file is replaced.

        Raises:
            InputError: The extension is another, or the folder does not exist.
        """
        check_writable(Path(path), PLAN_EXTENSIONS)
        write_table(self.plan, Path(path))

    def save_chart(self, path: str | Path) -> None:
        """Writes the chart, and any broken rules, as one page that needs no network.

        Args:
            path: A file ending in .html or .htm. An existing file is replaced.

        Raises:
            InputError: The extension is another, or the folder does not exist.
        """
        from pbap.reporting.drawing.page import plan_page

        check_writable(Path(path), CHART_EXTENSIONS)
        other, remarks = self._other_plan(), self._about_tide()
        page = plan_page(self.instance, self._visits, self._score, other, self._selection, remarks)
        write_text(Path(path), page)

    def to_dict(self) -> dict[str, object]:
        """Returns what `pbap check --json` or `pbap solve --json` prints, as plain values."""
        settled = [*PLAN_COLUMNS[:4], *quay_columns(self.instance)]
        return {
            "instance": self.instance.name,
            "objective": self.objective,
            **({"costs": self.costs} if self.instance.features & COSTS else {}),
            "feasible": self.feasible,
            **self._about_search(),
            "unit": self.instance.clock.unit or None,
            "waiting": self.waiting,
            "handling": self.handling,
            **({"tide_cost": self.tide_cost} if self.instance.tides else {}),
            "berthed": self.berthed,
            "violations": [violation._asdict() for violation in self.violations],
            "plan": as_records(self.plan[settled]),
            "ships": as_records(self.plan.drop(columns=settled[1:])),
        }

    def _about_search(self) -> dict[str, object]:
        return {}

    def _other_plan(self) -> "OtherPlan | None":
        return None


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(CheckedPlan):
    """The best plan that a search found. `pbap.solve` returns one.

    It has all that a `CheckedPlan` has. Look at `feasible`: if the search found no plan that meets
    every deadline and closing time, this is its best infeasible one.

    Attributes:
        algorithm: The algorithm's name.
        params: The algorithm's parameters, with the defaults filled in.
        seed: The search's seed.
        evaluations: The number of evaluations that the search used.
        seconds: The time of the search alone, without reading, compiling or the bound.
        lower_bound: No feasible plan has a lower objective than this.
        optimal: Whether the plan reaches the bound, which proves it optimal.
        trace: With `trace=True`, each generation's best, mean and diversity. Otherwise None.
        start: With `start_from=`, the plan that the search started from. Otherwise None.
        port_plan: The port's own plan, if the list of calls gives berths and starts.
        kept: `start` or `port_plan` with its berths and order, at the times now expected. It is
            given with `change_cost`, `options.late` or an infeasible `start`, if it can be kept.

    Example:
        >>> import pbap
        >>> solution = pbap.solve("paper:1", algorithm="fcfs")
        >>> solution.feasible, len(solution.plan)
        (True, 25)
        >>> solution.lower_bound <= solution.objective
        True
    """

    algorithm: str
    params: Params
    seed: int
    evaluations: int
    seconds: float
    lower_bound: float
    optimal: bool
    trace: DataFrame | None
    start: CheckedPlan | None
    port_plan: CheckedPlan | None = None
    kept: CheckedPlan | None = None

    @property
    def gap(self) -> float | None:
        """The percentage above the bound. None for an infeasible plan, or a bound of 0."""
        if self.optimal:
            return 0.0
        if not self.feasible or self.lower_bound <= 0:
            return None
        return float(gap(self.objective, self.lower_bound))

    @property
    def saving(self) -> float | None:
        """Service time or cost saved on `start`, or else on `port_plan`.

        It is None unless both plans are feasible. It is also None if this plan may use a berth
        that the list shows as taken, or has one ship at two berths at once, or if the list's
        arrivals are less exact than its starts.
        """
        return self._saving_on(self.start or self.port_plan)

    @cached_property
    def moved(self) -> DataFrame | None:
        """The ships whose berth, start, position or cranes differ from that other plan's."""
        return self._moved_from(self.start or self.port_plan)

    @property
    def changes(self) -> int | None:
        """The number of ships at another berth or position than in that other plan."""
        other = self.start or self.port_plan
        return None if other is None else count_changes(other._visits, self._visits)

    def _tide_budget(self) -> Budget | None:
        """Returns the budget of the search without the tide, or None for no search.

        It is at most this plan's, or a longer search's gain would count as the tide's cost.
        """
        if self.algorithm != "lns":
            return None
        usual = Budget()
        return usual if self.optimal else Budget(max(1, min(self.evaluations, usual.amount)))

    def _saving_on(self, other: CheckedPlan | None) -> float | None:
        if other is None or not (other.feasible and self.feasible) or self._objections(other):
            return None
        return round(other.objective - self.objective, 9)

    def _objections(self, other: CheckedPlan) -> tuple[str, ...]:
        """Returns the reasons why no saving on a feasible plan is claimed."""
        met = self._selection.ships_met(self.instance, self._visits)
        early = self._selection.calls_out_of_turn(self.instance, self._visits)
        unknown = other._selection.unknown_waits
        reasons = []
        if met:
            reasons.append(f"this plan may use a berth that is taken by {listing(met)}")
        if early:
            reasons.append(
                f"this plan starts {listing(early)} before that ship's earlier call ends"
            )
        if unknown:
            reasons.append(f"the list does not show how long {listing(unknown)} waited")
        return tuple(reasons)

    def _moved_from(self, other: CheckedPlan | None) -> DataFrame | None:
        return None if other is None else changes_frame(self.instance, other._visits, self._visits)

    def _about_search(self) -> dict[str, object]:
        names = ("lower_bound", "gap", "optimal", "algorithm", "params", "seed", "evaluations")
        about = {name: getattr(self, name) for name in (*names, "seconds")}
        others = {"start_from": self.start, "port_plan": self.port_plan, "kept": self.kept}
        for name, other in others.items():
            if other is not None:
                about[name] = {
                    "objective": other.objective,
                    "feasible": other.feasible,
                    "violations": [violation._asdict() for violation in other.violations],
                    "saving": self._saving_on(other),
                    "moved": as_records(self._moved_from(other)),
                    "changes": count_changes(other._visits, self._visits),
                }
        return about

    def _other_plan(self) -> "OtherPlan | None":
        from pbap.reporting.drawing.marks import OtherPlan

        other = self.kept or self.start or self.port_plan
        if other is None:
            return None
        name = "The starting plan" if self.start else "The port's plan"
        shown = OtherPlan(name, other._visits, other._score, self._objections(other))
        if self.kept:
            return shown._replace(name=f"{name} in its old order", was="In the old order")
        return shown
