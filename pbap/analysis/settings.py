"""An arm's settings: those that it tried, those as good as its best, and its Pareto front."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pbap.analysis.results import Results, auto_arms, run_column
from pbap.analysis.statistics import ALPHA, chance_above_zero
from pbap.analysis.values import (
    describe_all,
    identity,
)


def mean_columns(trials: pd.DataFrame) -> list[str]:
    """Returns the metrics whose means a table of trials or settings has."""
    others = (
        "arm",
        "trial",
        "setting",
        "state",
        "runs",
        "infeasible",
        "params",
        "best",
        "near_best",
    )
    return [column for column in trials if column not in others]


def tried_settings(results: Results) -> pd.DataFrame:
    """Returns each arm's distinct settings that ran in full, or in part under racing or `auto`."""
    trials = results.trials[results.trials["state"].isin(["COMPLETE", "PRUNED"])]
    trials = trials.astype(dict.fromkeys(mean_columns(trials), float))
    winners = dict(zip(results.arms["arm"], results.arms["winner"].astype(float), strict=True))
    trials["best"] = trials["trial"] == trials["arm"].map(winners | results.leaders)
    trials["key"] = list(map(_key, trials["params"]))
    trials = trials.sort_values(["best", "state", "trial"], ascending=[False, True, True])
    return trials.drop_duplicates(["arm", "key"]).drop(columns="key").sort_index()


def _key(params: Mapping[str, Any]) -> frozenset[object]:
    return frozenset(zip(params, map(identity, params.values()), strict=True))


def estimated_settings(results: Results, tried: pd.DataFrame, objective: str) -> pd.DataFrame:
    """Returns the tried settings, with an estimate of the objective for each that ran in part.

    Its own mean is over a few runs only, which may be the easy ones. So the estimate is the best
    setting's mean, plus their difference on the runs that both have.
    """
    tried = tried.copy()
    for _, own in tried.groupby("arm"):
        dropped = own[own["state"] == "PRUNED"]
        if len(dropped) and own["best"].any():
            excess = _excess_over_best(results, own, objective).groupby("trial")["excess"].mean()
            estimates = own.loc[own["best"], objective].iloc[0] + dropped["trial"].map(excess)
            tried.loc[dropped.index, objective] = estimates.astype(float)
    return tried.replace({objective: [np.inf, -np.inf]}, np.nan)


def dropped_are_worse(results: Results, tried: pd.DataFrame) -> bool:
    """Returns whether a paired t test shows some of one arm's dropped settings worse than its best.

    Racing itself drops a setting on far less evidence. Under `auto` a setting has too few runs for
    a test of its own, so their mean is tested.
    """
    if not (tried["best"].any() and (tried["state"] == "PRUNED").any()):
        return False
    runs = _excess_over_best(results, tried, results.objectives[0])
    tests = len(tried) - 1
    if tried["arm"].iloc[0] in auto_arms(results):
        runs, tests = runs.groupby(["instance", "seed"]).mean().assign(trial=0), 1
    excess = runs.groupby("trial")["excess"]
    chance = chance_above_zero(excess.mean(), excess.sem(), excess.count())
    return bool((chance * tests < ALPHA).any())


def _excess_over_best(results: Results, tried: pd.DataFrame, objective: str) -> pd.DataFrame:
    """Returns each run of the dropped settings, with its `excess` over the best setting's run.

    A setting has the runs of all its trials, under the number that `tried` has for it.
    """
    arm, column, keys = tried["arm"].iloc[0], run_column(objective), ["instance", "seed"]
    runs = results.runs.loc[results.runs["arm"] == arm, ["trial", *keys, column]]
    best = runs[runs["trial"].isin(tried.loc[tried["best"], "trial"])].drop(columns="trial")
    dropped = tried[tried["state"] == "PRUNED"]
    numbers = dict(zip(map(_key, dropped["params"]), dropped["trial"], strict=True))
    params = results.trials[results.trials["arm"] == arm].set_index("trial")["params"]
    runs = runs.assign(trial=runs["trial"].map(params.map(lambda one: numbers.get(_key(one), -1))))
    runs = runs[runs["trial"] >= 0].drop_duplicates(["trial", *keys])
    paired = runs.merge(best, on=keys, suffixes=("", "_best"))
    excess, base = paired[column] - paired[f"{column}_best"], paired[f"{column}_best"]
    if objective == "service_time" and arm in auto_arms(results):
        # One run may be on a small or a large instance, so it is brought to the mean size.
        excess *= (best[column].mean() / base).where(base > 0, 1)
    return paired[["trial", *keys]].assign(excess=excess)


def rate_settings(results: Results) -> pd.DataFrame:
    """Returns the settings that ran in full, each arm's best first, with `near_best`.

    A setting is near the best unless it has more infeasible runs, or a one-sided paired t test
    over the seeds shows it worse. With Bonferroni's correction the truly best setting is kept 95
    times in 100, although the winner was picked on these same runs.
    """
    objective = results.objectives[0]
    column = run_column(objective)
    seed_means = results.runs.groupby(["arm", "trial", "seed"], observed=True)[column].mean()
    settings = tried_settings(results).query("state == 'COMPLETE'").drop(columns="state")
    means = mean_columns(results.trials)
    settings[means] = settings[means].replace([np.inf, -np.inf], np.nan)
    settings = settings.sort_values(
        ["best", "infeasible", objective], ascending=[False, True, True]
    )
    settings["near_best"] = True
    for arm, own in settings[settings.duplicated("arm", keep=False)].groupby("arm"):
        table = seed_means[arm].unstack("seed").reindex(own["trial"]).astype(float)
        excess = table - table.iloc[0]
        chance = chance_above_zero(excess.mean(axis=1), excess.sem(axis=1), excess.count(axis=1))
        as_feasible = own["infeasible"] <= own["infeasible"].iloc[0]
        settings.loc[own.index, "near_best"] = as_feasible & (chance * (len(own) - 1) >= ALPHA)
        settings.loc[own.index[0], "near_best"] = True
    searched = dict(zip(results.arms["arm"], results.arms["searched"], strict=True))
    settings.insert(2, "setting", "")
    for arm, own in settings.groupby("arm"):
        settings.loc[own.index, "setting"] = describe_all(list(own["params"]), searched[arm])
    place = {arm: number for number, arm in enumerate(searched)}
    ordered = settings.sort_values("arm", key=lambda arms: arms.map(place), kind="stable")
    return ordered.reset_index(drop=True)


def pareto_front(settings: pd.DataFrame, objectives: tuple[str, ...]) -> pd.DataFrame:
    """Returns the settings that none of their arm dominates, and as `overall` none of any arm."""
    columns = ["arm", "trial", "setting", "infeasible", *mean_columns(settings), "params"]
    if len(objectives) < 2 or settings.empty:
        return pd.DataFrame(columns=[*columns, "overall"])
    fronts = [_undominated(own, objectives) for _, own in settings.groupby("arm", sort=False)]
    front = pd.concat(fronts)[columns]
    overall = front.index.isin(_undominated(front, objectives).index)
    return front.assign(overall=overall).reset_index(drop=True)


def _undominated(settings: pd.DataFrame, objectives: tuple[str, ...]) -> pd.DataFrame:
    first, second = objectives
    settings = settings[settings["infeasible"] == settings["infeasible"].min()]
    points = settings[[first, second]].drop_duplicates().sort_values([first, second])
    kept = points[points[second] < points[second].cummin().shift(fill_value=np.inf)]
    on_front = settings[second] == settings[first].map(kept.set_index(first)[second])
    return settings[on_front].sort_values(first, kind="stable")
