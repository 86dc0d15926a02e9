import numpy as np
import pytest

from pbap.solvers.genetic.selection import fitness, insert_elites, new_pool, select
from pbap.solvers.genetic.settings import (
    PLAIN_PICK,
    RANK,
    ROULETTE,
    TOURNAMENT,
    UNIFORM,
    Settings,
)
from pbap.solvers.genetic.source import new_source

COSTS = np.array([30.0, 10.0, 50.0, 20.0, 40.0])
RANKS = np.array([3, 5, 1, 4, 2])


@pytest.mark.parametrize(
    ("selection", "weights"),
    [
        (PLAIN_PICK, np.ones(5)),
        (ROULETTE, 1 / (1 + np.exp(COSTS / 15))),
        (RANK, RANKS),
        (TOURNAMENT, RANKS**3 - (RANKS - 1) ** 3),
    ],
)
def test_each_selection_draws_individuals_at_its_own_odds(selection, weights):
    settings = Settings(selection=selection, population=5, tournament_size=3, fitness_scale=15)
    source, pool, drawn = new_source(UNIFORM, 0), new_pool(5), []
    for _ in range(1500):
        select(settings, source, COSTS, pool)
        drawn.extend(pool.members.tolist())
    assert np.bincount(drawn) / len(drawn) == pytest.approx(weights / weights.sum(), abs=0.02)


def test_huge_objectives_leave_a_usable_wheel():
    weights = np.zeros(3)
    fitness(np.array([1e12, 1e12 + 1e4, 1e15]), 1e4, weights)
    assert weights == pytest.approx([1, np.exp(-1), 0])


@pytest.mark.parametrize("elites", [0, 1, 7, 40])
def test_elites_replace_the_worst(elites):
    costs, pool = np.random.default_rng(0).permutation(40).astype(float), new_pool(40)
    pool.members[:] = range(40)
    insert_elites(elites, costs, pool)
    assert np.array_equal(pool.members == 40, costs >= 40 - elites)
