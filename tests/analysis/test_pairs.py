import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pbap.analysis.comparison import Comparison
from pbap.errors import InputError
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
    a = trial("a", [[100, 101] * 4, [101_000] * 8])
    results = study(a, trial("b", [[110] * 8, [100_000] * 8]))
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


def test_one_infeasible_run_of_the_loser_is_not_taken_for_luck():
    worse = noisy(110, seed=1)
    worse[0, 0] *= -1
    assert pair(noisy(105), worse).winner == "a"


def deterministic(values, seeds):
    return np.tile(np.array(values, dtype=float)[:, None], seeds)


def test_repeating_a_deterministic_run_is_no_evidence():
    a, b = noisy(110, 27, 1)[:, 0], noisy(110.3, 27, 1, seed=1)[:, 0]
    rows = [pair(deterministic(a, seeds), deterministic(b, seeds)) for seeds in (5, 26, 27, 30)]
    assert {(row.unit, row.units) for row in rows} == {("instance", 27)}
    assert [row.p_value for row in rows] == approx([stats.wilcoxon(a, b).pvalue] * 4)


def test_tied_differences_between_deterministic_arms_get_the_exact_p():
    a = 110 + np.array([1, -1, -1, -2, -3, -4, -5])
    row = pair(deterministic(a, 10), deterministic([110] * 7, 10))
    assert (row.p_value, row.winner) == (0.0625, None)


@pytest.mark.parametrize(("instances", "pair_by"), [(2, None), (27, "seed")])
def test_deterministic_arms_are_never_tested_by_seed(instances, pair_by):
    arms = trial("a", [[104.5] * 30] * instances), trial("b", [[110] * 30] * instances)
    comparison = Comparison(study(*arms), pair_by=pair_by)
    row = comparison.pairs.iloc[0]
    assert (row.p_value, row.winner, row.difference) == (1, None, approx(5))
    assert "a has 5.00% less service time than b" in comparison.verdict
    assert "no test" in comparison.verdict and "p =" not in comparison.verdict


def test_friedmans_test_does_not_count_the_seeds_of_deterministic_arms():
    for seeds in (5, 30):
        arms = [trial(f"a{level}", np.full((3, seeds), level)) for level in (101, 102, 103)]
        assert Comparison(study(*arms)).friedman == (approx(6), approx(1 / 36), 3)


@pytest.mark.parametrize(
    ("arms", "instances", "unit"),
    [(2, 1, "seed"), (2, 5, "seed"), (2, 6, "instance"), (4, 7, "seed"), (4, 8, "instance")],
)
def test_the_unit_does_not_depend_on_the_seeds(arms, instances, unit):
    for seeds in (3, 40):
        trials = [trial(f"a{n}", noisy(105 + 5 * n, instances, seeds, n)) for n in range(arms)]
        comparison = Comparison(study(*trials))
        assert comparison.unit == unit
    assert "is better than" in comparison.verdict
    assert ("this holds for" in comparison.verdict) == (unit == "seed")


def test_the_unit_can_be_chosen():
    results = study(trial("a", noisy(105, 7, 9)), trial("b", noisy(110, 7, 9, seed=1)))
    for unit, units in (("instance", 7), ("seed", 9)):
        row = Comparison(results, pair_by=unit).pairs.iloc[0]
        assert (row.unit, row.units, row.p_value) == (unit, units, approx(2 / 2**units))
    with pytest.raises(InputError, match="instance or seed"):
        Comparison(results, pair_by="run")


@pytest.mark.parametrize(
    ("a", "b", "reason"),
    [
        (noisy(105), noisy(105), "identical"),
        (noisy(105, 30, 1), noisy(120, 30, 1), "one seed"),
        (noisy(105, 30, 2), noisy(120, 30, 2), "two seeds"),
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
