"""Which parameters matter, by Optuna's PED-ANOVA evaluator, which draws no random numbers."""

import warnings

import pandas as pd

from pbap.analysis.results import Results
from pbap.analysis.settings import is_number, levels, show, span, tried_settings

_FEWEST_SETTINGS = 6


def rate_parameters(results: Results, settings: pd.DataFrame) -> pd.DataFrame:
    """For each parameter that varied: its importance, best value and values near the best."""
    tried, rows = tried_settings(results), []
    for arm, searched in zip(results.arms["arm"], results.arms["searched"], strict=True):
        own, full = tried[tried["arm"] == arm], settings[settings["arm"] == arm]
        varied = [name for name in searched if len(levels(own["params"], name)) > 1]
        if full.empty or not varied:
            continue
        near, best = full.loc[full["near_best"], "params"], full["params"].iloc[0]
        # Where no setting is shown to be worse than another, any share would only rank noise.
        telling = len(varied) > 1 and len(own) >= _FEWEST_SETTINGS and len(near) < len(own)
        shares = _importances(own, varied, results.objectives[0]) if telling else {}
        for name in sorted(varied, key=lambda name: -shares.get(name, 0)):
            value = show(best[name]) if name in best else None
            rows.append([arm, name, shares.get(name), value, span(near, name)])
    columns = ["arm", "parameter", "importance", "best", "near_best"]
    return pd.DataFrame(rows, columns=columns).astype({"importance": float})


def _importances(tried: pd.DataFrame, names: list[str], objective: str) -> dict[str, float]:
    """The evaluator asks only which settings are at the top, so it is given places.

    A setting that racing dropped takes the last place, and its partial mean is not looked at.
    """
    import optuna
    from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

    full = tried[tried["state"] == "COMPLETE"]
    places = full.groupby(["infeasible", objective], dropna=False).ngroup()
    places = places.reindex(tried.index, fill_value=len(tried))
    top = min(len(full), max(3, len(tried) // 10))

    # Values are numbered in order, which also evens out a logarithmic range.
    numbers = {
        name: {value: number for number, value in enumerate(levels(tried["params"], name))}
        for name in names
    }
    spaces: dict[str, BaseDistribution] = {
        name: IntDistribution(0, len(values) - 1)
        if all(map(is_number, values))
        else CategoricalDistribution(range(len(values)))
        for name, values in numbers.items()
    }
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study()
    optuna.logging.set_verbosity(verbosity)
    for params, place in zip(tried["params"], places, strict=True):
        active = {name: numbers[name][params[name]] for name in names if name in params}
        distributions = {name: spaces[name] for name in active}
        study.add_trial(
            optuna.trial.create_trial(params=active, distributions=distributions, value=place)
        )
    evaluator = optuna.importance.PedAnovaImportanceEvaluator(
        target_quantile=(top - 0.5) / len(tried)
    )
    with warnings.catch_warnings(action="ignore"):  # about rarely active parameters
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator, params=names)
    return {name: float(share) for name, share in shares.items()}
