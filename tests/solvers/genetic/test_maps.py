import math

import numpy as np
import pytest

import pbap
from pbap.solvers.genetic.maps import MAX_MISSES, MapSource, source_of
from pbap.solvers.genetic.picking import all_left, take_all
from pbap.solvers.genetic.settings import MAPS, SOURCES, Settings
from pbap.solvers.genetic.source import BLOCK, GOLDEN, new_source, pick_two, refill
from pbap.solvers.jit import jit, step_methods


def piecewise(z, p=0.4):
    cases = [z / p, (z - p) / (0.5 - p), (1 - p - z) / (0.5 - p)]
    return np.select([z < p, z < 0.5, z < 1 - p], cases, (1 - z) / p)


FORMULAS = {
    "chebyshev": lambda z: (np.cos(4 * np.arccos(2 * z - 1)) + 1) / 2,
    "circle": lambda z: (z + 0.2 - 0.5 / (2 * np.pi) * np.sin(2 * np.pi * z)) % 1,
    "gauss": lambda z: (1 / z) % 1,
    "iterative": lambda z: (np.sin(0.7 * np.pi / (2 * z - 1)) + 1) / 2,
    "piecewise": piecewise,
    "sine": lambda z: np.sin(np.pi * z),
    "singer": lambda z: 1.07 * (7.86 * z - 23.31 * z**2 + 28.75 * z**3 - 13.302875 * z**4),
    "sinusoidal": lambda z: 2.3 * z**2 * np.sin(np.pi * z),
}


@step_methods
class Broken(MapSource):
    """`kind` chooses a constant, a cycle of three, a value out of range, or no number."""

    def next_value(self, z):
        cycle = 0.25 if z > 0.6 else 0.5 if z < 0.4 else 0.75
        return (0.3, cycle, 1.5, math.nan)[self.kind - 20]


def named(name, seed=0):
    return source_of(Settings(source=(SOURCES + MAPS).index(name)), seed)


def stream(source, blocks):
    return np.concatenate([refill(source) or source.block / 2**32 for _ in range(blocks)])


@jit
def shuffled(source, n):
    turns, order = np.zeros(n + 64, np.uint16), np.zeros(n, np.uint16)
    take_all(source, turns, n, all_left(turns, n, n), order, np.uint64(0))
    return order, pick_two(source, 2)


@pytest.mark.parametrize("name", MAPS)
def test_a_stream_follows_its_formula_and_its_seed_and_does_not_collapse(name):
    z = stream(named(name), 200)[BLOCK:]
    with np.errstate(all="ignore"):
        assert (np.abs(z[1:] - FORMULAS[name](z[:-1])) < 1e-4).mean() > 0.99
    assert len(np.unique(z[-BLOCK:])) > 1000
    assert np.array_equal(stream(named(name, 1), 2), stream(named(name, 1), 2))
    assert not np.array_equal(stream(named(name, 1), 2), stream(named(name, 2), 2))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*MAPS, 20, 21, 22, 23])
@pytest.mark.parametrize("n", [25, 10_000])
def test_any_map_picks_all_items_in_few_draws(kind, n):
    source = named(kind) if kind in MAPS else Broken(*new_source(kind, 0))
    before = int(source.state["counter"])
    order, pair = shuffled(source, n)
    assert (sorted(order), sorted(pair)) == (list(range(n)), [0, 1])
    draws = (int(source.state["counter"]) - before) * pow(int(GOLDEN), -1, 2**64) % 2**64
    assert draws < BLOCK + n * (MAX_MISSES + 3 * math.log(n))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [20, 21, 22, 23])
def test_a_broken_orbit_starts_again(kind):
    source = Broken(*new_source(kind, 0))
    values = stream(source, 1)
    assert len(np.unique(values)) > BLOCK / 10
    assert values.min() > 0 and values.max() < 1


@pytest.mark.slow
@pytest.mark.parametrize("mutation", ["reinit", "reinit_genes", "swap"])
def test_each_map_gives_its_own_run(mutation):
    instance = pbap.generate(ships=70, berths=4, seed=1)
    settings = [{"source": name, "mutation": mutation} for name in MAPS]
    runs = [pbap.solve(instance, algorithm="cga", params=one, evaluations=200) for one in settings]
    assert len({run.objective for run in runs}) == len(MAPS)
