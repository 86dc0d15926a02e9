"""What every model and each of its solvers must do."""

import numpy as np
import pytest

from pbap import Budget
from pbap.problem.checker import check_plan
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.models import MODELS, model_of, pack_plan, unpack_plan
from pbap.solvers.parameters import settle
from pbap.solvers.run import run_search
from tests.solvers.toy_model import ToyModel

ALL_MODELS = [*MODELS, ToyModel()]
each_solver = pytest.mark.parametrize(
    ("model", "name"),
    [
        pytest.param(model, name, id=f"{model.name}-{name}")
        for model in ALL_MODELS
        for name, code in model.solvers.items()
        if model.example.features <= code.features
    ],
)


def run(model, name, seed=3, formulation="constrained"):
    solver, instance = BUILT_IN[name], model.example
    problem, params = model.arrays(instance, formulation, 0.0), settle(solver.parameters, {})
    solver.check(model, instance, params)
    return run_search(solver.load(model), instance, formulation, problem, params, seed, Budget(200))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_a_model_has_a_baseline_and_takes_its_own_example(model):
    assert "fcfs" in model.solvers and set(model.solvers) <= set(BUILT_IN)
    assert model_of(model.example) is model
    assert model.bound_features == model.features


@each_solver
@pytest.mark.parametrize("formulation", ["constrained", "unconstrained"])
def test_a_plan_passes_the_checker_and_never_beats_the_bound(model, name, formulation):
    found = run(model, name, formulation=formulation)
    assert found.score.feasible and 1 <= found.evaluations <= 200
    assert found.score.objective >= model.lower_bound(model.example, formulation).value > 0
    evaluations, objectives = found.curve.T
    assert (np.diff(evaluations) > 0).all() and (np.diff(objectives) < 0).all()
    assert evaluations[-1] <= found.evaluations and objectives[-1] == found.score.objective


@each_solver
def test_a_result_depends_on_its_seed_and_not_on_earlier_runs(model, name):
    first, _, again = run(model, name), run(model, name, seed=4), run(model, name)
    assert model.pack(first.plan) == model.pack(again.plan)
    assert first.curve.tolist() == again.curve.tolist()


@each_solver
def test_a_plan_is_the_same_after_storing(model, name, monkeypatch):
    monkeypatch.setattr("pbap.solvers.models.MODELS", ALL_MODELS)
    found = run(model, name)
    stored = unpack_plan(pack_plan(model, found.plan))
    assert stored.visits(model.example) == found.plan.visits(model.example)
    assert check_plan(model.example, stored) == found.score


def test_a_plan_without_a_tag_is_the_papers_chromosome():
    assert unpack_plan(np.array([2, 0, 0, 3, 1], "<u2").tobytes()).queues == ((1,), (), (2, 0))
