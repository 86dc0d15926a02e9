"""Finds an arm's settings that are about as good as its best, and its Pareto front."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pbap.analysis.results import Results
from pbap.analysis.statistics import ALPHA, chance_above_zero

_MEANS = ["service_time", "gap", "convergence"]


def describe(params: Mapping[str, Any], names: Iterable[str]) -> str:
    """Those of the parameters that are named and active, such as "population=30, elites=1"."""
    return ", ".join(f"{name}={show(params[name])}" for name in names if name in params)


def show(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
    return str(value)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def levels(settings: Iterable[Mapping[str, Any]], name: str) -> list[Any]:
    """The values that a parameter takes where it is active: numbers sorted, others as met."""
    values = list(dict.fromkeys(params[name] for params in settings if name in params))
    return sorted(values) if all(map(is_number, values)) else values


def tried_settings(results: Results) -> pd.DataFrame:
    """Each arm's distinct settings that ran in full or were dropped by racing."""
    trials = results.trials[results.trials["state"].isin(["COMPLETE", "PRUNED"])]
    trials = trials.astype(dict.fromkeys(_MEANS, float))
    winners = trials["arm"].map(results.arms.set_index("arm")["winner"].astype("Float64"))
    trials["best"] = (trials["trial"] == winners).fillna(False).astype(bool)
    trials["key"] = [tuple(sorted(params.items())) for params in trials["params"]]
    trials = trials.sort_values(["best", "state", "trial"], ascending=[False, True, True])
    return trials.drop_duplicates(["arm", "key"]).drop(columns="key").sort_index()


def estimated_settings(results: Results, tried: pd.DataFrame, objective: str) -> pd.DataFrame:
    """The tried settings, with an estimate of the objective for each that racing dropped.

    Its own mean is over a few runs only, which may be the easy ones. So the estimate is the best
    setting's mean, plus their difference on the runs that both have.
    """
    column = "objective" if objective == "service_time" else objective
    tried = tried.copy()
    for arm, dropped in tried[tried["state"] == "PRUNED"].groupby("arm"):
        runs = results.runs[results.runs["arm"] == arm]
        for best in tried[(tried["arm"] == arm) & tried["best"]].itertuples():
            of_best = runs.loc[runs["trial"] == best.trial, ["instance", "seed", column]]
            paired = runs.merge(of_best, on=["instance", "seed"], suffixes=("", "_best"))
            excess = (paired[column] - paired[f"{column}_best"]).groupby(paired["trial"]).mean()
            estimates = getattr(best, objective) + dropped["trial"].map(excess)
            tried.loc[dropped.index, objective] = estimates.astype(float)
    return tried.replace({objective: [np.inf, -np.inf]}, np.nan)


def rate_settings(results: Results) -> pd.DataFrame:
    """The settings that ran in full, each arm's best first, with `near_best`.

    A setting is near the best unless it has more infeasible runs, or a one-sided paired t test
    over the seeds shows it worse. With Bonferroni's correction the truly best setting is kept 95
    times in 100, although the winner was picked on these same runs.
    """
    objective = results.objectives[0]
    column = "objective" if objective == "service_time" else objective
    seed_means = results.runs.groupby(["arm", "trial", "seed"], observed=True)[column].mean()
    settings = tried_settings(results).query("state == 'COMPLETE'").drop(columns="state")
    settings[_MEANS] = settings[_MEANS].replace([np.inf, -np.inf], np.nan)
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
    described = zip(settings["params"], settings["arm"], strict=True)
    settings.insert(2, "setting", [describe(params, searched[arm]) for params, arm in described])
    place = {arm: number for number, arm in enumerate(searched)}
    ordered = settings.sort_values("arm", key=lambda arms: arms.map(place), kind="stable")
    return ordered.reset_index(drop=True)


def span(settings: Iterable[Mapping[str, Any]], name: str) -> str:
    """The values that the settings give a parameter, such as "0.2 to 0.6" or "rank, uniform"."""
    values = levels(settings, name)
    if len(values) > 3 and all(map(is_number, values)):
        return f"{show(values[0])} to {show(values[-1])}"
    return ", ".join(map(show, values))


def pareto_front(settings: pd.DataFrame, objectives: tuple[str, ...]) -> pd.DataFrame:
    """The settings that none of the same arm dominates. `overall`: nor any of another arm."""
    columns = ["arm", "trial", "setting", "infeasible", *_MEANS, "params"]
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
