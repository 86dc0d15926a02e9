"""The warnings that are printed with a comparison."""

from collections.abc import Iterator, Mapping

import pandas as pd

from pbap.analysis.cautions import baseline_notes, curve_notes, overruns
from pbap.analysis.results import Results, objective_name
from pbap.analysis.settings import tried_settings
from pbap.analysis.wording import count, listing
from pbap.solvers.budget import Budget

# For these, and only these, an evaluation is one whole plan scored.
_WHOLE_PLANS = {"cga", "sga", "random"}


def tuned_arms(results: Results) -> list[str]:
    """The arms whose setting was chosen from several."""
    tried = tried_settings(results)["arm"].value_counts()
    return [arm for arm in results.arms["arm"] if tried.get(arm, 0) > 1]


def flattered_arms(results: Results) -> list[str]:
    """The tuned arms, but for those that a joined study brings with held-out runs."""
    held_out = results.arms.set_index("arm").get("held_out", {})
    return [arm for arm in tuned_arms(results) if not held_out.get(arm)]


def unlike_arms(results: Results, runs: pd.DataFrame) -> dict[str, str]:
    """Each way in which the arms do not meet on equal terms: a phrase, and a note about it."""
    arms = results.arms.set_index("arm").loc[runs["arm"].unique()]
    params = runs.groupby("arm")["params"].first()
    searching = arms[arms["algorithm"] != "fcfs"]
    budgets = {
        arm: str(Budget(row.budget, row.budget_unit).for_setting(params[arm]))
        for arm, row in searching.iterrows()
    }
    found = {}
    if arms["formulation"].nunique() > 1:
        found["formulation"] = (
            f"The arms solve different problems ({_grouped(arms['formulation'].to_dict())})."
            " An unconstrained plan may put ships where they do not fit, and each gap is to the"
            " reference of its own formulation."
        )
    if len(set(budgets.values())) > 1:
        found["budget"] = f"The arms' budgets are not alike ({_grouped(budgets)})."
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
    return found


def notes(results: Results, runs: pd.DataFrame, stage: str) -> Iterator[str]:
    yield from results.notes
    yield from _progress(results, runs, stage)
    yield from unlike_arms(results, runs).values()
    yield from overruns(results, runs).values()
    yield from curve_notes(results, runs)
    yield from baseline_notes(results, runs)
    if len(zero := runs.loc[runs["reference"] <= 0, "instance"].unique()):
        yield (
            f"The reference of {listing(zero)} is 0, so a gap there counts each unit of"
            f" {objective_name(results)} as 100%. That can dominate a mean gap."
        )
    if len({results.instances[name].objective_name for name in runs["instance"].unique()}) > 1:
        yield (
            "Some instances have costs and others service times, so a mean over both has no unit."
            " Gaps, ranks and tests are not affected. Use --instances to look at one kind."
        )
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


def _grouped(values: Mapping[str, str]) -> str:
    return "; ".join(
        f"{listing(arm for arm in values if values[arm] == value)}: {value}"
        for value in dict.fromkeys(values.values())
    )
