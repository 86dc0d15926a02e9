"""`budget.report`, from a user's function to the curves against seconds."""

from pathlib import Path

import numpy as np
import pytest

import pbap
from pbap import Budget, InputError, PbapError
from pbap.analysis.convergence import ecdf, mean_curves
from pbap.api.stored import brief_results
from pbap.solvers.budget import collecting_reports
from pbap.solvers.contract import Search
from pbap.solvers.outcome import is_timed
from pbap.solvers.plugins.return_value import with_reports

# It finds its best plan early, and then spends most of its time in vain.
MINE = """
import time
import numba
import numpy as np

@numba.extending.register_jitable
def total(problem, order):
    end, service = problem.opens[-1], 0.0
    for ship in order:
        end += problem.handling[ship, -1]
        service += end - problem.arrival[ship]
    return service

def solve(problem, seed, budget, boast=0.0):
    order = np.argsort(problem.handling[:, -1])
    budget.report(total(problem, order[::-1]))
    budget.report(total(problem, order) - boast)
    time.sleep(0.2)
    return [[], [], [], [], order]

@numba.njit
def jitted(problem, seed, budget):
    order = np.argsort(problem.handling[:, -1])
    budget.report(total(problem, order) - 1)
    return [order[:0] for _ in range(len(problem.opens) - 1)] + [order]
"""


def test_only_improvements_within_a_run_are_kept():
    Budget().report(1)
    with collecting_reports() as reports:
        for value in (np.inf, 9, 9, np.int64(7), 8.5, 6.5):
            Budget().report(value)
        with pytest.raises(InputError, match="got nan"):
            Budget().report(np.nan)
    assert [value for _, value in reports] == [9, 7, 6.5]


@pytest.mark.parametrize(
    ("budget", "evaluations", "steps"), [(Budget(200), 200, 200), (Budget(9, "seconds"), 0, 10**6)]
)
def test_an_improvement_stands_at_its_share_of_the_time(budget, evaluations, steps):
    found = with_reports(Search(None, 1, np.empty((0, 2))), [(11, 9), (13, 7)], 10, 14, budget)
    assert found.evaluations == evaluations and is_timed(found.curve)
    assert found.curve == pytest.approx(np.array([[steps / 4, 9], [steps * 3 / 4, 7]]), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [{"seconds": 0.2}, {"evaluations": 500}], ids=str)
def test_a_reporting_algorithm_stands_beside_a_built_in_one_against_seconds(budget):
    Path("mine.py").write_text(MINE)
    arms = {"mine": {"algorithm": "mine.py:solve"}, "sga": {}}
    pbap.run({"name": "s", "instances": "paper:1", "seeds": 2, "arms": arms} | budget, workers=0)
    comparison = pbap.compare("s")
    runs, mine = comparison.runs, comparison.runs.query("arm == 'mine'")
    assert runs["has_curve"].all() and runs["convergence"].notna().all()
    assert pbap.compare(brief_results("s", "pbap.db")).runs["has_curve"].all()
    curve = mean_curves(runs, "seconds").query("arm == 'mine'")
    reached = curve.loc[np.isclose(curve["mean_gap"], mine["gap"].mean()), "seconds"]
    assert reached.min() < mine["seconds"].max() - 0.1  # the sleep comes after it
    assert set(ecdf(runs, "seconds")["arm"]) == set(comparison.targets["arm"]) == set(arms)
    assert ("mine" in set(comparison.curves["arm"])) == ("evaluations" in budget)
    assert not any("leave out" in note for note in comparison.notes)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "params"), [("solve", {"boast": 1.0}), ("jitted", {})])
def test_a_value_that_the_plan_does_not_bear_out_fails_the_run(name, params):
    Path("mine.py").write_text(MINE)
    with pytest.raises(PbapError, match="but the checker scores its plan"):
        pbap.solve("paper:1", algorithm=f"mine.py:{name}", params=params)
