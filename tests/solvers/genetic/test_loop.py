"""The loop serves a chromosome and a source that it has never heard of."""

from typing import NamedTuple

import numpy as np
import pytest

from pbap import Budget
from pbap.solvers.genetic.evolution import Evolution
from pbap.solvers.genetic.settings import MEMETIC, TENT, as_settings
from pbap.solvers.genetic.source import Source, new_source, pick
from pbap.solvers.jit import step_methods
from pbap.solvers.parameters import settle

pytestmark = pytest.mark.slow  # it compiles the loop again


@step_methods
class Digits(NamedTuple):
    """The objective is 1 plus the distance from the wanted digits."""

    wanted: np.ndarray
    genes: int
    row_length: int
    improvement_evaluations: int

    def initialise(self, source, child):
        for place in range(self.genes):
            child[place] = pick(source, 10)

    def cross(self, settings, source, child, mate):
        for _ in range(settings.crossed):
            place = pick(source, self.genes)
            child[place] = mate[place]

    def mutate(self, settings, source, child):
        self.improve(source, child)

    def repair_and_score(self, child, is_new):
        distance = 1.0
        for place in range(self.genes):
            distance += abs(child[place] - self.wanted[place])
        return distance, distance

    def improve(self, source, child):
        child[pick(source, self.genes)] = pick(source, 10)


@step_methods
class Congruential(Source):
    def fill_block(self):
        for place in range(len(self.block)):
            self.state["counter"] = self.state["counter"] * np.uint64(69069) + np.uint64(1)
            self.block[place] = self.state["counter"] & np.uint64(2**32 - 1)


@pytest.mark.parametrize("improvement_rate", [0.0, 1.0])
def test_another_chromosome_is_optimised_with_another_source(improvement_rate):
    wanted = np.array([3, 1, 4, 1, 5, 9, 2, 6])
    settings = as_settings(settle(MEMETIC, {"improvement_rate": improvement_rate}), 8)
    source = Congruential(*new_source(TENT, 0))
    evolution = Evolution(Digits(wanted, 8, 8, 1), settings, source, Budget(5000), 100)
    evolution.advance()
    assert evolution.best[:8].tolist() == wanted.tolist()
    assert (evolution.evaluations, evolution.curve[-1, 1]) == (5000, 1)
    assert np.array_equal(source.block[1:], source.block[:-1] * np.uint32(69069) + np.uint32(1))
