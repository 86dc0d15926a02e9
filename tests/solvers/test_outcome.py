from dataclasses import replace

import numpy as np

from pbap import Budget, Parameter
from pbap.problem.checker import Score
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.models import unpack_plan
from pbap.solvers.outcome import best_so_far, make_setting, pack, unpack_curve
from pbap.solvers.run import Run

SGA = BUILT_IN["sga"]


def key(solver=SGA, formulation="constrained", amount=300, unit="evaluations", **params):
    return make_setting(solver, formulation, params, Budget(amount, unit)).key


def test_a_key_changes_with_all_that_decides_a_run():
    others = [
        key(replace(SGA, revision="next")),
        key(BUILT_IN["cga"]),
        key(formulation="unconstrained"),
        key(amount=301),
        key(unit="seconds"),
        key(population=31),
    ]
    assert len({key(), *others}) == 7


def test_a_key_ignores_spelling_inactive_parameters_and_those_added_later():
    later = replace(SGA, parameters=(*SGA.parameters, Parameter("restarts", 0)))
    same = (
        key(population=30.0),
        key(tournament_size=5),
        key(later),
        key(SGA, "constrained", 10, "generations"),
    )
    assert set(same) == {key()}
    assert key(mutation_rate=1) == key(mutation_rate=1.0)


def test_the_area_counts_double_until_a_plan_is_feasible_and_runs_to_the_budget():
    plan, curve = QueuePlan(((1,), (), (0,))), np.array([[3.0, 50.0], [6.0, 40.0]])
    setting = make_setting(SGA, "constrained", {}, Budget(10))
    packed = pack(setting, BerthsModel.example, 0, Run(plan, Score(40.0, 2, ()), 6, 0.1, curve))
    assert packed.mean_best == (2 * 100 + 3 * 50 + 5 * 40) / 10
    assert unpack_plan(packed.plan) == plan
    assert unpack_curve(packed.curve).tolist() == curve.tolist()


def test_the_best_so_far_of_many_runs_at_once():
    curves = [np.array(points, dtype=float).tobytes() for points in ([3, 50, 6, 40], [], [1, 7])]
    best = best_so_far(curves, np.array([40.0, 9.0, 7.0]), np.array([[2.0, 3.0, 9.0]] * 3))
    assert best.tolist() == [[100, 50, 40], [18, 18, 18], [7, 7, 7]]
