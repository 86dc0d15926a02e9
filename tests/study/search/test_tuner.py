"""The tuner on made-up functions, whose best settings are known."""

import math

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from threadpoolctl import threadpool_limits

from pbap import Parameter
from pbap.study.definition.space import contains
from pbap.study.definition.spec import Range
from pbap.study.definition.unit_space import UnitSpace
from pbap.study.search import gaussian_process, tuner

PARAMETERS = [
    Parameter("kind", "a", choices=["a", "b", "c"]),
    Parameter("depth", 1, only_if={"kind": ["b"]}),
    Parameter("size", 10),
    Parameter("rate", 0.5),
    Parameter("idle", 0.5),
]
DIMENSIONS = {
    "kind": ["a", "b", "c"],
    "depth": [9, 1, 3, 5, 7],
    "size": Range(low=1, high=10_000, log=True),
    "rate": Range(low=0.0, high=1.0),
    "idle": Range(low=0.0, high=1.0, step=0.1),
}
SPACE = UnitSpace(PARAMETERS, DIMENSIONS)


def distance(setting):
    """From the best setting, which has kind b, depth 7, size 30 and rate 0.7."""
    depth = abs(setting["depth"] - 7) / 8 if setting["kind"] == "b" else 1
    return depth + abs(math.log10(setting["size"] / 30)) / 2 + abs(setting["rate"] - 0.7) * 2


def search(measure, total=160, space=SPACE):
    """`measure` gives a run's value and whether it is feasible."""
    runs, noise = [], np.random.RandomState(1)
    while len(runs) < total:
        numbers = tuner.round_of(len(runs))
        for number, setting in zip(numbers, tuner.propose(space, 0, runs, numbers), strict=True):
            result = measure(setting, number % 4, noise.normal(0, 0.1))
            runs.append(tuner.Run(setting, number % 4, number, *result))
    return runs


def test_it_finds_the_best_setting_on_instances_of_unlike_scale_and_sign():
    def measure(setting, instance, noise):
        return (distance(setting) + noise - instance) * 1000**instance, True

    runs = search(measure)
    assert distance(tuner.winner(SPACE, runs)) < 0.25  # a random setting is at about 2
    for run in runs:
        assert ("depth" in run.setting) == (run.setting["kind"] == "b")
        assert all(contains(DIMENSIONS[name], value) for name, value in run.setting.items())
        assert isinstance(run.setting["size"], int)


@pytest.mark.parametrize("fault", [(math.nan, True), (-100.0, False)], ids=["failed", "infeasible"])
def test_it_keeps_away_from_faults_although_the_values_lead_there(fault):
    def measure(setting, instance, noise):
        return fault if setting["rate"] > 0.5 else (distance(setting) + noise, True)

    runs = search(measure)
    assert 0.25 < tuner.winner(SPACE, runs)["rate"] <= 0.5
    assert sum(run.setting["rate"] > 0.5 for run in runs[-64:]) < 10


@pytest.mark.parametrize("value", [0.0, math.nan, math.inf])
def test_runs_that_all_end_alike_still_give_a_winner(value):
    runs = search(lambda *_: (value, True), total=64)
    assert tuner.winner(SPACE, runs) in [run.setting for run in runs]


def test_a_round_depends_neither_on_threads_nor_on_where_it_is_cut():
    runs = search(lambda setting, _, noise: (distance(setting) + noise, True), total=128)
    with threadpool_limits(4):
        whole = tuner.propose(SPACE, 0, runs, range(128, 160))
    with threadpool_limits(1):
        assert tuner.propose(SPACE, 0, runs, range(128, 140)) == whole[:12]
    assert tuner.propose(SPACE, 1, runs, range(128, 160)) != whole


def test_rounds_are_few_and_large():
    rounds = {tuner.round_of(number) for number in range(0, 10_000, 10)}
    assert len(rounds) < 35 and min(map(len, rounds)) >= 32
    assert len(tuner.round_of(900)) > 128


def test_random_settings_are_uniform_on_each_scale():
    random = np.random.RandomState(0)
    settings = [SPACE.random_setting(random) for _ in range(2_000)]
    assert 0.5 < np.mean([one["size"] <= 100 for one in settings]) < 0.58
    assert np.unique([one["idle"] for one in settings], return_counts=True)[1].min() > 140
    points = np.nan_to_num(SPACE.points(settings))
    for setting, point in zip(settings[:200], points, strict=False):
        assert SPACE.setting(point) == pytest.approx(setting)


def test_the_models_gradient_is_that_of_its_loss(monkeypatch):
    def minimize(loss, start, **_):
        at = np.linspace(-1, 1, len(start))
        errors.append(loss(at)[1] - approx_fprime(at, lambda steps: loss(steps)[0], 1e-6))
        return type("Found", (), {"x": start})

    errors, random = [], np.random.RandomState(0)
    monkeypatch.setattr(gaussian_process.optimize, "minimize", minimize)
    points = np.column_stack([random.rand(30), random.randint(3, size=30)])
    sample = gaussian_process.Sample(points, np.arange(30) % 4, random.randn(30))
    gaussian_process.GaussianProcess(sample, np.array([False, True]))
    assert np.abs(errors).max() < 1e-3
