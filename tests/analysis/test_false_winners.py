"""Where arms are equal, at most 5% of studies may name a winner."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pbap.analysis.pairs import compare_pairs, measure_pairs, pairing_unit


def deterministic(random, instances, seeds):
    """Good on some instances and bad on others, and the same with every seed."""
    return np.tile(random.normal(size=(instances, 1)), seeds)


def level(random, instances, seeds):
    """Deterministic, and on every instance at the mean of the noisy kinds."""
    return np.zeros((instances, seeds))


def noisy(random, instances, seeds):
    return random.normal(size=(instances, seeds))


def lucky(random, instances, seeds):
    """A seed that is lucky on one instance is lucky on all."""
    return random.normal(size=seeds) + 0.3 * noisy(random, instances, seeds)


def skewed(random, instances, seeds):
    return random.exponential(size=seeds) + random.exponential(size=(instances, seeds)) - 2


def tied(random, instances, seeds):
    return lucky(random, instances, seeds).round()


def tied_deterministic(random, instances, seeds):
    return deterministic(random, instances, seeds).round()


def sometimes_infeasible(random, instances, seeds):
    return np.where(
        random.random((instances, seeds)) < 0.1, np.inf, noisy(random, instances, seeds)
    )


def false_winners(kinds, instances, seeds, studies):
    random = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([range(instances), range(seeds)], names=["instance", "seed"])
    found = 0
    for _ in range(studies):
        runs = [110 + kind(random, instances, seeds).ravel() for kind in kinds]
        table = pd.DataFrame(np.transpose(runs), index)
        found += compare_pairs(table, pairing_unit(table))["winner"].notna().any()
    return found


KINDS = [
    (deterministic, deterministic),
    (tied_deterministic, tied_deterministic),
    (noisy, noisy),
    (lucky, lucky),
    (skewed, skewed),
    (tied, tied),
    (sometimes_infeasible, sometimes_infeasible),
    (level, noisy),
    (level, lucky),
]


def most_by_chance(studies):
    """A true rate of 5% stays within this 999 times in 1,000."""
    return stats.binom.ppf(0.999, studies, 0.05)


def names(kinds):
    return "-".join(kind.__name__ for kind in kinds)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instances", "seeds", "unit"),
    [(2, 8, "seed"), (2, 30, "seed"), (27, 3, "instance"), (27, 30, "instance")],
)
@pytest.mark.parametrize("kinds", KINDS, ids=names)
def test_two_equal_arms_differ_in_at_most_one_study_in_twenty(kinds, instances, seeds, unit):
    """All studies are tested at once. With two arms, a winner needs this p below 0.05."""
    random, studies = np.random.default_rng(0), 2000
    a, b = (110 + np.array([k(random, instances, seeds) for _ in range(studies)]) for k in kinds)
    assert (measure_pairs(a, b, unit)["p_uncorrected"] < 0.05).sum() <= most_by_chance(studies)


@pytest.mark.slow
@pytest.mark.parametrize(("instances", "seeds"), [(3, 30), (27, 5)])
@pytest.mark.parametrize(
    "kinds", [(deterministic,) * 3, (level, lucky, noisy, tied), (skewed,) * 3], ids=names
)
def test_several_equal_arms_have_a_winner_in_at_most_one_study_in_twenty(kinds, instances, seeds):
    assert false_winners(kinds, instances, seeds, studies=200) <= most_by_chance(200)


def test_the_simulation_finds_a_real_difference():
    def worse(random, instances, seeds):
        return noisy(random, instances, seeds) + 1

    assert false_winners((noisy, worse), 10, 10, studies=10) == 10
