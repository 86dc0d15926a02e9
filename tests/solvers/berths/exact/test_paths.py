import math
from functools import cache

import numpy as np
import pytest

from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.bounds.lattice import as_lattice
from pbap.solvers.berths.exact import paths
from pbap.solvers.berths.exact.network import as_network
from tests.solvers.berths.exact.test_search import crowded


def plain_paths(group, prices):
    """By start, the cheapest sequence up to it and after it, from the rules for each pair."""
    rank, start, end = group.rank.tolist(), group.start.tolist(), group.end.tolist()
    release, due = group.release[rank].tolist(), group.due[rank].tolist()
    net = (group.cost - prices[group.kind[rank]]).tolist()
    starts = range(len(net))

    def follows(one, other):
        if start[other] == release[other]:
            return end[one] <= start[other]
        if end[one] != start[other]:
            return False
        if rank[one] == rank[other]:
            return group.repeats[rank[one]]
        can_swap = release[other] <= start[one] and end[other] <= due[one]
        return rank[one] < rank[other] or not can_swap

    @cache
    def until(this):
        first = 0 if start[this] == release[this] else math.inf
        return net[this] + min([first, *(until(one) for one in starts if follows(one, this))])

    @cache
    def after(this):
        return min([0, *(net[one] + after(one) for one in starts if follows(this, one))])

    return list(map(until, starts)), list(map(after, starts))


@pytest.mark.parametrize("seed", range(12))
def test_the_quick_paths_are_those_of_the_plain_rules(seed):
    network = as_network(as_lattice(as_problem(crowded(seed, ships=6))), math.inf, math.inf)
    random = np.random.default_rng(seed)
    for group in network.groups:
        prices = random.uniform(0, group.cost.max(initial=1), len(network.ships))
        found, after = paths.new_paths(group), np.empty(len(group.start))
        least = paths.cheapest(group, prices, found, np.zeros(len(prices)))
        paths.cheapest_after(group, prices, after)
        right_until, right_after = plain_paths(group, prices)
        assert found.until == pytest.approx(right_until) and after == pytest.approx(right_after)
        assert least == pytest.approx(min([0, *right_until]))
