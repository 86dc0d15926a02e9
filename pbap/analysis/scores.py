"""The runs that arms are compared on, put on scales that instances share."""

import numpy as np
import pandas as pd

from pbap.analysis.results import Results


def verdict_stage(results: Results) -> str:
    """The stage to compare: "test" once every arm's winner has held-out runs, else "tuning"."""
    tested = set(results.finals.loc[results.finals["stage"] == "test", "arm"])
    with_winner = set(results.arms.loc[results.arms["winner"].notna(), "arm"])
    return "test" if tested and tested >= with_winner else "tuning"


def scored_runs(results: Results) -> pd.DataFrame:
    """The final runs of all stages, with these columns added or replaced.

    reference, reference_is:  what `gap` is measured from: "optimum", "bound" or "best found"
    score:  service time in percent of a scale that all arms share on the instance
    speed:  the mean best so far in percent of the reference. Like `score`, it is infinite for an
            infeasible run.
    """
    numbers = dict.fromkeys(["objective", "evaluations", "seconds", "convergence"], float)
    runs = results.finals.astype({**numbers, "feasible": bool}).reset_index(drop=True)
    runs["formulation"] = runs["arm"].map(results.arms.set_index("arm")["formulation"])
    keys = ["instance", "formulation"]
    stored = results.references.set_index(keys).reindex(pd.MultiIndex.from_frame(runs[keys]))
    reference = stored["reference"].to_numpy(dtype=float)
    exact = stored["exact"].eq(True).to_numpy()

    # No percentage of 0 exists, so a bound of 0 gives way to the best plan found.
    usable = (reference > 0) | exact
    feasible = runs["objective"].where(runs["feasible"])
    best_found = feasible.groupby([runs[key] for key in keys]).transform("min")
    runs["reference"] = np.where(usable, reference, best_found)
    runs["reference_is"] = np.select([exact, usable], ["optimum", "bound"], "best found")
    runs["gap"] = gap(runs["objective"], runs["reference"])

    by_instance = runs.groupby("instance")
    scale = by_instance["reference"].transform("min")
    scale = scale.where(scale > 0, by_instance["objective"].transform("max").replace(0, 1))
    runs["score"] = (100 * runs["objective"] / scale).where(runs["feasible"], np.inf)
    runs["convergence"] = runs["convergence"].where(np.isfinite(runs["convergence"]))
    runs["speed"] = (100 + runs["convergence"]).where(runs["feasible"], np.inf)
    return runs


def gap(objective: pd.Series, reference: pd.Series) -> pd.Series:
    """In percent. Against a reference of 0, only an objective of 0 has one."""
    percent = 100 * (objective - reference) / reference.where(reference > 0)
    return percent.mask(np.isclose(objective, reference, rtol=1e-11, atol=0), 0.0)


def score_table(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A row for each (instance, seed) and a column for each arm, the best arm first.

    Fewer infeasible runs come first, and then the lower mean. An arm that has run only the easy
    instances so far must not lead for that, so only runs that all arms have count, if any.
    """
    table = runs.pivot(index=["instance", "seed"], columns="arm", values=measure)
    table = table[runs["arm"].unique()].dropna(axis="columns", how="all").astype(float)
    shared = table.dropna() if table.notna().all(axis="columns").any() else table
    infeasible = np.isinf(shared)
    solved = shared[~infeasible.any(axis="columns")]
    keys = pd.DataFrame(
        {
            "infeasible": infeasible.sum() / shared.count(),
            "mean": (solved if len(solved) else shared.mask(infeasible)).mean().round(9),
        }
    )
    return table[keys.sort_values(["infeasible", "mean"]).index]
