"""A model that pbap has never seen needs only its line in the list of models."""

import pytest

import pbap
from pbap.solvers import models
from tests.solvers.toy_model import Sequence, ToyModel, port
from tests.support import outcome, sql, stored_runs, undisturbed


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    model = ToyModel()
    monkeypatch.setattr(models, "MODELS", [models.MODELS[0], model])
    return model


def study(*arms):
    instances = [port(seed) for seed in range(8)]
    keys = {"name": "toy", "instances": instances, "seeds": 3, "evaluations": 100}
    return keys | {"arms": {arm: {} for arm in arms}}


def test_its_study_is_stored_resumed_and_compared(storage):
    pbap.run(study("fcfs"), storage=storage, workers=0)
    assert not pbap.run(
        study("fcfs", "random"), storage=storage, workers=0, time_limit=1e-6
    ).finished
    assert pbap.resume("toy", storage=storage, workers=0).finished
    assert outcome("toy", storage) == undisturbed(study("fcfs", "random"))

    comparison = pbap.compare("toy", storage=storage)
    means = comparison.arms.set_index("arm")["mean"]
    assert means["random"] < means["fcfs"]
    assert {type(plan) for plan in comparison.results.finals["plan"]} == {Sequence}
    assert {bytes(plan)[:6] for (plan,) in sql("SELECT plan FROM pbap_runs", storage)} == {
        b"\xff\xfftoy\0"
    }
    assert pbap.plot_best_plan(comparison).data


@pytest.mark.parametrize("algorithm", ["sga", "lns"])
def test_a_solver_that_lacks_a_feature_is_refused_before_any_run(algorithm):
    pbap.run(study("fcfs") | {"name": "other"}, workers=0)
    before, message = stored_runs(), f"'toy 0' has due times, which {algorithm} does not support"
    with pytest.raises(pbap.InputError, match=message):
        pbap.run(study("random", algorithm), workers=0)
    with pytest.raises(pbap.InputError, match=message):
        pbap.solve(port(0), algorithm=algorithm)
    assert stored_runs() == before


def test_a_bound_that_lacks_a_feature_is_refused(toy):
    toy.bound_features = frozenset()
    with pytest.raises(pbap.InputError, match="due times, which no bound supports"):
        pbap.run(study("fcfs"), workers=0)


def test_a_feature_that_no_model_has_is_refused():
    ships = (pbap.Ship("A", 0, 1, waiting_cost=2),)
    with pytest.raises(pbap.InputError, match="waiting costs, which no model supports"):
        pbap.solve(pbap.Instance("port", ships, (pbap.Berth("1"),)))
