import numpy as np
from pytest import approx

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import mean_curves
from tests.analysis.made_up import study, trial

# Against a reference of 100, with 1,000 evaluations in 2 seconds each.
CURVES = [[(1, 120), (100, 104), (301, 101)], [(1, 110), (200, 105)], [(10, 130)], []]


def four_runs():
    runs = trial("a", [[101, 105, 130, -90]], curves=CURVES, params={"population": 30})
    return Comparison(study(runs))


def test_expected_running_time_charges_failed_runs_their_whole_budget():
    table = four_runs().targets.set_index("target")
    assert table.loc[5.0].tolist() == ["a", 0.5, 150, (100 + 200 + 2000) / 2, approx(2.3)]
    assert table.loc[1.0, "ert"] == 301 + 3000
    assert table.loc[0.1, ["reached", "ert"]].tolist() == [0, np.inf]


def test_the_mean_curve_starts_once_every_run_has_joined_and_never_rises():
    curve = four_runs().curves.set_index("evaluations")["mean_gap"]
    assert (curve.index[0], curve.index[-1]) == (10, 1000)
    assert curve.asof([20, 150, 1000]).tolist() == approx([60 / 3, 44 / 3, 36 / 3])
    assert curve.is_monotonic_decreasing


def test_the_band_is_students_interval_over_seeds():
    # Gaps 1, 5 and 30 have a variance of 247, and t is 4.303 on 2 degrees of freedom.
    assert four_runs().curves["gap_ci"].iloc[-1] == approx(4.303 * (247 / 3) ** 0.5, rel=1e-3)


def test_the_ecdf_counts_every_run_and_target():
    # Of the nine targets, gaps of 1, 5 and 30 reach 6, 4 and 1.
    curve = four_runs().ecdf
    assert curve["reached"].iloc[[0, -1]].tolist() == approx([(2 + 3) / 36, 11 / 36])


def test_the_last_improvement_is_given_in_generations():
    row = four_runs().convergence.iloc[0]
    assert (row.last_improvement, row.last_generation) == approx((511 / 3, (11 + 7 + 1) / 3))


def test_seconds_scale_with_each_runs_own_time():
    curve = mean_curves(four_runs().runs, "seconds").set_index("seconds")["mean_gap"]
    assert (curve.index[0], curve.index[-1]) == approx((0.02, 2))
    assert curve.asof(0.3) == approx(44 / 3)


def test_a_run_that_stops_at_the_optimum_keeps_its_value():
    runs = trial("lns", [[100, 102]], curves=[[(1, 110), (50, 100)], [(1, 110), (900, 102)]])
    runs["evaluations"] = [50, 1000]
    comparison = Comparison(study(runs))
    assert comparison.curves["mean_gap"].iloc[-1] == approx(1)
    assert comparison.targets["ert"].iloc[-1] == 50 + 1000


def test_a_users_run_that_may_have_stopped_early_gets_no_shorter_a_time_than_it_took():
    runs = trial("mine", [[100]], curves=[[(1, 110), (5, 104), (10, 100)]])
    table = Comparison(study(runs, arms={"mine": {"algorithm": "mine.py:solve"}})).targets
    assert table["ert_seconds"].tolist() == [1, 2, 2, 2]


def test_one_evaluation_in_no_time_is_one_point():
    runs = trial("fcfs", [[104]], curves=[[(1, 104)]], evaluations=1, seconds=0.0)
    comparison = Comparison(study(runs))
    assert comparison.curves[["evaluations", "mean_gap"]].to_numpy().tolist() == [[1, 4]]
    assert mean_curves(comparison.runs, "seconds")["mean_gap"].tolist() == [4]
