"""A study's results as DataFrames: the input of every comparison and figure."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pbap.problem.instance import Instance

BASELINE = "fcfs"  # the algorithm that every arm should beat

Key = tuple[str, str]  # an instance's name and a formulation


@dataclass(frozen=True, repr=False)
class Results:
    """A snapshot of a study, finished or not. Gaps are in percent of the reference.

    A `stage` is "tuning", or on the held-out instances "test" (the arm's winner) or "defaults"
    (the algorithm's default setting).

    Attributes:
        arms: The columns arm, algorithm, revision, formulation, budget (an amount), budget_unit,
            searched (a tuple of parameter names) and winner (a trial number, or NA for none yet).
        references: The columns instance, formulation, reference and exact (true for an optimum,
            false for a bound).
        trials: The columns arm, trial, state (COMPLETE, PRUNED, FAIL or RUNNING), runs,
            infeasible, params (a dict), and the means service_time, gap and convergence (NaN
            unless COMPLETE).
        runs: Every stored tuning run, with the columns arm, trial, instance, seed, objective,
            feasible, berthed, evaluations, seconds, gap and convergence.
        finals: The runs that arms are compared on. It has the columns of `runs`, and stage, params,
            curve (rows of evaluations and objective, feasible plans only) and plan. At stage
            "tuning" they are the winner's, or until an arm has one, its first running trial's.
        baselines: The objective of `fcfs` by (instance, formulation), where its plan is feasible.
        proofs: By (instance, formulation), the highest lower bound and the best feasible objective
            (inf for none) that the runs of an `exact` arm found.
        notes: What a reader must know about how these results were selected or joined.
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

    def __repr__(self) -> str:
        return f"<Results of {self.name!r}: {len(self.trials)} trials, {len(self.runs)} runs>"


def tightest(proofs: Iterable[tuple[Key, tuple[float, float]]]) -> dict[Key, tuple[float, float]]:
    """For `Results.proofs`, from any number of bounds and objectives for each key."""
    found: dict[Key, tuple[float, float]] = {}
    for key, (bound, objective) in proofs:
        highest, best = found.get(key, (bound, objective))
        found[key] = max(highest, bound), min(best, objective)
    return found


def run_column(metric: str) -> str:
    """Returns the column of a table of runs that holds the metric."""
    return "objective" if metric == "service_time" else metric


def objective_name(results: Results) -> str:
    """What sentences and headers call the objective, such as "service time" or "cost"."""
    names = {instance.objective_name for instance in results.instances.values()}
    return " or ".join(sorted(names)) or "service time"
