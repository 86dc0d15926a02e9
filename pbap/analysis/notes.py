"""The warnings that are printed with a comparison."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pbap.analysis.metrics import OBJECTIVE_METRICS
from pbap.analysis.references import reference_notes
from pbap.analysis.results import BASELINE, RUN_METRICS, Results, budgets_of, objective_name
from pbap.analysis.settings import tried_settings
from pbap.analysis.wording import count, listing
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.delays.metric import DELAY_METRICS
from pbap.spelling import option

# For these, and only these, an evaluation is one whole plan scored.
_WHOLE_PLANS = {"cga", "sga", "random"}
# A run may end a little late: by this factor, or by the time that a call to it takes.
_OVERRUN = 1.5
_CALL_SECONDS = 0.02


def tuned_arms(results: Results) -> list[str]:
    """Returns the arms whose setting was chosen from several."""
    tried = tried_settings(results)["arm"].value_counts()
    return [arm for arm in results.arms["arm"] if tried.get(arm, 0) > 1]


def flattered_arms(results: Results) -> list[str]:
    """Returns the tuned arms, but for those that a joined study brings with held-out runs."""
    held_out = results.arms.set_index("arm").get("held_out", {})
    return [arm for arm in tuned_arms(results) if not held_out.get(arm)]


def unlike_arms(results: Results, runs: pd.DataFrame, metric: str) -> dict[str, str]:
    """Returns each way in which the arms do not meet on equal terms, with a note about it."""
    arms = results.arms.set_index("arm").loc[runs["arm"].unique()]
    params = runs.groupby("arm")["params"].first()
    searching = arms[arms["algorithm"] != "fcfs"]
    given = budgets_of(results)
    budgets = {arm: str(given[arm].for_setting(params[arm])) for arm in searching.index}
    found = {}
    if arms["formulation"].nunique() > 1:
        found["formulation"] = (
            f"The arms solve different problems ({_grouped(arms['formulation'].to_dict())})."
            " An unconstrained plan may put ships where they do not fit, and each gap is to the"
            " reference of its own formulation."
        )
    if len(set(budgets.values())) > 1:
        found["budget"] = f"The arms' budgets are not alike ({_grouped(budgets)})."
    if len(results.metric_revisions.get(metric, ())) > 1:
        what = "[delays]" if metric in DELAY_METRICS else "code"
        found[f"how {metric} is measured"] = (
            f"The studies have different {what} for the metric {metric}, so its values may not be"
            f" comparable. Run them again with the same {what}: their stored runs are reused."
        )
    counted = searching[searching["budget_unit"] != "seconds"]
    names = counted["algorithm"]
    special = names.index[~names.isin(_WHOLE_PLANS)]
    # Every outside program is called "command", and only its revision tells it from another.
    if len(special) and names.mask(names == "command", counted["revision"]).nunique() > 1:
        found["work per evaluation"] = (
            f"An evaluation of {listing(special)} is not the same work as another algorithm's, so"
            " equal numbers of them are not equal budgets. Look at the seconds too, or give the"
            " budget in seconds."
        )
        if not names.isin(BUILT_IN).all():
            found["work per evaluation"] += (
                " A function of your own keeps its curve there if it calls budget.report(value)."
            )
    return found


def notes(results: Results, runs: pd.DataFrame, stage: str, metric: str) -> Iterator[str]:
    yield from results.notes
    yield from _progress(results, runs, stage)
    yield from unlike_arms(results, runs, metric).values()
    yield from overruns(results, runs).values()
    yield from _curve_notes(results, runs)
    yield from _baseline_notes(results, runs)
    yield from reference_notes(results, runs)
    if len(zero := runs.loc[runs["reference"] <= 0, "instance"].unique()):
        yield (
            f"The reference of {listing(zero)} is 0, so a gap there counts each unit of"
            f" {objective_name(results)} as 100%. That can dominate a mean gap."
        )
    if len({results.instances[name].objective_name for name in runs["instance"].unique()}) > 1:
        yield (
            "Some instances have costs and others service times, so a mean over both has no unit."
            f" Gaps, ranks and tests are not affected. Use {option('instances')} to see one kind."
        )
    powers = {
        results.factors.get(name, {}).get("vary.priority") for name in runs["instance"].unique()
    }
    if len(powers) > 1 and metric in OBJECTIVE_METRICS:
        yield (
            "The variants weigh the ships differently, so their objectives cannot be compared. Look"
            f" at the waits, as with {option('metric', 'priority_wait')}."
        )
    unknown = runs.loc[runs["value"].isna(), "instance"].unique()
    if len(unknown) and metric not in RUN_METRICS:
        yield f"Runs on {listing(unknown)} have no {metric}, and are in no mean or test of it."
    if len(infeasible := runs.loc[~runs["feasible"], "arm"]):
        yield (
            f"Runs that ended infeasible: {len(infeasible):,} of {len(runs):,}, in"
            f" {listing(infeasible.unique())}. The means include them, and breaking a deadline"
            " can lower a mean. In tests and rankings each loses to any feasible run."
        )
    if stage == "tuning" and not results.has_test and (tuned := flattered_arms(results)):
        yield (
            f"Choosing the best of many settings flatters {listing(tuned)}, in the p-values too."
            " Add a [test] section to the study for figures from fresh runs."
        )
    if (results.arms["budget_unit"] == "seconds").any():
        yield "A budget in seconds makes the results depend on the machine and its load."


def _progress(results: Results, runs: pd.DataFrame, stage: str) -> Iterator[str]:
    if not results.finished:
        yield "The study is not finished, so these figures may change."
    if results.has_test and stage == "tuning":
        yield "Not every arm has held-out runs yet, so this compares the tuning runs."
    if results.runs_failed:
        yield f"{count(results.runs_failed, 'run')} failed. A trial with a failed run is left out."
    sizes = runs["arm"].value_counts(sort=False)
    if missing := [arm for arm in results.arms["arm"] if arm not in sizes]:
        yield f"There are no results to compare for {listing(missing)}."
    if sizes.nunique() > 1:
        yield (
            f"Runs are still missing for {listing(sizes[sizes < sizes.max()].index)}, so the means"
            " cover different runs. Tests use only the runs that both arms have."
        )


def arms_without_curves(runs: pd.DataFrame) -> list[str]:
    return list(runs.loc[~runs["has_curve"], "arm"].unique())


def _curve_notes(results: Results, runs: pd.DataFrame) -> Iterator[str]:
    units = results.arms.set_index("arm")["budget_unit"]
    left_out = arms_without_curves(runs)
    start = "The convergence tests, tables and figures leave out"
    if proving := list(runs.loc[runs["proves"], "arm"].unique()):
        yield f"{start} {listing(proving)}: most of a proof's work is not evaluations."
    left_out = [arm for arm in left_out if arm not in proving]
    if timed := [arm for arm in left_out if units[arm] == "seconds"]:
        yield (
            f"{start} {listing(timed)}: under a budget in seconds, pbap cannot tell when your own"
            " algorithm found each plan. Have its function call budget.report(value) at each"
            " improvement."
        )
    if silent := [arm for arm in left_out if arm not in timed]:
        yield (
            f"{start} {listing(silent)}: the algorithm returned no curve. Call"
            " budget.report(value) at each improvement, or return the improvements with the plan."
        )
    uncounted = runs.loc[runs["has_curve"] & runs["evaluations"].isna(), "arm"].unique()
    if len(uncounted):
        yield (
            f"No evaluations are counted for {listing(uncounted)}, so figures against evaluations"
            f" leave that out. Draw them with {option('against', 'seconds')}."
        )


def overruns(results: Results, runs: pd.DataFrame) -> dict[str, str]:
    """Returns a note for each arm whose median run on some instance far outlasts its seconds."""
    budgets, found = budgets_of(results), {}
    taken = runs.groupby(["arm", "instance"])["seconds"].median().sort_values()
    for (arm, name), seconds in taken.items():  # an arm's longest overrun comes last, and stays
        budget = budgets[arm].for_ships(len(results.instances[name].ships)).seconds
        if budget and seconds > max(_OVERRUN * budget, budget + _CALL_SECONDS):
            found[arm] = (
                f"{arm} overruns its budget of {budget:g} s: its runs take up to {seconds:.3g} s,"
                f" or {seconds / budget:,.1f} times as long, so the comparison is unfair. Make it"
                " stop in time, or raise every arm's budget."
            )
    return {arm: found[arm] for arm in budgets if arm in found}


def _baseline_notes(results: Results, runs: pd.DataFrame) -> Iterator[str]:
    """Names the arms that lose to the baseline on average, on the instances of some size."""
    keys = zip(runs["instance"], runs["formulation"], strict=True)
    baseline = np.array([results.baselines.get(key, np.nan) for key in keys], dtype=float)
    excess = (runs["objective"] - baseline) / np.where(baseline > 0, baseline, 1.0)
    known = runs.assign(excess=excess.where(runs["feasible"]))[~np.isnan(baseline)]
    # An arm with no feasible run on an instance loses there, since the baseline has one.
    means = known.groupby(["arm", "ships", "instance"], sort=False)["excess"].mean().fillna(np.inf)
    by_size = means.groupby(["arm", "ships"], sort=False).mean()
    losers = by_size[by_size > 1e-9].index.unique("arm")
    losses = (means > 1e-9).groupby("arm").agg(["sum", "size"]).loc[losers]
    if len(losses):
        rows = losses.itertuples()
        arms = (f"{arm} (on {lost} of {count(of, 'instance')})" for arm, lost, of in rows)
        yield (
            f"Worse than {BASELINE}, the simple rule of first come, first served: {listing(arms)}."
            f" Beating an arm that loses to {BASELINE} proves little. Give it a larger budget, or"
            " compare with lns too."
        )


def _grouped(values: Mapping[str, str]) -> str:
    return "; ".join(
        f"{listing(arm for arm in values if values[arm] == value)}: {value}"
        for value in dict.fromkeys(values.values())
    )
