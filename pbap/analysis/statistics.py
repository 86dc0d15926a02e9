"""Textbook statistics on plain arrays. Lower values are better."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

ALPHA = 0.05

Floats = NDArray[np.float64]


class Friedman(NamedTuple):
    statistic: float
    p_value: float
    blocks: int


def signed_rank(differences: ArrayLike) -> tuple[float, bool]:
    """Wilcoxon's two-sided p-value, and whether negative differences carry more of the ranks."""
    values = np.asarray(differences, dtype=float)
    values = values[values != 0]
    if len(values) == 0:
        return 1.0, False
    # With tied ranks scipy would enumerate every sign pattern, which takes seconds. The exact
    # distribution for untied ranks is wider, and so errs on the safe side.
    method = "exact" if len(values) <= 50 else "asymptotic"
    ranks = stats.rankdata(np.abs(values))
    p_value = stats.wilcoxon(values, method=method).pvalue
    return float(p_value), bool(ranks @ np.sign(values) < 0)


def pairs_needed(tests: int) -> int:
    """The fewest pairs with which a signed-rank test can pass Holm's first threshold."""
    return int(np.floor(np.log2(2 * tests / ALPHA))) + 1


def chance_above_zero(mean: ArrayLike, error: ArrayLike, count: ArrayLike) -> Floats:
    """The one-sided p-value of a t test that a mean exceeds 0. It is 1 for a single value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = stats.t.sf(np.divide(mean, error), np.subtract(count, 1))
    return np.where(np.isnan(chance), 1.0, chance)


def holm(p_values: ArrayLike) -> Floats:
    """Holm's step-down adjustment, in the order given."""
    values = np.asarray(p_values, dtype=float)
    order = np.argsort(values, kind="stable")
    adjusted = np.empty_like(values)
    adjusted[order] = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    return adjusted.clip(max=1.0)


def half_interval(error: ArrayLike, count: ArrayLike) -> Floats:
    """Half of Student's 95% interval, from a mean's standard error. NaN for a single value."""
    quantile = stats.t.ppf(1 - ALPHA / 2, np.asarray(count, dtype=float) - 1)
    return np.asarray(quantile * np.asarray(error, dtype=float))


def a12(a: Floats, b: Floats) -> float:
    """Vargha and Delaney's chance that a value of `a` is below one of `b`, ties counting half.

    Values meet only within a row, and rows count equally. Both have NaN in the same places.
    """
    ranks = stats.rankdata(np.hstack([b, a]), axis=1, nan_policy="omit")[:, : b.shape[1]]
    counts = np.count_nonzero(~np.isnan(b), axis=1)
    return float(np.mean((np.nanmean(ranks, axis=1) - (counts + 1) / 2) / counts))


def friedman(blocks: pd.DataFrame) -> Friedman | None:
    """Friedman's test on a row per block and a column per arm. None where it does not apply."""
    if blocks.shape[1] < 3 or len(blocks) < 2:
        return None
    if (blocks.nunique(axis="columns") == 1).all():
        return Friedman(0.0, 1.0, len(blocks))
    test = stats.friedmanchisquare(*blocks.to_numpy().T)
    return Friedman(float(test.statistic), float(test.pvalue), len(blocks))
