"""Means and intervals of runs, for any grouping: by arm, instance, stage, size or level."""

import numpy as np
import pandas as pd

from pbap.analysis.statistics import half_interval
from pbap.solvers.genetic.settings import names_function, share
from pbap.solvers.parameters import Params

# For each chromosome, as the memetic kernel counts them, which a test checks.
_EVALUATIONS_A_REINSERTION = {"berths": 3, "order": 1}


def summarise(runs: pd.DataFrame, keys: list[str], **more: tuple[str, str]) -> pd.DataFrame:
    """Returns a row for each group, indexed by the keys, with any `more` named aggregations.

    `mean` is that of the column `value`. Intervals are over the seeds, each seed's instances
    averaged first.
    """
    groups = runs.groupby(keys, sort=False)
    table = groups.agg(
        trial=("trial", "first"),
        runs=("seed", "size"),
        mean=("value", "mean"),
        mean_gap=("gap", "mean"),
        feasible=("feasible", "mean"),
        seconds=("seconds", "mean"),
        **more,
    )
    # A seed that has covered only some instances so far would pass for noise between seeds.
    covered = runs.groupby([*keys, "seed"])["instance"].transform("size")
    whole = runs[covered == groups["instance"].transform("nunique")]
    seeds = whole.groupby([*keys, "seed"])[["value", "gap"]].mean().groupby(keys)
    errors, counts = seeds.sem().reindex(table.index), seeds.count().reindex(table.index)
    table[["mean_ci", "gap_ci"]] = half_interval(errors, counts)
    return table


def by_arm(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns each arm's means, with its speed and effort."""
    last = np.array([curve[-1][0] if len(curve) else np.nan for curve in runs["curve"]], float)
    runs = runs.assign(last=np.where(runs["has_curve"] & (runs["evaluations"] > 0), last, np.nan))
    sizes = list(
        map(_generation_size, runs["algorithm"], runs["params"], runs["ships"], runs["model"])
    )
    # What a generation costs in a user's algorithm is not known.
    runs["generation"] = np.ceil(runs["last"] / np.where(runs["built_in"], sizes, np.nan))
    table = summarise(
        runs,
        ["arm"],
        params=("params", "first"),
        berthed=("berthed", "mean"),
        convergence=("convergence", "mean"),
        last_improvement=("last", "mean"),
        last_generation=("generation", "mean"),
        evaluations=("evaluations", "mean"),
    )
    variances = runs.groupby(["arm", "instance"])["value"].var()
    return table.assign(std=variances.groupby("arm").mean() ** 0.5)


def _generation_size(algorithm: str, params: Params, ships: int, model: str) -> float:
    """Returns the evaluations in a generation. `memetic` spends most on improving children."""
    population = params.get("population")
    if names_function(params.get("improvement")):
        return np.nan
    if type(population) is not int or population <= 0:
        return np.nan
    reinsertions = share(ships, params["improvement_rate"]) if algorithm == "memetic" else 0
    by_order = model != "berths" or params.get("chromosome") == "order"
    cost = _EVALUATIONS_A_REINSERTION["order" if by_order else "berths"]
    return population * (1 + cost * reinsertions)


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    table = summarise(
        runs.assign(valid=runs["value"].where(runs["feasible"])),
        ["instance", "arm"],
        std=("value", "std"),
        best=("valid", "min"),
        reference=("reference", "first"),
        reference_is=("reference_is", "first"),
        optimal=("optimal", "any"),
    )
    columns = ["runs", "mean", "mean_ci", "std", "best", "mean_gap", "feasible", "reference"]
    return table[[*columns, "reference_is", "seconds", "optimal"]].reset_index()


def by_stage(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns, by arm, its winner as tuned and as held out, and its defaults as held out."""
    stages = {"tuning": "tuned", "test": "held_out", "defaults": "defaults"}
    measures = {"value": "mean", "gap": "gap", "feasible": "feasible"}
    return pd.DataFrame(
        {
            f"{prefix}_{name}": runs[runs["stage"] == stage].groupby("arm")[column].mean()
            for stage, prefix in stages.items()
            for column, name in measures.items()
        }
    )


def by_size(runs: pd.DataFrame) -> pd.DataFrame:
    table = summarise(runs, ["ships", "arm"]).sort_index()
    return table[["runs", "mean_gap", "feasible", "seconds"]].reset_index()
