"""Remembering recent orders, and refusing a start early, change no result."""

import hashlib

import numpy as np
import pytest

import pbap
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.parameters import settle
from pbap.solvers.quay.arrays import as_quay_problem
from pbap.solvers.quay.model import QuayModel
from tests.solvers.quay.ports import busy_quay, mixed_port
from tests.solvers.quay.test_later_rules import with_later_rules
from tests.solvers.quay.test_with_tides import with_tides

SETTINGS = {"sga": {"selection": "tournament", "population": 10}, "cga": {}, "lns": {}}
# From a decoder that placed every ship of every order, and tried every gap at every start.
DIGESTS = {"sga": "42553b8eadfb11f6", "cga": "442ab46d36e1cb4e", "lns": "d8ace61d592d7227"}


def ports(seeds):
    """Has every rule, times that differ by rounding alone, and more cranes than a number's bits."""
    yield busy_quay(30)
    for quay, cranes in [(1200, None), (1200, 10), (500, 12), (6000, 60), (6000, 61), (9000, 100)]:
        yield pbap.generate(ships=60, quay=quay, cranes=cranes, congestion=3)
    for seed in seeds:
        port = mixed_port(seed, most_ships=16)
        if port:
            yield port
        port = mixed_port(seed, most_ships=12, whole=True)
        if port:
            yield from filter(None, (with_later_rules(port, seed), with_tides(port, seed)))


def digest(name, seeds):
    solver, found = BUILT_IN[name], hashlib.sha256()
    search, params = solver.load(QuayModel()), settle(solver.parameters, SETTINGS[name])
    for seed, port in enumerate(ports(seeds)):
        result = search(as_quay_problem(port), params, seed, pbap.Budget(400))
        for numbers in (*result.plan, result.curve):
            found.update((np.round(numbers, 5) + 0.0).tobytes())
    return found.hexdigest()[:16]


@pytest.mark.slow  # tides compile the kernels a second time
@pytest.mark.parametrize("name", SETTINGS)
def test_results_are_those_without_the_shortcuts(name):
    assert digest(name, range(100)) == DIGESTS[name]
