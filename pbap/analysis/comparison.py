"""A study's comparison: every table, the verdict and the notes."""

from functools import cached_property
from typing import Any

import pandas as pd

from pbap.analysis import summaries
from pbap.analysis.convergence import ecdf, mean_curves, time_to_targets
from pbap.analysis.importance import rate_parameters
from pbap.analysis.notes import listing, notes, tuned_arms, unlike_arms
from pbap.analysis.pairs import Unit, compare_pairs, pairing_unit, unit_ranks
from pbap.analysis.results import Results
from pbap.analysis.scores import score_table, scored_runs, verdict_stage
from pbap.analysis.settings import describe, pareto_front, rate_settings
from pbap.analysis.statistics import Friedman, friedman
from pbap.analysis.verdict import verdict
from pbap.errors import InputError, suggest
from pbap.formats.rendering import as_records

TABLES = (
    *("arms", "instances", "pairs", "convergence", "convergence_pairs", "targets"),
    *("held_out", "parameters", "pareto", "scaling", "settings", "curves", "ecdf"),
)
_LONG_TABLES = ("settings", "curves", "ecdf")
_FINAL_COLUMNS = (
    *("arm", "setting", "runs", "mean", "mean_ci", "std", "mean_gap", "gap_ci", "feasible"),
    *("berthed", "mean_rank", "trial", "params"),
)
_SPEED_COLUMNS = ("convergence", "last_improvement", "last_generation", "evaluations", "seconds")


class Comparison:
    """Which arm is better, and how sure that is. Each table is computed when first asked for.

    Gaps are in percent, shares run from 0 to 1, and a `_ci` is half of a 95% interval. `stage`
    says which `runs` are compared: "test" for held-out ones, or "tuning". docs/comparing.md
    describes every column.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.stage = verdict_stage(results)
        self._all_stages = scored_runs(results)
        self.runs: pd.DataFrame = self._all_stages[self._all_stages["stage"] == self.stage]
        self._on_speed = results.objectives[0] == "convergence"

    def __repr__(self) -> str:
        return f"<Comparison of {self.results.name!r}: {self.verdict}>"

    @cached_property
    def verdict(self) -> str:
        """One sentence to quote, on the study's first objective."""
        caveats = []
        if unlike := unlike_arms(self.results, self.runs):
            caveats.append(f"the arms differ in {listing(unlike)}")
        if self.stage == "tuning" and (tuned := tuned_arms(self.results)):
            chosen = f"the best setting of {listing(tuned)} was chosen on these same runs"
            caveats.append(f"{chosen}, so the figures are optimistic")
        if not self.results.finished:
            caveats.append("the study is not finished")
        return verdict(
            self.runs,
            self.arms,
            self.convergence_pairs if self._on_speed else self.pairs,
            held_out=self.stage == "test",
            on_speed=self._on_speed,
            caveats=caveats,
        )

    @cached_property
    def notes(self) -> list[str]:
        """Warnings and caveats, in whole sentences."""
        return list(notes(self.results, self.runs, self.stage))

    @cached_property
    def unit(self) -> Unit:
        """The unit of pairing in the tests."""
        return pairing_unit(self._scores)

    @cached_property
    def friedman(self) -> Friedman | None:
        """Whether three or more arms differ at all in service time."""
        return friedman(self._ranks)

    @cached_property
    def arms(self) -> pd.DataFrame:
        """Each arm's best setting, the best arm first. An arm without runs has no row."""
        return self._by_arm[list(_FINAL_COLUMNS)]

    @cached_property
    def instances(self) -> pd.DataFrame:
        """Final service time for each instance and arm."""
        table = summaries.by_instance(self.runs)
        orders = {"instance": list(self.results.instances), "arm": list(self.arms["arm"])}
        return table.sort_values(
            list(orders), key=lambda column: pd.Index(orders[column.name]).get_indexer(column)
        ).reset_index(drop=True)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A test of final service time for each two arms."""
        return compare_pairs(self._scores)

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """Each arm's best-so-far gap averaged over the budget, last improvement and effort."""
        return self._by_arm[["arm", *_SPEED_COLUMNS]]

    @cached_property
    def convergence_pairs(self) -> pd.DataFrame:
        """The same tests, of the best-so-far gap averaged over the budget."""
        return compare_pairs(self._speeds)

    @cached_property
    def targets(self) -> pd.DataFrame:
        """How often and how soon each arm reaches a gap of 5, 2, 1 and 0.1%."""
        table = time_to_targets(self.runs)
        return table.set_index("arm").loc[self.arms["arm"]].reset_index()

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The mean best-so-far gap against evaluations."""
        return mean_curves(self.runs)

    @cached_property
    def ecdf(self) -> pd.DataFrame:
        """The share of (run, target) pairs reached against evaluations."""
        return ecdf(self.runs)

    @cached_property
    def held_out(self) -> pd.DataFrame:
        """Tuned, held-out and default figures side by side. Empty without held-out runs."""
        order = self.arms["arm"] if self.stage == "test" else []
        return summaries.by_stage(self._all_stages).reindex(order).reset_index(names="arm")

    @cached_property
    def settings(self) -> pd.DataFrame:
        """Every setting that ran in full, and whether it can be told from its arm's best."""
        return rate_settings(self.results)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """How much each searched parameter matters, and its values near the best."""
        return rate_parameters(self.results, self.settings)

    @cached_property
    def pareto(self) -> pd.DataFrame:
        """Each arm's Pareto front. Empty unless the study has two objectives."""
        return pareto_front(self.settings, self.results.objectives)

    @cached_property
    def scaling(self) -> pd.DataFrame:
        """Gap and time for each number of ships."""
        return summaries.by_size(self.runs, self.results.instances)

    def table(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise InputError(f"there is no table '{name}'. {suggest(name, TABLES)}")
        return getattr(self, name)

    def to_dict(self) -> dict[str, Any]:
        """What `pbap compare --json` prints. A number that does not exist is None."""
        whole = {
            "study": self.results.name,
            "finished": self.results.finished,
            "stage": self.stage,
            "verdict": self.verdict,
            "notes": self.notes,
            "unit": self.unit,
            "friedman": self.friedman._asdict() if self.friedman else None,
        }
        short = [name for name in TABLES if name not in _LONG_TABLES]
        return whole | {name: as_records(self.table(name)) for name in short}

    @cached_property
    def _by_arm(self) -> pd.DataFrame:
        order = (self._speeds if self._on_speed else self._scores).columns
        table = summaries.by_arm(self.runs).reindex(order.union(self._scores.columns, sort=False))
        searched = self.results.arms.set_index("arm")["searched"]
        described = [describe(params, searched[arm]) for arm, params in table["params"].items()]
        table = table.assign(setting=described, mean_rank=self._ranks.mean())
        return table.reset_index(names="arm")

    @cached_property
    def _scores(self) -> pd.DataFrame:
        return score_table(self.runs, "score")

    @cached_property
    def _speeds(self) -> pd.DataFrame:
        return score_table(self.runs, "speed")

    @cached_property
    def _ranks(self) -> pd.DataFrame:
        return unit_ranks(self._scores)
