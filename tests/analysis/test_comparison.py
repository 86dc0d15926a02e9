import numpy as np
import pytest
from pytest import approx

from pbap import Berth, InputError, Instance, Ship
from pbap.analysis.comparison import Comparison
from tests.analysis.made_up import noisy, study, trial


def two_arms(**fields):
    return Comparison(study(trial("a", noisy(105)), trial("b", noisy(110, seed=1)), **fields))


def test_means_and_intervals_worked_by_hand():
    comparison = Comparison(study(trial("a", [[100, 102, 104], [110, 114, -118]])))
    first, second = (row for _, row in comparison.instances.iterrows())
    # t is 4.303 on 2 degrees of freedom.
    assert first[["mean", "std", "best", "mean_gap"]].tolist() == approx([102, 2, 100, 2])
    assert first["mean_ci"] == approx(4.303 * 2 / 3**0.5, rel=1e-3)
    assert (first["optimal"], second["optimal"], second["feasible"]) == (True, False, 2 / 3)
    arm = comparison.arms.iloc[0]
    assert arm[["runs", "mean", "mean_gap", "std"]].tolist() == approx([6, 108, 8, 10**0.5])
    assert arm["mean_ci"] == approx(4.303 * 3 / 3**0.5, rel=1e-3)  # seed means 105, 108, 111


def test_an_infeasible_run_is_never_the_best():
    assert Comparison(study(trial("a", [[-90, 120]]))).instances["best"].tolist() == [120]


def test_the_verdict_can_be_quoted():
    results = study(trial("cga", [[109, 111] * 5] * 2), trial("sga", [[104.5] * 10] * 2))
    assert Comparison(results).verdict == (
        "On 2 instances × 10 seeds, sga is better than cga (5.00% less service time; Wilcoxon"
        " signed-rank test paired by seed, p = 0.002); this holds for these instances only; sga"
        " ends 4.50% above the optimum on average."
    )
    assert Comparison(results).notes == []


@pytest.mark.parametrize(
    ("reference", "exact", "gap", "name"),
    [
        (100, True, 32, "optimum"),
        (110, False, 20, "lower bound"),
        (0, False, "13,200", "lower bound"),
    ],
)
def test_the_verdict_says_what_the_gap_is_to(reference, exact, gap, name):
    comparison = Comparison(study(trial("a", [[120, 144]]), reference=reference, exact=exact))
    assert f"{gap}.00% above the {name}" in comparison.verdict


def test_only_a_proven_optimum_is_called_optimal():
    met = Comparison(study(trial("a", [[100]]), exact=False))
    unproven = Comparison(study(trial("a", [[100]]), reference=0, exact=False))
    assert met.instances["optimal"].all() and "reaches the optimum" in met.verdict
    assert not unproven.instances["optimal"].any() and "optimum" not in unproven.verdict


def tuned():
    return [
        trial("a", noisy(103), params={"x": 1}),
        trial("a", noisy(104), params={"x": 2}),
        trial("b", noisy(108)),
    ]


def test_a_setting_chosen_on_the_same_runs_is_called_optimistic():
    assert "setting of a was chosen on these same runs" in Comparison(study(*tuned())).verdict
    assert "optimistic" not in two_arms().verdict


def test_held_out_runs_decide_and_stand_beside_the_tuned_and_the_defaults():
    stages = [("a", 120, "test"), ("b", 110, "test"), ("a", 130, "defaults")]
    held = [trial(arm, noisy(level, 2, 8), stage=stage) for arm, level, stage in stages]
    comparison = Comparison(study(*tuned(), *held))
    assert comparison.verdict.startswith("On 2 held-out instances × 8 seeds, b is better than a")
    assert "optimistic" not in comparison.verdict
    row = comparison.held_out.set_index("arm").loc["a"]
    assert row[["tuned_gap", "held_out_gap", "defaults_gap"]].tolist() == approx([3, 20, 30], 0.1)


