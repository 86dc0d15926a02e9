"""Adds a metric to a study's runs, and names it in sentences."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pbap.analysis.results import RUN_METRICS, Results, objective_name, stored_blobs
from pbap.errors import InputError, suggest
from pbap.problem.metrics import METRICS, PlanFacts, priority_ships
from pbap.problem.plan import Plan
from pbap.solvers.delays.metric import DELAY_METRICS
from pbap.solvers.models import unpack_plan

# In the objective's unit. Tests take them in percent of each instance's reference.
OBJECTIVE_METRICS = ("service_time", *DELAY_METRICS)

# A user's metric becomes a column of the tables of runs and of settings, beside these.
TAKEN_NAMES = frozenset(
    {
        *("arm", "stage", "trial", "instance", "seed", "paired_seed", "objective", "feasible"),
        *("infeasible", "berthed", "evaluations", "seconds", "params", "curve", "plan", "row"),
        *("algorithm", "formulation", "proves", "built_in", "has_curve", "ships", "model"),
        *("reference", "reference_is", "bound", "optimal", "score", "value", "valid", "last"),
        *("generation", "spent", "study_gap", "study_convergence", "state", "runs", "setting"),
        *("best", "near_best", "key", "overall", "flattered", "x", "y", "column"),
        *RUN_METRICS,
        *METRICS,
        *DELAY_METRICS,
    }
)


def metric_names(results: Results) -> list[str]:
    return [*RUN_METRICS, *METRICS, *results.metrics]


def metric_title(results: Results, metric: str) -> str:
    """Returns what sentences and headers call the metric, such as "cost" or "longest wait"."""
    if metric == "service_time":
        return objective_name(results)
    if metric == "expected":
        return f"expected {objective_name(results)}"
    if metric == "p90":
        return f"90th percentile of {objective_name(results)}"
    return METRICS[metric].title if metric in METRICS else metric


def metric_unit(results: Results, metric: str) -> str:
    """Returns the metric's unit, or "" if it has none or the instances differ in it."""
    if metric in ("gap", "convergence"):
        return "%"
    is_time = METRICS[metric].is_time if metric in METRICS else False
    if is_time or (metric in OBJECTIVE_METRICS and objective_name(results) == "service time"):
        units = {instance.clock.unit for instance in results.instances.values()}
        return units.pop() if len(units) == 1 else ""
    return ""


def has_no_better(metric: str) -> bool:
    return metric in METRICS and not METRICS[metric].lower_is_better


def with_metrics(results: Results, metrics: Iterable[str]) -> Results:
    """Returns the results with a column for each metric in `runs`, `finals` and `trials`."""
    for metric in metrics:
        if metric not in metric_names(results):
            remedy = suggest(metric, metric_names(results))
            if metric in DELAY_METRICS:
                remedy = "Add a table [delays] to its file, and run it again. It needs no new run."
            raise InputError(f"study '{results.name}' has no metric '{metric}'. {remedy}")
        if metric not in RUN_METRICS and metric not in results.finals:
            results = _with_built_in(results, metric)
    return results


def _with_built_in(results: Results, metric: str) -> Results:
    priorities = {
        name: results.priority_ships.get(name, priority_ships(instance))
        for name, instance in results.instances.items()
    }

    def measure(name: str, plan: Plan) -> float:
        instance = results.instances[name]
        return METRICS[metric].measure(PlanFacts(instance, plan.visits(instance), priorities[name]))

    names = results.runs["instance"].to_numpy(object)
    values = np.full(len(names), np.nan)
    # Results that were selected or joined keep tuning runs on instances that they no longer hold.
    is_held = results.runs["instance"].isin(results.instances)
    rows = np.flatnonzero(is_held)
    for place, plan in stored_blobs(results, results.runs[is_held], "plan"):
        values[rows[place]] = measure(names[rows[place]], unpack_plan(plan))
    runs = results.runs.assign(**{metric: values})
    of_whole_arms = runs[is_held.groupby(runs["arm"]).transform("all").astype(bool)]
    finals = list(map(measure, results.finals["instance"], results.finals["plan"]))
    return replace(
        results,
        runs=runs,
        finals=results.finals.assign(**{metric: np.array(finals, dtype=float)}),
        trials=with_means(results.trials, of_whole_arms, {metric: metric}),
    )


def with_means(trials: pd.DataFrame, runs: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """Returns the trials with the means of their runs: by each mean's name, its column in `runs`.

    Only a complete trial has means.
    """
    keys = pd.MultiIndex.from_frame(trials[["arm", "trial"]])
    means = runs.groupby(["arm", "trial"])[list(columns.values())].mean().reindex(keys)
    complete = (trials["state"] == "COMPLETE").to_numpy()
    return trials.assign(
        **{name: np.where(complete, means[column], np.nan) for name, column in columns.items()}
    )
