"""Each expected value is counted by hand or is a published one."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pbap.analysis import statistics
from pbap.analysis.verdict import p_text


def test_wilcoxon_gives_the_published_value_for_darwins_maize():
    # Cross-fertilised minus self-fertilised heights, in eighths of an inch: T = 24, p = 0.0413.
    heights = [49, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48]
    assert statistics.signed_rank(heights) == (approx(0.0413, abs=5e-5), False)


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
    assert statistics.signed_rank(differences) == (approx(p_value), True)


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
    # Rank sums 4, 9, 11: 12 / (4 × 3 × 4) × 218 − 48 = 6.5, whose tail on 2 degrees is e^−3.25.
    assert statistics.friedman(blocks) == (approx(6.5), approx(np.exp(-3.25)), 4)
    assert statistics.friedman(blocks * 0) == (0, 1, 4)
    assert statistics.friedman(blocks[[0, 1]]) is None


def test_a_p_value_is_never_shown_smaller_than_it_is():
    shown = [p_text(value) for value in (1, 0.05, 0.0504, 0.01171, 0.00019, 1e-9)]
    assert shown == ["1", "0.05", "0.051", "0.012", "0.00019", "<0.0001"]
