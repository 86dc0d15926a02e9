"""Which parameters matter: their shares of the main effects, and the share of interaction."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pbap.analysis.results import Results, auto_arms
from pbap.analysis.settings import dropped_are_worse, estimated_settings, tried_settings
from pbap.analysis.values import is_number, levels, places_in, show, span

# Fewer sampled settings give shares that change with the sampler's seed.
SETTINGS_PER_PARAMETER = 10

_MOST_KNOTS = 8
_MOST_LEVELS = 200  # keeps the fit small
_SETTINGS_PER_KNOT = 3
_COLUMNS = ["arm", "parameter", "importance", "best", "near_best", "interaction"]


class Effects(NamedTuple):
    shares: dict[str, float]  # of the main effects: they add up to 1, and the largest is first
    interaction: float | None  # the share of the variance that the main effects leave


_UNKNOWN = Effects({}, None)


def rate_parameters(results: Results, settings: pd.DataFrame, objective: str) -> pd.DataFrame:
    """Returns each varied parameter's importance for `objective`, and its best and good values."""
    tried, rows = estimated_settings(results, tried_settings(results), objective), []
    for arm, searched in zip(results.arms["arm"], results.arms["searched"], strict=True):
        own, full = tried[tried["arm"] == arm], settings[settings["arm"] == arm]
        varied = [name for name in searched if len(levels(own["params"], name)) > 1]
        if full.empty or not varied:
            continue
        near, best = full.loc[full["near_best"], "params"], full["params"].iloc[0]
        shares, interaction = _UNKNOWN
        if len(varied) > 1 and _are_enough(list(own["params"]), varied):
            # Where no setting is shown to be worse than another, a share would only rank noise.
            any_worse = len(near) < len(full) or dropped_are_worse(results, own)
            if any_worse:
                shares, interaction = fit_effects(list(own["params"]), list(own[objective]), varied)
        for name in sorted(varied, key=lambda name: -shares.get(name, 0)):
            value = show(best[name]) if name in best else None
            # No other setting of `auto` has the runs to be told from its winner, or not.
            as_good = None if arm in auto_arms(results) else span(near, name)
            rows.append([arm, name, shares.get(name), value, as_good, interaction])
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"importance": float, "interaction": float})


def _are_enough(settings: Sequence[Mapping[str, Any]], names: Sequence[str]) -> bool:
    """Returns whether the settings are a whole grid, or else a large enough sample."""
    if len(settings) >= SETTINGS_PER_PARAMETER * len(names):
        return True
    # A parameter that a switch turns off has its grid among the settings in which it is active.
    for name in names:
        active = [params for params in settings if name in params]
        shared = [other for other in names if all(other in params for params in active)]
        cells = {tuple(repr(params[other]) for other in shared) for params in active}
        if len(cells) < prod(len(levels(active, other)) for other in shared):
            return False
    return True


def fit_effects(
    settings: Sequence[Mapping[str, Any]], values: Sequence[float], names: Sequence[str]
) -> Effects:
    """Fits the values by a sum of one effect for each parameter.

    An effect counts by its variance over the settings. On a full grid that is the analysis of
    variance's sum of squares. There are no shares if the settings cannot tell.
    """
    finite = np.isfinite(values)
    settings = [params for params, kept in zip(settings, finite, strict=True) if kept]
    names = [name for name in names if len(levels(settings, name)) > 1]
    if not names:
        return _UNKNOWN
    result = np.asarray(values)[finite]
    result = result - result.mean()
    knots = int(np.clip(len(settings) // (_SETTINGS_PER_KNOT * len(names)), 2, _MOST_KNOTS))
    blocks = [_columns(settings, name, knots) for name in names]
    design = np.hstack(blocks)
    weights, _, rank, _ = np.linalg.lstsq(design, result)
    if rank < design.shape[1] or rank >= len(settings) - 1 or not result.var():
        return _UNKNOWN  # two parameters only changed together, or any values would fit exactly
    interaction = round(float(np.var(result - design @ weights) / result.var()), 12)
    parts = np.split(weights, np.cumsum([block.shape[1] for block in blocks])[:-1])
    effects = np.array([np.var(block @ part) for block, part in zip(blocks, parts, strict=True)])
    if effects.sum() <= 1e-12 * result.var():
        return Effects({}, interaction)
    shares = zip(names, (effects / effects.sum()).round(12).tolist(), strict=True)
    return Effects(dict(sorted(shares, key=lambda pair: -pair[1])), interaction)


def _columns(settings: Sequence[Mapping[str, Any]], name: str, knots: int) -> NDArray[np.float64]:
    """Returns a column for each value of a grid, or for each knot of a curve through samples."""
    active = np.array([name in params for params in settings])
    own = [params[name] for params in settings if name in params]
    distinct = levels(settings, name)
    if all(map(is_number, distinct)):
        repeated = min(Counter(own).values()) > 1
        count = min(len(distinct), _MOST_LEVELS if repeated else knots)
        at = np.array(distinct)[np.linspace(0, len(distinct) - 1, count).round().astype(int)]
        basis = np.column_stack([np.interp(own, at, peak) for peak in np.eye(count)])
    else:
        basis = np.eye(len(distinct))[places_in(distinct, own)]
    # Centred where the parameter is active, so that being active is the effect of its switch.
    columns = np.zeros((len(settings), basis.shape[1] - 1))
    columns[active] = (basis - basis.mean(axis=0))[:, 1:]
    return columns
