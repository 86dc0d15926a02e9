"""Which parameters matter, by their shares of the main effects."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pbap.analysis.results import Results
from pbap.analysis.settings import estimated_settings, is_number, levels, show, span, tried_settings

_MOST_KNOTS = 8
_MOST_LEVELS = 200  # keeps the fit small
_SETTINGS_PER_KNOT = 3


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


def main_effect_shares(
    settings: Sequence[Mapping[str, Any]], values: Sequence[float], names: Sequence[str]
) -> dict[str, float]:
    """Shares that add up to 1, the largest first. Empty if the settings cannot tell.

    The values are fitted by a sum of one effect for each parameter, and an effect counts by its
    variance over the settings. On a full grid that is the analysis of variance's sum of squares.
    """
    finite = np.isfinite(values)
    settings = [params for params, kept in zip(settings, finite, strict=True) if kept]
    names = [name for name in names if len(levels(settings, name)) > 1]
    if not names:
        return {}
    result = np.asarray(values)[finite]
    result = result - result.mean()
    knots = int(np.clip(len(settings) // (_SETTINGS_PER_KNOT * len(names)), 2, _MOST_KNOTS))
    blocks = [_columns(settings, name, knots) for name in names]
    design = np.hstack(blocks)
    weights, _, rank, _ = np.linalg.lstsq(design, result)
    if rank < design.shape[1] or rank >= len(settings) - 1:
        return {}  # two parameters only changed together, or any values would fit exactly
    parts = np.split(weights, np.cumsum([block.shape[1] for block in blocks])[:-1])
    effects = np.array([np.var(block @ part) for block, part in zip(blocks, parts, strict=True)])
    if effects.sum() <= 1e-12 * result.var() or not result.var():
        return {}
    shares = (effects / effects.sum()).round(12).tolist()
    return dict(sorted(zip(names, shares, strict=True), key=lambda pair: -pair[1]))


def _columns(settings: Sequence[Mapping[str, Any]], name: str, knots: int) -> NDArray[np.float64]:
    """A column for each value of a grid, or for each knot of a curve through sampled numbers."""
    active = np.array([name in params for params in settings])
    own = [params[name] for params in settings if name in params]
    distinct = levels(settings, name)
    if all(map(is_number, distinct)):
        repeated = min(Counter(own).values()) > 1
        count = min(len(distinct), _MOST_LEVELS if repeated else knots)
        at = np.array(distinct)[np.linspace(0, len(distinct) - 1, count).round().astype(int)]
        basis = np.column_stack([np.interp(own, at, peak) for peak in np.eye(count)])
    else:
        basis = np.eye(len(distinct))[[distinct.index(value) for value in own]]
    # Centred where the parameter is active, so that being active is the effect of its switch.
    columns = np.zeros((len(settings), basis.shape[1] - 1))
    columns[active] = (basis - basis.mean(axis=0))[:, 1:]
    return columns
