import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pbap.analysis.comparison import Comparison
from pbap.analysis.pairs import compare_pairs
from tests.analysis.made_up import noisy, study, trial


def pair(a, b):
    return Comparison(study(trial("a", a), trial("b", b))).pairs.iloc[0]


def test_a_pair_worked_by_hand():
    a = [[110] * 6, [120] * 6, [130] * 6]
    b = [[111, 112, 113, 114, 115, 116], [120] * 6, [129.5] * 6]
    row = pair(a, b)
    assert (row.winner, row.unit, row.units, row.p_value) == ("a", "seed", 6, approx(2 / 64))
    assert (row.wins, row.ties, row.losses) == (1, 1, 1)
    assert row.a12 == approx((1 + 0.5 + 0) / 3)
    assert row.difference == approx(100 * (3.5 / 113.5 - 0.5 / 129.5) / 3)


def test_a_large_instance_counts_no_more_than_a_small_one():
    # a is 10% better on the small instance and 1% worse on the one a thousand times its size.
    results = study(trial("a", [[100] * 8, [101_000] * 8]), trial("b", [[110] * 8, [100_000] * 8]))
    results.references.loc[results.references["instance"] == "i1", "reference"] = 100_000
    assert Comparison(results).pairs["winner"].tolist() == ["a"]


def test_ten_seeds_decide_between_four_arms_after_holms_correction():
    arms = [trial(name, noisy(105 + 2 * place, seed=place)) for place, name in enumerate("wxyz")]
    comparison = Comparison(study(*arms[::-1]))
    assert comparison.pairs["winner"].tolist() == list("wwwxxy")
    assert comparison.pairs["p_value"].tolist() == approx([6 * 2 / 1024] * 6)
    assert comparison.arms["mean_rank"].tolist() == [1, 2, 3, 4]
    assert comparison.friedman.statistic == approx(30)  # n × (k − 1) where all blocks agree


def test_many_instances_decide_with_few_seeds():
    row = pair(noisy(105, 12, 3), noisy(108, 12, 3, seed=1))
    assert (row.winner, row.unit, row.units) == ("a", "instance", 12)


def test_one_lucky_seed_does_not_win_twenty_instances():
    row = pair(np.tile([101, 110, 110.5], (20, 1)), np.full((20, 3), 110))
    assert (row.wins, row.winner) == (20, None)
    assert "3 seeds do not rule out luck" in row.reason


@pytest.mark.parametrize(
    ("instances", "seeds", "seed_effect"), [(10, 10, 1.0), (20, 3, 1.0), (20, 5, 0.0)]
)
def test_arms_from_one_distribution_are_called_different_at_most_one_time_in_twenty(
    instances, seeds, seed_effect
):
    random = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([range(instances), range(seeds)], names=["instance", "seed"])

    def skewed_runs():
        luck = seed_effect * random.exponential(size=seeds)  # shared by all instances
        return (100 + luck + random.exponential(size=(instances, seeds))).ravel()

    tables = (pd.DataFrame({"a": skewed_runs(), "b": skewed_runs()}, index) for _ in range(400))
    false_calls = sum(compare_pairs(table)["winner"].count() for table in tables)
    assert false_calls <= 27  # 20 are due at 5%, and up to 7 more are within chance


@pytest.mark.parametrize(
    ("a", "b", "reason"),
    [
        (noisy(105), noisy(105), "identical"),
        (noisy(105, 30, 1), noisy(120, 30, 1), "one seed"),
        (noisy(105, 30, 2), noisy(120, 30, 2), "two seeds"),
        (noisy(105, 1, 30), noisy(120, 1, 30), "one instance"),
        (noisy(105, 3, 5), noisy(120, 3, 5), "5 seeds are too few"),
        (-noisy(105), -noisy(120), "neither found a feasible plan"),
        ([[101] * 10] * 2, [[101] * 8 + [102, 103]] * 2, "only 2 of 10 seeds"),
        (noisy(105), noisy(105, seed=1), "within chance"),
        ([[101, np.nan]], [[np.nan, 102]], "no runs in common"),
    ],
)
def test_cannot_tell_gives_its_reason(a, b, reason):
    comparison = Comparison(study(trial("a", a), trial("b", b)))
    row = comparison.pairs.iloc[0]
    assert row.winner is None and 0.05 <= row.p_value <= 1
    assert reason in row.reason
    assert comparison.verdict.startswith("Cannot tell")


def test_an_infeasible_run_never_beats_a_feasible_one():
    row = pair(-noisy(90), noisy(100_000))
    assert (row.winner, row.a12, row.wins) == ("b", 1, 10)


def test_an_arm_with_more_infeasible_runs_does_not_win_on_its_other_runs():
    better = noisy(105, 5, 30)
    better[0, 0] *= -1
    row = pair(better, noisy(120, 5, 30))
    assert (row.a, row.winner) == ("b", None)
    assert "feasibility" in row.reason
