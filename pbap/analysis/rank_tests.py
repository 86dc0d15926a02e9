"""Wilcoxon's and Friedman's tests, with permutation p-values that allow for ties."""

import math
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc

from pbap.analysis.statistics import Floats, row_ranks

Ints = NDArray[np.int64]

# Larger samples get the normal and the chi-squared approximation.
EXACT_PAIRS = 100
PERMUTED_BLOCKS = 30
# With the observed table they make 20,000, so that a p-value can fall below 0.0001.
RESAMPLES = 19_999

_MOST_TABLES = 300_000  # that one step of Friedman's exact test may hold


class Friedman(NamedTuple):
    statistic: float
    p_value: float
    blocks: int


def signed_rank(differences: ArrayLike) -> tuple[float, bool]:
    """Returns Wilcoxon's two-sided p-value, and whether negative differences carry more ranks."""
    p_values, below = signed_ranks(np.asarray(differences, dtype=float)[None])
    return float(p_values[0]), bool(below[0])


def signed_ranks(differences: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Returns `signed_rank` for each row. Zeros and NaNs are left out."""
    values = np.where(np.isnan(differences), 0.0, differences)
    zeros = (values == 0).sum(axis=1, keepdims=True)
    # Doubled, the mean rank of a tie is a whole number.
    ranks = (2 * (row_ranks(np.abs(values)) - zeros)).astype(np.int64)
    ranks[values == 0] = 0
    below, above = (ranks * (values < 0)).sum(axis=1), (ranks * (values > 0)).sum(axis=1)
    rows = zip(np.sort(ranks, axis=1), np.minimum(below, above).tolist(), strict=True)
    tails = np.array([_lower_tail(row[row > 0], smaller) for row, smaller in rows])
    return np.minimum(1.0, 2 * tails), below > above


def _lower_tail(ranks: Ints, observed: int) -> float:
    """Returns the chance that, with random signs, the positive ranks sum to `observed` or less."""
    if len(ranks) <= EXACT_PAIRS:
        return float(_rank_sum_cdf(tuple(ranks.tolist()))[observed])
    corrected = observed + np.gcd.reduce(ranks) / 2
    z = (corrected - ranks.sum() / 2) / (np.linalg.norm(ranks) / 2)
    return math.erfc(-z / math.sqrt(2)) / 2


@lru_cache(maxsize=256)
def _rank_sum_cdf(ranks: tuple[int, ...]) -> Floats:
    """Counts the sign patterns with each rank sum, up to half of the total."""
    patterns = np.zeros(sum(ranks) // 2 + 1)
    patterns[0] = 1
    for rank in ranks:
        patterns[rank:] += patterns[:-rank].copy()
    return np.asarray(patterns.cumsum() / 2.0 ** len(ranks))


def friedman(blocks: ArrayLike) -> Friedman | None:
    """Makes Friedman's test on a row per block and a column per arm, where it applies."""
    values = np.asarray(blocks, dtype=float)
    count, arms = values.shape
    if arms < 3 or count < 2:
        return None
    # Doubled and centred on 0. A block in which all arms tie says nothing.
    ranks = (2 * row_ranks(values)).astype(np.int64) - (arms + 1)
    ranks = ranks[ranks.any(axis=1)]
    if not len(ranks):
        return Friedman(0.0, 1.0, count)
    observed = int((ranks.sum(axis=0) ** 2).sum())
    statistic = (arms - 1) * observed / float((ranks**2).sum())
    if len(ranks) > PERMUTED_BLOCKS:
        return Friedman(statistic, float(chdtrc(arms - 1, statistic)), count)
    # Sorted, so that the order of the arms and blocks cannot change a sampled p-value.
    ranks = np.array(sorted(np.sort(ranks, axis=1).tolist()))
    p_value = _enumerated_tail(ranks, observed) or _sampled_tail(ranks, observed)
    return Friedman(statistic, min(1.0, p_value), count)


def _enumerated_tail(ranks: Ints, observed: int) -> float | None:
    """Follows the arms' rank sums block by block, through every order. None if too many."""
    count, arms = ranks.shape
    sums, chances = ranks[:1], np.ones(1)
    for block in ranks[1:]:
        if len(sums) * math.factorial(arms) > _MOST_TABLES:
            return None
        orders = np.array(list(set(permutations(block.tolist()))))
        # Which arm has which sum does not matter, so sorted sums stand for all their orders.
        grown = np.sort((sums[:, None] + orders).reshape(-1, arms), axis=1)
        digits = grown.T[1:] + count * arms  # the sums add up to 0, so one of them is implied
        keys = np.ravel_multi_index(tuple(digits), (2 * count * arms,) * len(digits))
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        sums = grown[first]
        shares = np.repeat(chances / len(orders), len(orders))
        chances = np.bincount(kind, shares).astype(float)
    return float(chances[(sums**2).sum(axis=1) >= observed].sum())


def _sampled_tail(ranks: Ints, observed: int) -> float:
    """Shuffles within the blocks. The seed is fixed, so the same results give the same p."""
    random = np.random.default_rng(0)
    sums = np.tile(ranks[0], (RESAMPLES, 1))
    for block in ranks[1:]:
        sums += random.permuted(np.tile(block, (RESAMPLES, 1)), axis=1)
    return (1 + int(((sums**2).sum(axis=1) >= observed).sum())) / (1 + RESAMPLES)
