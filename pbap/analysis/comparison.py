"""A study's comparison: every table, the verdict and the notes."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd

from pbap.analysis import optima, summaries
from pbap.analysis.convergence import ecdf, mean_curves, time_to_targets
from pbap.analysis.defaults import against_defaults, defaults_notes
from pbap.analysis.importance import rate_parameters
from pbap.analysis.metrics import (
    OBJECTIVE_METRICS,
    has_no_better,
    metric_title,
    metric_unit,
    with_metrics,
)
from pbap.analysis.notes import arms_without_curves, flattered_arms, notes, overruns, unlike_arms
from pbap.analysis.pairs import (
    UNITS,
    Unit,
    compare_pairs,
    deterministic_arms,
    pairing_unit,
    unit_ranks,
)
from pbap.analysis.published import Values, paper_table, value_notes, with_best_known
from pbap.analysis.rank_tests import Friedman, friedman
from pbap.analysis.references import with_reference
from pbap.analysis.results import RUN_METRICS, Results, as_html
from pbap.analysis.scores import score_column, score_table, scored_runs, verdict_stage
from pbap.analysis.settings import pareto_front, rate_settings
from pbap.analysis.sweep import COLUMNS, Cut, Sweep
from pbap.analysis.values import describe
from pbap.analysis.verdict import NO_BETTER, Measure, scope_of, verdict
from pbap.analysis.wording import count, listing
from pbap.errors import InputError, suggest
from pbap.formats.cell_text import as_records
from pbap.spelling import option

TABLES = (
    *("arms", "instances", "pairs", "convergence", "convergence_pairs", "targets"),
    *("held_out", "parameters", "pareto", "scaling", "settings", "curves", "ecdf", "paper"),
    *("proofs", "optima", "by"),
)
_LONG_TABLES = ("settings", "curves", "ecdf", "paper")
_FINAL_COLUMNS = (
    *("arm", "setting", "runs", "mean", "mean_ci", "std", "mean_gap", "gap_ci", "feasible"),
    *("berthed", "mean_rank", "trial", "params"),
)
_SPEED_COLUMNS = ("convergence", "last_improvement", "last_generation", "evaluations", "seconds")


class Comparison:
    """Which arm is better, and how sure that is. Each table is computed when first asked for.

    Gaps are in percent, shares run from 0 to 1, and a `_ci` is half of a 95% interval. `stage`
    says which `runs` are compared: "test" for held-out ones, or "tuning". The manual
    describes every column.

    Args:
        results: A study's results, from `pbap.load_results`.
        pair_by: The unit of pairing, as in `pbap.compare`.
        control: The arm that each other arm is tested against. Default: all pairs are tested.
        best_known: The best-known value for each instance's exact name.
        published: For each label, such values. `pbap.compare` reads both from files.
        metric: What to compare. Default: the study's first objective.
        by: The factors of the table `by`.
        at: The numbers of evaluations at which that table looks at each run.

    Raises:
        InputError: If `pair_by` is neither "instance" nor "seed", the control has no runs, or
            there is no such metric or factor.

    Example:
        >>> import pbap
        >>> comparison = pbap.Comparison(pbap.load_results("quickstart"))
        >>> comparison.pairs["winner"].tolist()
        ['sga']
    """

    def __init__(
        self,
        results: Results,
        *,
        pair_by: Unit | None = None,
        control: str | None = None,
        best_known: Values | None = None,
        published: Mapping[str, Values] | None = None,
        metric: str | None = None,
        by: Sequence[str] = (),
        at: Sequence[int] = (),
    ) -> None:
        if pair_by not in (None, *UNITS):
            raise InputError(f"runs cannot be paired by {pair_by!r}. Give instance or seed.")
        # The verdict is on `objective`, and the column `mean` holds `metric`.
        self.objective = metric or results.objectives[0]
        has_values = best_known is not None or bool(published)
        if has_values and metric not in (None, "service_time"):
            given = option("published" if published else "best_known")
            raise InputError(f"{given} gives objectives, and cannot go with the metric {metric}.")
        shows_cost = metric is None and (self.objective in RUN_METRICS or has_values or bool(at))
        self.metric = "service_time" if shows_cost else self.objective
        results = with_reference(with_metrics(results, [*results.objectives, self.objective]))
        self.results = results
        self.stage = verdict_stage(results)
        self._all_stages = scored_runs(results, self.metric)
        self.runs: pd.DataFrame = self._all_stages[self._all_stages["stage"] == self.stage]
        if control is not None and control not in (arms := list(self.runs["arm"].unique())):
            raise InputError(
                f"the control '{control}' is not among the arms with runs to compare."
                f" {suggest(control, arms)}"
            )
        self.control = control
        self.published = dict(published or {})
        self._best_known = best_known
        self._pair_by = pair_by
        self.sweep = Sweep(results, self.metric, self._all_stages)
        self.factors = list(by)
        self.cut = self.sweep.cut(by, at) if by or at else None

    def __repr__(self) -> str:
        return f"<Comparison of {self.results.name!r}: {self.verdict}>"

    def _repr_html_(self) -> str:
        """Shows the verdict, the notes and the main tables in a notebook."""
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        tables = [self.table(name) for name in ("by", "arms", "pairs")]
        shown = (table.drop(columns="params", errors="ignore") for table in tables if len(table))
        text = f"<p><b>{escape(self.verdict)}</b></p><ul>{notes}</ul>"
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{text}</div>{"".join(map(as_html, shown))}'
        )

    @cached_property
    def verdict(self) -> str:
        """One sentence to quote, on the metric or else the study's first objective."""
        caveats = []
        others = self.optima[~self.optima["arm"].isin(self.runs.loc[self.runs["proves"], "arm"])]
        if len(others) and (leader := others.iloc[0])["feasible"]:
            caveats.append(
                f"on the {count(leader['instances'], 'instance')} with a proven optimum,"
                f" {leader['arm']} ends {leader['mean_gap']:.2f}% above it"
            )
        if self.objective == "convergence" and (left_out := arms_without_curves(self.runs)):
            if self._deciding.empty:
                return "Cannot tell which arm converges faster: no arm has a usable curve."
            caveats.append(f"there is no usable curve for {listing(left_out)}")
        if self.control and self.deciding_pairs.empty and len(self._deciding.columns) > 1:
            return f"Cannot tell: the control, {self.control}, has no usable curve."
        if late := overruns(self.results, self.runs):
            caveats.append(f"{listing(late)} took far longer than the budget")
        if unlike := unlike_arms(self.results, self.runs, self.metric):
            caveats.append(f"the arms differ in {listing(unlike)}")
        if self.stage == "tuning" and (tuned := flattered_arms(self.results)):
            chosen = f"the best setting of {listing(tuned)} was chosen on these same runs"
            caveats.append(f"{chosen}, so the figures are optimistic")
        if len(beaten := self._defaults.index[self._defaults["better"] == "defaults"]):
            caveats.append(f"the tuned setting of {listing(beaten)} is worse than its defaults")
        if not self.results.finished:
            caveats.append("the study is not finished")
        title = metric_title(self.results, self.objective)
        return verdict(
            self.runs,
            self.arms,
            self.deciding_pairs,
            scope=scope_of(self.runs, self.results.origins, held_out=self.stage == "test"),
            objective=Measure(self.objective, title, metric_unit(self.results, self.objective)),
            control=self.control,
            caveats=caveats,
        )

    @property
    def notes(self) -> list[str]:
        """Warnings and caveats, in whole sentences."""
        return list(dict.fromkeys([*self._notes, *(self.cut.notes if self.cut else ())]))

    @cached_property
    def _notes(self) -> list[str]:
        found = list(notes(self.results, self.runs, self.stage, self.metric))
        found += defaults_notes(self._defaults)
        if self.published or self._best_known is not None:
            bounds = self.runs.groupby("instance", sort=False)["bound"].min()
            found += value_notes(self.instances, bounds, self._best_known, self.published)
        return found

    @cached_property
    def unit(self) -> Unit:
        """The unit of pairing in the tests."""
        return self._pair_by or pairing_unit(self._scores, self.control, self.results.origins)

    @cached_property
    def friedman(self) -> Friedman | None:
        """Whether three or more arms differ at all in the metric."""
        return friedman(unit_ranks(self._scores, self.friedman_unit, self.results.origins))

    @cached_property
    def friedman_unit(self) -> Unit:
        """Its blocks. Seeds would only repeat the order of two deterministic arms."""
        return "instance" if len(deterministic_arms(self._scores)) > 1 else self.unit

    @cached_property
    def arms(self) -> pd.DataFrame:
        """Each arm's best setting, the best arm first. An arm without runs has no row."""
        return self._by_arm[list(_FINAL_COLUMNS)]

    @cached_property
    def instances(self) -> pd.DataFrame:
        """The metric for each instance and arm."""
        table = summaries.by_instance(self.runs)
        if self._best_known is not None:
            table = with_best_known(table, self._best_known)
        if len(self.proofs):
            table = optima.add_to_instances(table, self._on_optima)
        orders = {"instance": list(self.results.instances), "arm": list(self.arms["arm"])}
        return table.sort_values(
            list(orders), key=lambda column: pd.Index(orders[column.name]).get_indexer(column)
        ).reset_index(drop=True)

    @cached_property
    def proofs(self) -> pd.DataFrame:
        """Which instances have a proven optimum. Empty without an `exact` arm."""
        return optima.proofs(self.results, self.runs)

    @cached_property
    def optima(self) -> pd.DataFrame:
        """How far each arm ends from those optima."""
        table = optima.by_arm(self._on_optima)
        return table.loc[[arm for arm in self.arms["arm"] if arm in table.index]].reset_index()

    @cached_property
    def paper(self) -> pd.DataFrame:
        """A row for each instance: published values, and each arm's best, mean, SD and time."""
        return paper_table(self.instances, list(self.arms["arm"]), self.published)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A test of the metric for each two arms, or each arm and the control."""
        return self._tests(self.metric)

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """Each arm's best-so-far gap averaged over the budget, last improvement and effort."""
        return self._by_arm[["arm", *_SPEED_COLUMNS]]

    @cached_property
    def convergence_pairs(self) -> pd.DataFrame:
        """The same tests, of the best-so-far gap averaged over the budget."""
        return self._tests("convergence")

    @cached_property
    def targets(self) -> pd.DataFrame:
        """How often and how soon each arm reaches a gap of 5, 2, 1 and 0.1%."""
        table = time_to_targets(self.runs).set_index("arm")
        return table.loc[[arm for arm in self.arms["arm"] if arm in table.index]].reset_index()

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
        table = summaries.by_stage(self._all_stages).reindex(order)
        tests = self._defaults.reindex(table.index)
        better = tests["better"].astype(object).where(tests["better"].notna(), None)
        return table.assign(p_value=tests["p_value"], better=better).reset_index(names="arm")

    @cached_property
    def settings(self) -> pd.DataFrame:
        """Every setting that ran in full, and whether it can be told from its arm's best."""
        return rate_settings(self.results)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """How much each searched parameter matters, and its values near the best."""
        return rate_parameters(self.results, self.settings, self.objective)

    @cached_property
    def pareto(self) -> pd.DataFrame:
        """Each arm's Pareto front. Empty unless the study has two objectives."""
        settings, objectives = self.settings, self.results.objectives
        if "convergence" in objectives:
            settings = settings[~settings["arm"].isin(arms_without_curves(self.runs))]
        return pareto_front(settings, objectives)

    @cached_property
    def scaling(self) -> pd.DataFrame:
        """Gap and time for each number of ships."""
        return summaries.by_size(self.runs)

    @property
    def by(self) -> pd.DataFrame:
        """Each arm's best setting at each level of the factors. Empty without `by` and `at`."""
        return self.cut.table if self.cut else pd.DataFrame(columns=COLUMNS)

    @cached_property
    def deciding_pairs(self) -> pd.DataFrame:
        """The tests behind the verdict."""
        return self.pairs if self.objective == self.metric else self._tests(self.objective)

    @cached_property
    def deciding_ranks(self) -> pd.DataFrame:
        """Each arm's rank on that objective, with a row for each unit of pairing."""
        return unit_ranks(self._deciding, self.unit, self.results.origins)

    def table(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise InputError(f"there is no table '{name}'. {suggest(name, TABLES)}")
        return getattr(self, name)

    def to_dict(self) -> dict[str, Any]:
        """Returns what `pbap compare --json` prints. A number that does not exist is None."""
        whole = {
            "study": self.results.name,
            "finished": self.results.finished,
            "stage": self.stage,
            "verdict": self.verdict,
            "notes": self.notes,
            "metric": self.metric,
            "unit": self.unit,
            "control": self.control,
            "published": [
                {"label": label, "instance": name, "value": value}
                for label, values in self.published.items()
                for name, value in values.items()
            ],
            "friedman": self.friedman._asdict() if self.friedman else None,
        }
        short = [name for name in TABLES if name not in _LONG_TABLES]
        return whole | {name: as_records(self.table(name)) for name in short}

    @cached_property
    def _by_arm(self) -> pd.DataFrame:
        ranked = [*self._deciding.columns, *self._scores.columns, *self.runs["arm"].unique()]
        order = list(dict.fromkeys(ranked))
        table = summaries.by_arm(self.runs).reindex(order)
        searched = self.results.arms.set_index("arm")["searched"]
        described = [describe(params, searched[arm]) for arm, params in table["params"].items()]
        ranks = unit_ranks(self._scores, self.unit, self.results.origins)
        table = table.assign(setting=described, mean_rank=ranks.mean())
        return table.reset_index(names="arm")

    @cached_property
    def _defaults(self) -> pd.DataFrame:
        runs = self._all_stages if self.stage == "test" else self._all_stages[:0]
        return against_defaults(self.results, runs, self._pair_by)

    @cached_property
    def _on_optima(self) -> pd.DataFrame:
        return optima.with_optima(self.runs, self.proofs)

    @cached_property
    def _scores(self) -> pd.DataFrame:
        return self._score_table(self.metric)

    @cached_property
    def _deciding(self) -> pd.DataFrame:
        return self._score_table(self.objective)

    def _score_table(self, metric: str) -> pd.DataFrame:
        runs = self.runs[self.runs["has_curve"]] if metric == "convergence" else self.runs
        return score_table(runs, score_column(metric))

    def _tests(self, metric: str) -> pd.DataFrame:
        pairs = compare_pairs(
            self._score_table(metric),
            self.unit,
            points=metric not in OBJECTIVE_METRICS,
            control=self.control,
            origins=self.results.origins,
        )
        return pairs.assign(winner=None, reason=NO_BETTER) if has_no_better(metric) else pairs


def with_cut(comparison: Comparison, cut: Cut) -> Comparison:
    """Returns the comparison with another cut of its sweep, and with all that it has computed."""
    other = copy(comparison)
    other.cut, other.factors = cut, cut.names
    return other
