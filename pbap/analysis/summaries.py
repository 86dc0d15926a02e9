"""Means and intervals of scored runs: by arm, by instance, by stage and by size."""

import numpy as np
import pandas as pd

from pbap.analysis.statistics import half_interval
from pbap.solvers.genetic.settings import share
from pbap.solvers.parameters import Params

# For each chromosome, as the memetic kernel counts them, which a test checks.
_EVALUATIONS_A_REINSERTION = {"berths": 3, "order": 1}


def by_arm(runs: pd.DataFrame) -> pd.DataFrame:
    """Indexed by arm. Intervals are over the seeds, each seed's instances averaged first."""
    last = np.array([curve[-1][0] if len(curve) else np.nan for curve in runs["curve"]], float)
    runs = runs.assign(last=np.where(runs["has_curve"], last, np.nan))
    sizes = list(
        map(_generation_size, runs["algorithm"], runs["params"], runs["ships"], runs["model"])
    )
    runs["generation"] = np.ceil(
        runs["last"] / np.where(runs["built_in"], sizes, np.nan)
    )  # a user's has none
    table = runs.groupby("arm", sort=False).agg(
        trial=("trial", "first"),
        params=("params", "first"),
        runs=("seed", "size"),
        mean=("objective", "mean"),
        mean_gap=("gap", "mean"),
        feasible=("feasible", "mean"),
        berthed=("berthed", "mean"),
        convergence=("convergence", "mean"),
        last_improvement=("last", "mean"),
        last_generation=("generation", "mean"),
        evaluations=("evaluations", "mean"),
        seconds=("seconds", "mean"),
    )
    variances = runs.groupby(["arm", "instance"])["objective"].var()
    table["std"] = variances.groupby("arm").mean() ** 0.5

    # A seed that has covered only some instances so far would pass for noise between seeds.
    covered = runs.groupby(["arm", "seed"])["instance"].transform("size")
    whole = runs[covered == runs.groupby("arm")["instance"].transform("nunique")]
    for column, name in (("objective", "mean_ci"), ("gap", "gap_ci")):
        seeds = whole.groupby(["arm", "seed"])[column].mean().groupby("arm")
        table[name] = pd.Series(half_interval(seeds.sem(), seeds.count()), seeds.count().index)
    return table


def _generation_size(algorithm: str, params: Params, ships: int, model: str) -> float:
    """The evaluations in one generation. `memetic` spends most of them on improving children."""
    population = params.get("population")
    if type(population) is not int or population <= 0:
        return np.nan
    reinsertions = share(ships, params["improvement_rate"]) if algorithm == "memetic" else 0
    by_order = model != "berths" or params.get("chromosome") == "order"
    cost = _EVALUATIONS_A_REINSERTION["order" if by_order else "berths"]
    return population * (1 + cost * reinsertions)


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    table = (
        runs.assign(valid=runs["objective"].where(runs["feasible"]))
        .groupby(["instance", "arm"], sort=False)
        .agg(
            runs=("seed", "size"),
            mean=("objective", "mean"),
            std=("objective", "std"),
            best=("valid", "min"),
            mean_gap=("gap", "mean"),
            feasible=("feasible", "mean"),
            reference=("reference", "first"),
            reference_is=("reference_is", "first"),
            seconds=("seconds", "mean"),
        )
        .reset_index()
    )
    table.insert(4, "mean_ci", half_interval(table["std"] / table["runs"] ** 0.5, table["runs"]))
    # A plan that meets a lower bound is proven optimal as well.
    table["optimal"] = np.isclose(table["best"], table["reference"], rtol=1e-9, atol=0)
    return table


def by_stage(runs: pd.DataFrame) -> pd.DataFrame:
    """Indexed by arm: its winner as tuned and as held out, and its defaults as held out."""
    stages = {"tuning": "tuned", "test": "held_out", "defaults": "defaults"}
    measures = {"objective": "mean", "gap": "gap", "feasible": "feasible"}
    return pd.DataFrame(
        {
            f"{prefix}_{name}": runs[runs["stage"] == stage].groupby("arm")[column].mean()
            for stage, prefix in stages.items()
            for column, name in measures.items()
        }
    )


def by_size(runs: pd.DataFrame) -> pd.DataFrame:
    return (
        runs.groupby(["ships", "arm"])
        .agg(
            runs=("seed", "size"),
            mean_gap=("gap", "mean"),
            feasible=("feasible", "mean"),
            seconds=("seconds", "mean"),
        )
        .reset_index()
    )
