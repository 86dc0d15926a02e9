"""Each expected value is counted by hand or is a published one."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pbap.analysis import rank_tests, statistics
from pbap.analysis.verdict import p_text


def test_wilcoxon_gives_the_published_value_for_darwins_maize():
    # Cross-fertilised minus self-fertilised heights, in eighths of an inch: T = 24, p = 0.0413.
    heights = [49, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48]
    assert rank_tests.signed_rank(heights) == (approx(0.0413, abs=5e-5), False)


@pytest.mark.parametrize(
    ("differences", "p_value"),
    [
        ([-1, -2, -3, -4, -5, -6], 2 / 64),  # one sign pattern of 64 at each end
        ([1, -2, -3, -4, -5, -6], 4 / 64),  # rank sums 0 and 1
        ([0, 0, -1, -2, -3], 2 / 8),  # zeros are left out
        ([-2] * 10, 2 / 1024),  # tied ranks, as between deterministic arms
    ],
)
def test_wilcoxon_counts_sign_patterns(differences, p_value):
    assert rank_tests.signed_rank(differences) == (approx(p_value), True)


def test_tied_ranks_get_their_own_distribution():
    assert rank_tests.signed_rank([1, -1, -1, -2, -3, -4, -5]) == (0.0625, True)


def test_wilcoxon_equals_a_brute_force_permutation_test():
    random = np.random.default_rng(0)
    for size in list(range(1, 12)) * 5:
        differences = random.integers(-4, 6, size)
        kept = differences[differences != 0]
        ranks = stats.rankdata(abs(kept))
        sums = np.array(list(product([-1, 1], repeat=len(kept)))) @ ranks
        expected = np.mean(abs(sums) >= abs(ranks @ np.sign(kept)))
        assert rank_tests.signed_rank(differences)[0] == approx(expected)


def test_a_large_sample_of_equal_sizes_is_close_to_the_sign_test():
    p_value, _ = rank_tests.signed_rank([-1] * 88 + [1] * 62)
    assert p_value == approx(stats.binomtest(62, 150).pvalue, rel=0.02)


def test_holm_multiplies_by_the_tests_left_and_keeps_the_order():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.9, 0.6]) == approx([1, 1])


def test_more_tests_need_more_pairs():
    # 2 / 2**6 < 0.05, 6 × 2 / 2**8 < 0.05 and 28 × 2 / 2**11 < 0.05; one pair fewer fails each.
    assert [statistics.pairs_needed(tests) for tests in (1, 6, 28)] == [6, 8, 11]


def test_the_t_test_and_interval_match_students_sleep_data():
    gains = pd.Series([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])
    # t = 4.062 on 9 degrees of freedom, p = 0.002833, and the interval is 0.700 to 2.460.
    assert 2 * statistics.chance_above_zero(1.58, gains.sem(), 10) == approx(0.002833, abs=1e-6)
    assert statistics.half_interval(gains.sem(), 10) == approx(0.880, abs=5e-4)


def test_a12_counts_pairs_within_each_row():
    a = np.array([[1, 2, np.inf], [50, np.nan, np.nan]])
    b = np.array([[2, 3, 4], [60, np.nan, np.nan]])
    # In the first row, a wins 5 of 9 pairs and ties 1. In the second it wins its only pair.
    assert statistics.a12(a, b) == approx((5.5 / 9 + 1) / 2)


def test_friedman_follows_its_formula():
    blocks = pd.DataFrame([[1, 2, 3], [1, 3, 2], [1, 2, 3], [1, 2, 3]])
    # Rank sums 4, 9, 11: 12 / (4 × 3 × 4) × 218 − 48 = 6.5. Friedman's table gives 0.042.
    assert rank_tests.friedman(blocks) == (approx(6.5), approx(9 / 216), 4)
    assert rank_tests.friedman(blocks * 0) == (0, 1, 4)
    assert rank_tests.friedman(blocks[[0, 1]]) is None


@pytest.mark.parametrize("shape", [(2, 3), (3, 3), (5, 3), (2, 4), (3, 4), (2, 5)])
def test_friedman_equals_a_brute_force_permutation_test(shape):
    for seed in range(3):
        blocks = np.random.default_rng(seed).integers(0, 4, shape)
        ranks = stats.rankdata(blocks, axis=1)
        tables = np.array(list(product(*map(permutations, ranks))))
        expected = np.mean((tables.sum(axis=1) ** 2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())
        test = rank_tests.friedman(blocks)
        assert test.p_value == approx(expected)
        assert test.statistic == approx(stats.friedmanchisquare(*blocks.T).statistic)


def test_a_sampled_friedman_test_is_near_the_exact_one_in_any_order(monkeypatch):
    blocks = np.random.default_rng(1).normal(size=(8, 4)) + np.arange(4) / 3
    exact = rank_tests.friedman(blocks).p_value
    monkeypatch.setattr(rank_tests, "_MOST_TABLES", 0)
    sampled = rank_tests.friedman(blocks).p_value
    assert sampled != exact and sampled == approx(exact, abs=0.01)
    assert rank_tests.friedman(blocks[::-1, ::-1]).p_value == sampled


@pytest.mark.parametrize("shape", [(30, 8), (5, 40), (200, 3)])
def test_friedman_on_larger_tables_is_near_chi_squared(shape):
    blocks = np.random.default_rng(0).normal(size=shape)
    expected = stats.friedmanchisquare(*blocks.T).pvalue
    assert rank_tests.friedman(blocks).p_value == approx(expected, abs=0.04)


def test_a_p_value_is_never_shown_smaller_than_it_is():
    shown = [p_text(value) for value in (1, 0.05, 0.0504, 0.01171, 0.00019, 1e-9)]
    assert shown == ["1", "0.05", "0.051", "0.012", "0.00019", "<0.0001"]
