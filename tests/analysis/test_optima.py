import json
from pathlib import Path

import pytest

import pbap
from tests.analysis.made_up import study, trial
from tests.support import sql

PROOFS = {
    ("i0", "constrained"): (110.0, 110.0),
    ("i1", "constrained"): (120.0, 125.0),  # sga's plan meets this bound
    ("i2", "constrained"): (130.0, 140.0),
}


def test_only_feasible_runs_on_proven_instances_count():
    arms = (
        trial("exact", [[110, 110], [125, 125], [140, 140]]),
        trial("sga", [[121, -90], [120, 150], [135, 200]]),
    )
    comparison = pbap.compare(study(*arms, exact=False, proofs=PROOFS))
    assert comparison.proofs[["proven", "best", "lower_bound"]].to_numpy().tolist() == [
        [True, 110, 110],
        [True, 120, 120],
        [False, 135, 130],
    ]
    optima = comparison.optima.set_index("arm")
    assert optima.loc["sga"].to_dict() == pytest.approx(
        {"instances": 2, "runs": 4, "mean_gap": 35 / 3, "worst_gap": 25}
        | {"optimal": 0.25, "feasible": 0.75}
    )
    assert optima.loc["exact", "mean_gap"] == pytest.approx(100 * 5 / 120 / 2)
    optimal = comparison.instances.query("optimal")[["instance", "arm"]]
    assert optimal.to_numpy().tolist() == [["i0", "exact"], ["i1", "sga"]]


def test_without_an_exact_arm_nothing_is_said():
    comparison = pbap.compare(study(trial("sga", [[100, 101]])))
    assert comparison.proofs.empty and comparison.optima.empty
    assert "optimum_gap" not in comparison.instances


def test_a_study_keeps_its_proofs_and_its_gaps(storage):
    hard = {"generate": {"ships": 24, "berths": 3, "seed": 0, "congestion": 2}}
    shared = {"instances": [hard, "paper:1"], "seeds": 1, "evaluations": 3000}
    pbap.run({"name": "plain", "arms": {"sga": {}}} | shared, storage=storage, workers=0)
    before = pbap.export("plain", storage=storage)
    arms = {"sga": {}, "exact": {}}
    pbap.run({"name": "both", "arms": arms} | shared, storage=storage, workers=0)
    pbap.copy("both", storage=storage, to="copy.db")

    runs = pbap.export("both", storage="copy.db")
    assert runs[runs["arm"] == "sga"][list(before)].astype(before.dtypes).equals(before)
    exact, sga = (runs[runs["arm"] == arm].reset_index() for arm in ("exact", "sga"))
    assert exact["gap"][0] > 0
    distance = (100 * (sga["objective"] / exact["objective"] - 1)).mean()
    for comparison in (
        pbap.compare("both", storage="copy.db"),
        pbap.compare("both", storage="copy.db", arms=["sga"]),
        pbap.compare(["plain", "both"], storage=storage, arms=["plain/sga", "exact"]),
    ):
        assert comparison.proofs["proven"].all()
        assert list(comparison.proofs["best"]) == list(exact["objective"])
        assert comparison.optima["mean_gap"].iloc[-1] == pytest.approx(distance)
    assert json.loads(json.dumps(comparison.to_dict()))["optima"][0]["optimal"] == 1
    assert f"with a proven optimum, plain/sga ends {distance:.2f}% above" in comparison.verdict
    if storage.startswith("postgresql"):
        return
    assert "proven on 2 of 2 instances" in pbap.report(comparison, "report.html").read_text()
    assert not pbap.verify("both", storage="copy.db", rerun=2).mismatches
    sql("UPDATE pbap_runs SET bound = bound + 1", "copy.db")
    assert len(pbap.verify("both", storage="copy.db").mismatches) == 2


def test_an_installed_algorithm_named_exact_keeps_its_name_and_proves_nothing(monkeypatch):
    site = Path("site").absolute()
    (site / "quick-1.0.dist-info").mkdir(parents=True)
    for name, text in {
        "quick.py": "solve = lambda problem, seed, budget: [[]] * 4 + [list(range(25))]",
        "quick-1.0.dist-info/METADATA": "Name: quick\nVersion: 1.0",
        "quick-1.0.dist-info/entry_points.txt": "[pbap.solvers]\nexact = quick:solve",
    }.items():
        (site / name).write_text(text)
    monkeypatch.syspath_prepend(site)
    pbap.run(
        {"name": "own", "instances": ["paper:1"], "seeds": 2, "arms": {"exact": {}}}, workers=0
    )
    comparison = pbap.compare("own")
    assert [len(plan.queues[4]) for plan in comparison.results.finals["plan"]] == [25, 25]
    assert comparison.proofs.empty and "proof" not in " ".join(comparison.notes)
