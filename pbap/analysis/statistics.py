"""Textbook statistics on plain arrays. Lower values are better."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtr, stdtrit  # scipy.stats would take a second to import

ALPHA = 0.05

Floats = NDArray[np.float64]


def mean_of(values: Floats, axis: int) -> Floats:
    """Returns the mean of the values that are not NaN, and NaN where there are none."""
    counts = np.count_nonzero(~np.isnan(values), axis=axis)
    return np.asarray(np.nansum(values, axis) / np.where(counts > 0, counts, np.nan))


def pairs_needed(tests: int) -> int:
    """Returns the fewest pairs with which a signed-rank test can pass Holm's first threshold."""
    return int(np.floor(np.log2(2 * tests / ALPHA))) + 1


def chance_above_zero(mean: ArrayLike, error: ArrayLike, count: ArrayLike) -> Floats:
    """Returns the p-value of a t test that a mean exceeds 0. It is 1 for a single value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = stdtr(np.subtract(count, 1, dtype=float), -np.divide(mean, error))
    return np.where(np.isnan(chance), 1.0, chance)


def holm(p_values: ArrayLike) -> Floats:
    """Returns Holm's step-down adjustment, in the order given."""
    values = np.asarray(p_values, dtype=float)
    order = np.argsort(values, kind="stable")
    adjusted = np.empty_like(values)
    adjusted[order] = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    return adjusted.clip(max=1.0)


def half_interval(error: ArrayLike, count: ArrayLike) -> Floats:
    """Returns half of Student's 95% interval, from a standard error. NaN for a single value."""
    quantile = stdtrit(np.asarray(count, dtype=float) - 1, 1 - ALPHA / 2)
    return np.asarray(quantile * np.asarray(error, dtype=float))


def row_ranks(values: Floats) -> Floats:
    """Returns ranks along the last axis, from 1. Equal values share the mean of their ranks."""
    rows = values.reshape(math.prod(values.shape[:-1]), values.shape[-1])
    return np.asarray(pd.DataFrame(rows).rank(axis="columns"), dtype=float).reshape(values.shape)


def a12(a: Floats, b: Floats) -> Floats:
    """Returns Vargha and Delaney's chance that `a` is below `b`, ties counting half.

    Values meet only within a row (the last axis), and rows count equally. Both have NaN in the
    same places.
    """
    both = np.concatenate([b, a], axis=-1)
    # Missing values take the lowest ranks, which are then taken off the others.
    ranks = row_ranks(np.where(np.isnan(both), -np.inf, both))[..., : b.shape[-1]]
    missing = np.isnan(b).sum(axis=-1)
    counts = b.shape[-1] - missing
    mean_ranks = mean_of(np.where(np.isnan(b), np.nan, ranks), -1) - 2 * missing
    return mean_of((mean_ranks - (counts + 1) / 2) / counts, -1)
