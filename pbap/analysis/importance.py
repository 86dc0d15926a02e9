"""Which of an arm's parameters matter."""

import pandas as pd

from pbap.analysis.main_effects import main_effect_shares
from pbap.analysis.results import Results
from pbap.analysis.settings import estimated_settings, levels, show, span, tried_settings


def rate_parameters(
    results: Results, settings: pd.DataFrame, objective: str | None = None
) -> pd.DataFrame:
    """For each parameter that varied: its importance, best value and values near the best.

    Importance is for `objective`, or else for the study's first.
    """
    objective = objective or results.objectives[0]
    tried, rows = estimated_settings(results, tried_settings(results), objective), []
    for arm, searched in zip(results.arms["arm"], results.arms["searched"], strict=True):
        own, full = tried[tried["arm"] == arm], settings[settings["arm"] == arm]
        varied = [name for name in searched if len(levels(own["params"], name)) > 1]
        if full.empty or not varied:
            continue
        near, best = full.loc[full["near_best"], "params"], full["params"].iloc[0]
        shares = {}
        # Where no setting is shown to be worse than another, any share would only rank noise.
        if len(varied) > 1 and len(near) < len(own):
            shares = main_effect_shares(list(own["params"]), list(own[objective]), varied)
        for name in sorted(varied, key=lambda name: -shares.get(name, 0)):
            value = show(best[name]) if name in best else None
            rows.append([arm, name, shares.get(name), value, span(near, name)])
    columns = ["arm", "parameter", "importance", "best", "near_best"]
    return pd.DataFrame(rows, columns=columns).astype({"importance": float})
