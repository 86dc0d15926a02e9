"""Scores the runs that arms are compared on, relative to each instance's reference."""

import numpy as np
import pandas as pd

from pbap.analysis.gap import gap
from pbap.analysis.metrics import OBJECTIVE_METRICS
from pbap.analysis.references import references_of
from pbap.analysis.results import Results, run_column
from pbap.solvers.catalog import BUILT_IN, PROVING
from pbap.solvers.models import model_of
from pbap.solvers.outcome import NO_PLAN_FACTOR


def verdict_stage(results: Results) -> str:
    """Returns "test" once every arm's winner has held-out runs, and else "tuning"."""
    tested = set(results.finals.loc[results.finals["stage"] == "test", "arm"])
    with_winner = set(results.arms.loc[results.arms["winner"].notna(), "arm"])
    return "test" if tested and tested >= with_winner else "tuning"


def scored_runs(results: Results, metric: str = "service_time") -> pd.DataFrame:
    """Returns the final runs of all stages, with these columns added or replaced.

    algorithm, formulation, ships, model:  those of the run's arm and instance
    paired_seed:  the same for runs that a test pairs. It is the seed, unless studies are joined.
    built_in:   False for a user's algorithm
    proves:     True for `exact`
    reference, reference_is:  what `gap` is measured from: "optimum", "bound", "given" or "best"
    bound, optimal:  pbap's own reference, and whether the run meets it
    value:      the metric
    score:      service time in percent of a scale that all arms share on the instance
    evaluations:  NaN for a user's algorithm that reports its improvements by the clock alone
    has_curve:  whether the arm's curves show its progress. If not, `convergence` is NaN.
    """
    numbers = dict.fromkeys(["objective", "evaluations", "seconds", "convergence"], float)
    runs = results.finals.astype({**numbers, "feasible": bool}).reset_index(drop=True)
    runs["paired_seed"] = runs.get("paired_seed", runs["seed"])
    arms = results.arms.set_index("arm")
    for column in ("algorithm", "formulation"):
        runs[column] = runs["arm"].map(arms[column])
    # Only the built-in one leaves proofs. An installed algorithm may have the same name.
    named_so = runs["algorithm"].isin(PROVING)
    runs["proves"] = named_so & bool(results.proofs)
    runs["built_in"] = runs["proves"].where(named_so, runs["algorithm"].isin(BUILT_IN))
    sizes = {name: len(instance.ships) for name, instance in results.instances.items()}
    runs["ships"] = runs["instance"].map(sizes)
    models = {name: model_of(instance).name for name, instance in results.instances.items()}
    runs["model"] = runs["instance"].map(models)

    stored = references_of(runs, results.arms, results.references)
    runs["reference"] = stored["reference"].astype(float)
    runs["reference_is"] = np.where(stored["exact"].eq(True), "optimum", "bound")
    runs["bound"] = stored.get("bound", runs["reference"])
    if "chosen" in stored:
        runs["reference_is"] = stored["chosen"].fillna(runs["reference_is"])
    # A plan that meets a lower bound is proven optimal as well.
    at_bound = np.isclose(runs["objective"], runs["bound"], rtol=1e-9, atol=0)
    runs["optimal"] = runs["feasible"] & at_bound
    # The same times added in another order can differ in the last digit. That is no gap.
    met = np.isclose(runs["objective"], runs["reference"], rtol=1e-11, atol=0)
    runs["gap"] = np.where(met, 0.0, gap(runs["objective"], runs["reference"]))

    by_instance = runs.groupby("instance")
    scale = by_instance["reference"].transform("min")
    scale = scale.where(scale > 0, by_instance["objective"].transform("max").replace(0, 1))
    for name in (name for name in OBJECTIVE_METRICS if run_column(name) in runs):
        score = 100 * runs[run_column(name)].astype(float) / scale
        runs[score_column(name)] = score.where(runs["feasible"], np.inf)

    # Under a budget in seconds, a user's curve is usable only if it came from `budget.report`.
    # Such a run counts no evaluations. An infeasible run has no curve either way.
    timed = runs["arm"].map(arms["budget_unit"]) == "seconds"
    uncounted = ~runs["built_in"] & (runs["evaluations"] == 0)
    reports = uncounted.groupby([runs["arm"], runs["stage"]]).transform("any")
    unreported = timed & ~uncounted & (runs["feasible"] | ~reports)
    unusable = ~runs["built_in"] & ~uncounted & (unreported | _returned_no_curve(runs))
    runs["evaluations"] = runs["evaluations"].mask(reports & timed)
    unusable |= runs["proves"]
    runs["has_curve"] = ~unusable.groupby([runs["arm"], runs["stage"]]).transform("any")
    known = runs["has_curve"] & np.isfinite(runs["convergence"])
    runs["convergence"] = runs["convergence"].where(known)
    runs["value"] = runs[run_column(metric)].astype(float)
    return runs


def score_column(metric: str) -> str:
    """Returns the column of `scored_runs` in which a metric is tested."""
    if metric == "service_time":
        return "score"
    return f"{metric} score" if metric in OBJECTIVE_METRICS else metric


def _returned_no_curve(runs: pd.DataFrame) -> pd.Series:
    """Returns which runs came with no curve.

    Such a run is stored as if it had found its one plan at its last evaluation.
    Brief results have no curves, so the same is also read from the stored convergence.
    """
    first = np.array([curve[0][0] if len(curve) else np.nan for curve in runs["curve"]])
    spent = runs["evaluations"].clip(lower=1)
    mean_best = runs["objective"] * (NO_PLAN_FACTOR * (spent - 1) + 1) / spent
    as_without = np.isclose(runs["convergence"], gap(mean_best, runs["reference"]), rtol=1e-10)
    return runs["feasible"] & np.where(np.isnan(first), as_without, first >= spent)


def score_table(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Returns a row for each (instance, seed) and a column for each arm, the best arm first.

    Fewer infeasible runs come first, and then the lower mean. An arm that has run only the easy
    instances so far must not lead for that, so only runs that all arms have count, if any.
    An infeasible run is infinite.
    """
    runs = runs.assign(value=runs[measure].where(runs["feasible"], np.inf))
    runs["seed"] = runs["paired_seed"]
    table = runs.pivot(index=["instance", "seed"], columns="arm", values="value")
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
