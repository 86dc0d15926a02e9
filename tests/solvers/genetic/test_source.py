import numpy as np
import pytest

from pbap.solvers.genetic.settings import LOGISTIC, TENT, UNIFORM
from pbap.solvers.genetic.source import BLOCK, new_source, pick, refill


def stream(kind, steps, seed=0):
    source, blocks = new_source(kind, seed), []
    for _ in range(-(-steps // BLOCK)):
        refill(source)
        blocks.append(source.block.copy())
    return np.concatenate(blocks)


def test_consecutive_tent_draws_follow_the_map_to_the_last_bit():
    z = stream(TENT, 100_000)
    folded = np.where(z >> 31, ~z, z)
    assert np.array_equal(z[1:] >> 1, folded[:-1])


def test_consecutive_logistic_draws_follow_the_map():
    z = stream(LOGISTIC, 100_000) / 2**32
    assert np.abs(z[1:] - 4 * z[:-1] * (1 - z[:-1])).max() < 2e-9


@pytest.mark.parametrize(
    ("kind", "share_below"),
    [(TENT, lambda x: x), (LOGISTIC, lambda x: np.arcsin(np.sqrt(x)) * 2 / np.pi)],
)
def test_chaos_neither_collapses_nor_cycles_in_ten_million_steps(kind, share_below):
    z = stream(kind, 10**7)
    # An orbit that had closed would have met its last stretch before.
    stretch = z[-100:]
    starts = np.flatnonzero(z[:-100] == stretch[0])
    assert not any(np.array_equal(z[start : start + 100], stretch) for start in starts)
    edges = np.linspace(0, 1, 11)
    shares = np.histogram(z[-(10**6) :] / 2**32, edges)[0] / 10**6
    assert shares == pytest.approx(np.diff(share_below(edges)), abs=0.004)


@pytest.mark.parametrize("kind", [TENT, LOGISTIC, UNIFORM])
def test_the_seed_decides_the_stream(kind):
    assert np.array_equal(stream(kind, 2000, seed=1), stream(kind, 2000, seed=1))
    assert (stream(kind, 2000, seed=1) != stream(kind, 2000, seed=2)).all()


@pytest.mark.parametrize(
    ("kind", "expected"), [(TENT, [1 / 8, 1 / 4, 1 / 4, 1 / 4, 1 / 8]), (UNIFORM, [1 / 5] * 5)]
)
def test_only_a_chaotic_pick_halves_the_chance_of_the_ends(kind, expected):
    source = new_source(kind, 0)
    picks = [pick(source, 5) for _ in range(20_000)]
    assert np.bincount(picks) / len(picks) == pytest.approx(expected, abs=0.012)


def test_two_tent_picks_from_thirty_reach_few_of_the_pairs():
    source = new_source(TENT, 0)
    pairs = {(pick(source, 30), pick(source, 30)) for _ in range(5000)}
    assert 55 <= len(pairs) <= 90
