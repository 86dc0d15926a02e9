"""The algorithm's defaults are no trial of the search, and their runs count in the report."""

from pathlib import Path

import pbap

SOLVER = """
def solve(problem, seed, budget, level=0):
    if level == 0:
        raise KeyError("no level")
    return [[], [], [], [], list(range(25))]
"""


def test_the_defaults_runs_have_no_trial_and_the_report_counts_them():
    arms = {"sga": {"population": [4, 6]}}
    study = {"name": "s", "instances": ["paper:1"], "seeds": 2, "evaluations": 40, "arms": arms}
    status = pbap.run(study | {"test": {"instances": ["paper:2"]}}, workers=0)
    results = pbap.load_results("s")
    for name in ("runs", "trials", "curves"):
        trials = pbap.export("s", name, held_out=True).set_index("stage")["trial"]
        assert set(trials[["test"]]) == set(results.arms["winner"])
        assert trials[["defaults"]].isna().all()
    assert status.runs_done == 8
    assert "8 runs (4 held out)" in pbap.report(results, "s.html").read_text("utf-8")


def test_the_defaults_failures_have_no_trial():
    Path("mine.py").write_text(SOLVER)
    arms = {"mine": {"algorithm": "mine.py:solve", "level": [1, 2]}}
    test = {"instances": ["paper:2"]}
    pbap.run(
        {"name": "s", "instances": ["paper:1"], "seeds": 1, "arms": arms, "test": test}, workers=0
    )
    held_out = pbap.export("s", "failures", held_out=True).set_index("stage")
    assert held_out["trial"].isna()[["defaults"]].all()
    assert "no level" in held_out.loc["defaults", "error"]
    assert pbap.export("s", "failures")["trial"].isna().sum() == 1
