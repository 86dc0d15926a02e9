"""Which optima an `exact` arm has proven, and how far each arm ends from them."""

import numpy as np
import pandas as pd

from pbap.analysis.gap import gap
from pbap.analysis.references import KEYS
from pbap.analysis.results import Results
from pbap.solvers.contract import OPTIMAL_WITHIN, Bound, is_optimal


def proofs(results: Results, runs: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each instance that `exact` ran on. Any arm's plan may meet its bound."""
    best = runs[runs["feasible"]].groupby(KEYS)["objective"].min()
    compared = set(zip(runs["instance"], runs["formulation"], strict=True))
    places = {name: place for place, name in enumerate(results.instances)}
    rows = []
    for key in sorted(compared & results.proofs.keys(), key=lambda key: (places[key[0]], key)):
        bound, plan = results.proofs[key]
        plan = min(plan, best.get(key, np.inf))
        proven = is_optimal(plan, Bound(bound, False))
        rows.append((*key, proven, plan, plan if proven else bound))
    table = pd.DataFrame(rows, columns=[*KEYS, "proven", "best", "lower_bound"])
    table = table.astype({"proven": bool, "best": float, "lower_bound": float})
    table["best"] = table["best"].replace(np.inf, np.nan)
    return table.assign(gap=gap(table["best"], table["lower_bound"]))


def with_optima(runs: pd.DataFrame, proven: pd.DataFrame) -> pd.DataFrame:
    """Returns the runs on proven instances, with `optimum` and, if feasible, `optimum_gap`."""
    optima = proven.loc[proven["proven"], [*KEYS, "best"]].rename(columns={"best": "optimum"})
    runs = runs.merge(optima.astype(runs.dtypes[KEYS]), on=KEYS)
    met = runs["objective"] <= runs["optimum"] * (1 + OPTIMAL_WITHIN)
    gaps = np.where(met, 0.0, gap(runs["objective"], runs["optimum"]))
    return runs.assign(optimum_gap=np.where(runs["feasible"], gaps, np.nan))


def by_arm(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns each arm's distance from the optima, from the runs of `with_optima`."""
    return (
        runs.assign(optimal=runs["optimum_gap"] == 0)
        .groupby("arm")
        .agg(
            instances=("instance", "nunique"),
            runs=("seed", "size"),
            mean_gap=("optimum_gap", "mean"),
            worst_gap=("optimum_gap", "max"),
            optimal=("optimal", "mean"),
            feasible=("feasible", "mean"),
        )
    )


def add_to_instances(table: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Returns the `instances` table with the optima and mean gaps of the runs of `with_optima`."""
    own = runs.groupby(["instance", "arm"]).agg(
        optimum=("optimum", "first"),
        optimum_gap=("optimum_gap", "mean"),
        least=("optimum_gap", "min"),
    )
    table = table.join(own, on=["instance", "arm"])
    return table.assign(optimal=table["optimal"] | (table["least"] == 0)).drop(columns="least")
