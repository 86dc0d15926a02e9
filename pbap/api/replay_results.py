"""What `replay` returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pandas import DataFrame

from pbap.api.plan_results import CheckedPlan
from pbap.errors import InputError
from pbap.formats.cell_text import as_records
from pbap.problem.checker import tidy
from pbap.problem.instance import Instance
from pbap.solvers.delays.tally import LIMITS
from pbap.spelling import option

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from pbap.reporting.drawing.marks import OtherPlan


@dataclass(frozen=True, kw_only=True, repr=False)
class ReplayedPlan(CheckedPlan):
    """What happened, which is drawn above what was planned."""

    _planned: CheckedPlan

    def _other_plan(self) -> "OtherPlan":
        from pbap.reporting.drawing.marks import OtherPlan

        plan = self._planned
        return OtherPlan(
            "The plan", plan._visits, plan._score, was="Planned", announced=plan.instance
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Replay:
    """What a plan costs when ships do not keep to their times. `pbap.replay` returns one.

    Over sampled scenarios, each figure but `planned`, `error` and `p90` is a mean.

    Attributes:
        instance: The instance, as it was expected.
        planned: The cost that the plan promised.
        objective: Its real cost.
        scenarios: The number of sampled scenarios, or None with actual times.
        error: The standard error of `objective`, or None with actual times.
        p90: The cost that nine scenarios in ten do not exceed, or None with actual times.
        hindsight: With actual times, the cost of the best plan found for them. Otherwise None.
        kept: With `replan_every`, the cost of keeping the plan instead. Otherwise None.
        changes: With `replan_every`, how often a ship got another berth or position, or else None.
        ships: One row a ship. `late` is how much later than planned it ends, and `passed_on` how
            long that holds up the ships right behind it. `due`, `deadline`, `closing` and `lock`
            are the shares of the scenarios in which it misses these.

    Example:
        >>> import pbap
        >>> plan = pbap.solve("paper:1", algorithm="fcfs").plan
        >>> replayed = pbap.replay("paper:1", plan, late_sd=2)
        >>> replayed.scenarios, replayed.objective < replayed.p90
        (1000, True)
    """

    instance: Instance
    planned: float
    objective: float
    ships: DataFrame
    scenarios: int | None = None
    error: float | None = None
    p90: float | None = None
    hindsight: float | None = None
    kept: float | None = None
    changes: float | None = None
    _happened: ReplayedPlan | None = None

    def __repr__(self) -> str:
        costs = f"{self.objective:.12g}, planned {self.planned:.12g}"
        return f"<Replay for {self.instance.name!r}: {costs}>"

    @property
    def missed(self) -> dict[str, float]:
        """The number of ships that miss their `due`, `deadline`, berth's `closing` or `lock`."""
        return {limit: tidy(self.ships[limit].sum()) for limit in LIMITS}

    @property
    def plan(self) -> DataFrame | None:
        """With actual times, what became of the plan: one row a ship. Otherwise None."""
        return self._happened.plan if self._happened else None

    def chart(self) -> "Figure":
        """Draws what happened above what was planned.

        Returns:
            A Plotly figure.

        Raises:
            InputError: The scenarios were sampled.
        """
        return self._one_outcome().chart()

    def save_chart(self, path: str | Path) -> None:
        """Writes that chart as one page that needs no network.

        Args:
            path: A file ending in .html or .htm. An existing file is replaced.

        Raises:
            InputError: The scenarios were sampled, or the file cannot be written.
        """
        self._one_outcome().save_chart(path)

    def to_dict(self) -> dict[str, object]:
        """Returns what `pbap replay --json` prints, as plain values."""
        names = ("error", "p90", "scenarios", "hindsight", "kept", "changes")
        figures = {name: getattr(self, name) for name in names}
        return {
            "instance": self.instance.name,
            "objective": self.objective,
            "planned": self.planned,
            **{name: value for name, value in figures.items() if value is not None},
            "unit": self.instance.clock.unit or None,
            "missed": self.missed,
            **({"plan": self._happened.to_dict()["plan"]} if self._happened else {}),
            "ships": as_records(self.ships),
        }

    def _one_outcome(self) -> ReplayedPlan:
        if self._happened is None:
            raise no_chart()
        return self._happened


def no_chart() -> InputError:
    return InputError(f"sampled scenarios have no one outcome to chart. Give {option('actual')}.")
