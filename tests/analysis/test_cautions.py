"""Arms whose results would mislead: no usable curve, an overrun, or worse than fcfs."""

import numpy as np
import pytest
from pytest import approx

import pbap
from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import mean_curves
from pbap.api.stored import brief_results
from tests.analysis.made_up import noisy, study, trial

MINE = {"algorithm": "mine.py:solve"}
TIMED = {"budget": 2, "budget_unit": "seconds"}
NO_CURVE = {"curves": [[(1000, 105)]] * 100}


@pytest.mark.parametrize(
    ("arm", "run", "why"), [(TIMED, {}, "budget in seconds"), ({}, NO_CURVE, "returned no curve")]
)
def test_an_arm_without_a_usable_curve_is_left_out_of_convergence(arm, run, why):
    trials = [trial("mine", noisy(105), **run), trial("a", noisy(110)), trial("b", noisy(120))]
    results = study(*trials, arms={"mine": MINE | arm}, objectives=("convergence",))
    comparison = Comparison(results)
    assert comparison.convergence_pairs[["a", "b"]].to_numpy().tolist() == [["a", "b"]]
    by_time = mean_curves(comparison.runs, "seconds")
    for table in (comparison.curves, comparison.ecdf, comparison.targets, by_time):
        assert set(table["arm"]) == {"a", "b"}
    row = comparison.convergence.set_index("arm").loc["mine"]
    assert row[["convergence", "last_improvement"]].isna().all() and row["seconds"] == 2
    assert any("leave out mine" in note and why in note for note in comparison.notes)
    assert "a converges faster than b" in comparison.verdict
    assert "no usable curve for mine" in comparison.verdict
    assert comparison.pairs["winner"].tolist() == ["mine", "mine", "a"]


def test_a_study_with_no_usable_curve_still_gets_its_report(tmp_path):
    trials = trial("a", noisy(105)), trial("b", noisy(110))
    results = study(*trials, arms=dict.fromkeys("ab", MINE | TIMED), objectives=("convergence",))
    assert Comparison(results).to_dict()["convergence_pairs"] == []
    assert "no arm has a usable curve" in pbap.report(results, tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("seconds", "warned"), [(2.2, False), (20, True)])
def test_an_arm_that_overruns_its_budget_gets_a_warning(seconds, warned):
    trials = trial("mine", noisy(105), seconds=seconds), trial("a", noisy(110))
    comparison = Comparison(study(*trials, arms={"mine": MINE | TIMED, "a": TIMED}))
    assert any("10.0 times as long" in note for note in comparison.notes) == warned
    assert ("mine took far longer than the budget" in comparison.verdict) == warned


def test_an_arm_that_loses_to_fcfs_on_one_size_gets_a_warning():
    large = pbap.Instance("i1", (pbap.Ship("A", 0, 1), pbap.Ship("B", 0, 1)), (pbap.Berth("1"),))
    levels = {"good": (101, 110), "same": (150, 120), "weak": (101, 121), "late": (101, -90)}
    trials = [trial(arm, np.tile(values, (3, 1)).T) for arm, values in levels.items()]
    baselines = {("i0", "constrained"): 150, ("i1", "constrained"): 120}
    notes = Comparison(study(*trials, instances={"i1": large}, baselines=baselines)).notes
    (note,) = [note for note in notes if "fcfs" in note]
    assert ": weak (on 1 of 2 instances) and late (on 1 of 2 instances)." in note


def run(tmp_path, arms, **fields):
    fields = {"name": "s", "instances": ["paper:1"], "seeds": 3, "arms": arms} | fields
    pbap.run(fields, storage=tmp_path / "s.db", workers=0)
    return pbap.compare("s", storage=tmp_path / "s.db")


def test_the_baseline_needs_no_fcfs_arm(tmp_path):
    comparison = run(tmp_path, {"random": {}, "lns": {}}, evaluations=2)
    fcfs = pbap.solve("paper:1", algorithm="fcfs")
    assert comparison.results.baselines == {("paper:1", "constrained"): fcfs.objective}
    assert any(": random (on 1 of 1 instance)." in note for note in comparison.notes)


def test_memetics_last_generation_is_that_of_its_trace(tmp_path):
    comparison = run(tmp_path, {"memetic": {}}, evaluations=20_000)
    traces = [
        pbap.solve("paper:1", algorithm="memetic", seed=seed, evaluations=20_000, trace=True).trace
        for seed in range(3)
    ]
    last = [trace["generation"][trace["best"].idxmin()] for trace in traces]
    assert comparison.convergence["last_generation"].tolist() == [approx(np.mean(last))]


@pytest.mark.slow
def test_a_real_algorithm_without_a_curve_is_found_in_brief_results_too(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def solve(problem, seed, budget):\n"
        "    queues = [[] for _ in problem.opens]\n"
        "    queues[-1] = list(range(len(problem.arrival)))\n"
        "    return queues\n"
    )
    arms = {"mine": {"algorithm": f"{tmp_path / 'mine.py'}:solve"}, "fcfs": {}, "sga": {}}
    whole = run(tmp_path, arms)
    for comparison in (whole, pbap.compare(brief_results("s", tmp_path / "s.db"))):
        assert set(comparison.runs.query("has_curve")["arm"]) == {"fcfs", "sga"}
    assert pbap.export("s", storage=tmp_path / "s.db")["convergence"].notna().all()


def test_both_commands_take_the_unit_of_pairing(tmp_path):
    from typer.testing import CliRunner

    from pbap.cli.main import app

    run(tmp_path, {"random": {}, "fcfs": {}}, evaluations=30)
    options = ["s", "--storage", str(tmp_path / "s.db"), "--pair-by", "instance"]
    assert "paired by instance" in CliRunner().invoke(app, ["compare", *options]).output
    CliRunner().invoke(app, ["report", *options, "-o", str(tmp_path / "r.html")])
    assert "paired by instance" in (tmp_path / "r.html").read_text()
