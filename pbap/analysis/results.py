"""A study's results as DataFrames: the input of every comparison and figure."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal, NamedTuple

import pandas as pd

from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.solvers.budget import Budget

BASELINE = "fcfs"  # the algorithm that every arm should beat

Key = tuple[str, str]  # an instance's name and a formulation
RUN_METRICS = ("service_time", "gap", "convergence")  # stored with every run; others need its plan

Blob = Literal["curve", "plan"]
Blobs = dict[tuple[str, int], bytes]  # one trial's, by the instance's digest and the seed
RunReader = Callable[[Sequence[int], Blob], Iterator[Blobs]]  # for some trials of one arm


class Reference(NamedTuple):
    """What the user has chosen to measure gaps from."""

    kind: Literal["given", "best"]
    values: dict[Key, float]  # by digest and formulation. For "best", none means "find them"


@dataclass(frozen=True, repr=False)
class Results:
    """A snapshot of a study, finished or not. Gaps are in percent of the reference.

    A `stage` is "tuning", or on the held-out instances "test" (the arm's winner) or "defaults"
    (the algorithm's default setting).

    Attributes:
        arms: The columns arm, algorithm, revision, formulation, budget (an amount), budget_unit,
            per_ship, searched (a tuple of parameter names), sampler and winner (a trial number,
            or NA for none yet).
        references: The columns instance, formulation, reference and exact (true for an optimum,
            false for a bound).
        trials: The columns arm, trial, state (COMPLETE, PRUNED, FAIL or RUNNING), runs,
            infeasible, params (a dict), and the means service_time, gap and convergence (NaN
            unless COMPLETE). Under the sampler "auto", each trial before the winner has one run
            and is PRUNED.
        runs: Every stored tuning run, with the columns arm, trial, instance, seed, objective,
            feasible, berthed, evaluations, seconds, gap and convergence.
        finals: The runs that arms are compared on. It has the columns of `runs`, and stage, params,
            curve (rows of evaluations and objective, feasible plans only) and plan. At stage
            "tuning" they are the winner's, or until an arm has one, its first running trial's.
        baselines: The objective of `fcfs` by (instance, formulation), where its plan is feasible.
        proofs: By (instance, formulation), the highest lower bound and the best feasible objective
            (inf for none) that the runs of an `exact` arm found.
        notes: What a reader must know about how these results were selected or joined.
        metrics: The names of the user's own metrics. Each is a column of `trials`, `runs` and
            `finals`.
        metric_revisions: By metric, its revision, or those of all the studies that are joined.
        factors: By instance, its tags and keys of `generate` as "instance.NAME", and its keys of
            `[vary]` as "vary.NAME".
        origins: For each variant, the name of the instance that it comes from. An instance with the
            content of an earlier one counts as its variant.
        priority_ships: For each variant, the places of the ships that had more than the mean weight
            before it was varied.
        reference: What gaps are reported against, in place of `references`.
        leaders: Each arm's best trial on the selected instances, where these are not all.
        readers: By arm, what reads the curves and plans of `runs` from the storage.
    """

    name: str
    objectives: tuple[str, ...]
    finished: bool
    has_test: bool
    runs_failed: int
    spec: str  # as a study file
    provenance: dict[str, Any]  # created, versions (by package), machine, command
    instances: dict[str, Instance]  # by name, tuning and held-out, in the study's order
    arms: pd.DataFrame
    references: pd.DataFrame
    trials: pd.DataFrame
    runs: pd.DataFrame
    finals: pd.DataFrame
    baselines: dict[Key, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    proofs: dict[Key, tuple[float, float]] = field(default_factory=dict)
    metrics: tuple[str, ...] = ()
    factors: dict[str, dict[str, Any]] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    priority_ships: dict[str, frozenset[int]] = field(default_factory=dict)
    reference: Reference | None = None
    leaders: dict[str, int] = field(default_factory=dict)
    readers: dict[str, RunReader] = field(default_factory=dict)
    metric_revisions: dict[str, set[str]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Results of {self.name!r}: {len(self.trials)} trials, {len(self.runs)} runs>"

    def _repr_html_(self) -> str:
        """Shows each arm's best trial in a notebook."""
        winners = self.arms[["arm", "algorithm"]].assign(trial=self.arms["winner"].astype(float))
        table = winners.merge(self.trials.astype({"trial": float}), how="left")
        return f"<p>{escape(repr(self)[1:-1])}</p>{as_html(table.astype({'trial': 'Int64'}))}"


def budgets_of(results: Results) -> dict[str, Budget]:
    """Returns each arm's budget."""
    return {
        arm["arm"]: Budget(arm["budget"], arm["budget_unit"], per_ship=arm.get("per_ship") is True)
        for arm in results.arms.to_dict("records")
    }


def auto_arms(results: Results) -> list[str]:
    """Returns the arms that `auto` has searched, which runs no setting in full but its winner."""
    arms = results.arms.to_dict("records")
    return [arm["arm"] for arm in arms if arm.get("sampler") == "auto" and arm["searched"]]


def as_html(table: pd.DataFrame) -> str:
    """Returns the table for a notebook, where neither tags nor $maths$ in names take effect."""
    html = table.to_html(
        index=False, na_rep="", max_rows=60, classes="tex2jax_ignore mathjax_ignore"
    )
    return str(html)


def stored_blobs(results: Results, runs: pd.DataFrame, blob: Blob) -> Iterator[tuple[int, bytes]]:
    """Yields the place and the stored curve or plan of each of these tuning runs."""
    digests = {name: instance.digest for name, instance in results.instances.items()}
    names, seeds = runs["instance"].tolist(), runs["seed"].tolist()
    rows_by_trial = runs.groupby(["arm", "trial"]).indices
    for arm in runs["arm"].unique():
        trials = [int(trial) for own, trial in rows_by_trial if own == arm]
        for trial, blobs in zip(trials, results.readers[arm](trials, blob), strict=True):
            for row in rows_by_trial[arm, trial].tolist():
                found = blobs.get((digests[names[row]], seeds[row]))
                if found is None:
                    raise InputError(
                        f"the runs of study '{results.name}' have left the storage since its"
                        " results were loaded. Restore them, or run the study again."
                    )
                yield row, found


def tightest(proofs: Iterable[tuple[Key, tuple[float, float]]]) -> dict[Key, tuple[float, float]]:
    """Returns `Results.proofs`, from any number of bounds and objectives for each key."""
    found: dict[Key, tuple[float, float]] = {}
    for key, (bound, objective) in proofs:
        highest, best = found.get(key, (bound, objective))
        found[key] = max(highest, bound), min(best, objective)
    return found


def run_column(metric: str) -> str:
    """Returns the column of a table of runs that holds the metric."""
    return "objective" if metric == "service_time" else metric


def objective_name(results: Results) -> str:
    """Returns what sentences and headers call the objective, such as "service time" or "cost"."""
    names = {instance.objective_name for instance in results.instances.values()}
    return " or ".join(sorted(names)) or "service time"