def test_tuning_runs_decide_until_every_arm_has_held_out_runs():
    comparison = Comparison(study(*tuned(), trial("a", noisy(120), stage="test"), finished=False))
    assert comparison.stage == "tuning" and comparison.held_out.empty
    assert comparison.verdict.endswith("optimistic; the study is not finished.")


def test_an_arm_that_has_run_only_the_easy_instance_does_not_lead():
    results = study(
        trial("done", [[101] * 3, [150] * 3]),
        trial("begun", [[102] * 3, [np.nan] * 3], state="RUNNING"),
        arms={"waiting": {}},
        finished=False,
    )
    comparison = Comparison(results)
    assert comparison.arms["arm"].tolist() == ["done", "begun"]
    notes = " ".join(comparison.notes)
    assert "missing for begun" in notes and "no results to compare for waiting" in notes


def test_a_study_of_gap_gives_the_difference_in_points():
    results = study(trial("a", noisy(150)), trial("b", noisy(170)), objectives=("gap",))
    assert "a is better than b (20.00 percentage points less gap;" in Comparison(results).verdict


def test_a_large_difference_in_a_metric_is_written_out():
    arms = trial("a", noisy(110), fuel=1e6), trial("b", noisy(110), fuel=4.66e6)
    assert (
        "3,660,000 less fuel" in Comparison(study(*arms, metrics=("fuel",)), metric="fuel").verdict
    )


def test_a_study_of_convergence_is_judged_on_it():
    slow, quick = (
        trial("slow", noisy(101), convergence=9),
        trial("quick", noisy(110), convergence=3),
    )
    comparison = Comparison(study(slow, quick, objectives=("convergence",)))
    assert "quick converges faster than slow (6.00 percentage points less" in comparison.verdict
    assert comparison.convergence_pairs["difference"].tolist() == [6]
    assert comparison.pairs["winner"].tolist() == ["slow"]


@pytest.mark.parametrize(
    ("change", "caveat"),
    [
        ({"formulation": "unconstrained"}, "formulation"),
        ({"budget": 5000}, "budget"),
        ({"budget": 1, "budget_unit": "seconds"}, "budget"),
        ({"algorithm": "lns"}, "work per evaluation"),
        ({"algorithm": "mine.py:solve"}, "work per evaluation"),
        ({"algorithm": "cga"}, None),
        ({"algorithm": "fcfs", "budget": 1}, None),
    ],
)
def test_arms_on_unlike_terms_get_a_warning(change, caveat):
    comparison = two_arms(arms={"b": change})
    assert bool(comparison.notes) == bool(caveat)
    assert (f"the arms differ in {caveat or ''}" in comparison.verdict) == bool(caveat)


@pytest.mark.parametrize(("revision", "warned"), [("one", False), ("other", True)])
def test_two_outside_programs_do_different_work_in_an_evaluation(revision, warned):
    command = {"algorithm": "command", "revision": "one"}
    comparison = two_arms(arms={"a": command, "b": command | {"revision": revision}})
    assert any("An evaluation of a and b" in note for note in comparison.notes) == warned


def test_equal_generations_of_unequal_populations_are_unlike_budgets():
    trials = [trial(f"p{size}", noisy(105), params={"population": size}) for size in (10, 40)]
    arms = {arm: {"budget": 100, "budget_unit": "generations"} for arm in ("p10", "p40")}
    (note,) = Comparison(study(*trials, arms=arms)).notes
    assert "p10: 1,000 evaluations; p40: 4,000 evaluations" in note


def test_gap_and_time_are_grouped_by_the_number_of_ships():
    large = Instance("i2", (Ship("A", 0, 1), Ship("B", 0, 1)), (Berth("1"),))
    results = study(trial("a", [[101], [103], [110]]), instances={"i2": large})
    table = Comparison(results).scaling[["ships", "mean_gap", "seconds"]]
    assert table.to_numpy() == approx(np.array([[1, 2, 2], [2, 10, 2]]))


def test_an_unknown_table_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'pairs'"):
        two_arms().table("pair")
