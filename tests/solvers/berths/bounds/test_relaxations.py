"""Each relaxation alone, since the best of them would hide a weak one."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from pbap import Berth, Instance, Ship
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.bounds.fluid import pooled_berths
from pbap.solvers.berths.bounds.lagrangian import lagrangian_bound
from pbap.solvers.berths.bounds.lattice import as_lattice
from tests.solvers.berths.brute_force import optimum
from tests.strategies import instances


def lattice_of(instance):
    return as_lattice(as_problem(instance)).part(slice(None))


@given(instances(max_ships=5, max_berths=2))
def test_pooling_the_berths_never_exceeds_the_optimum(instance):
    assume((best := optimum(instance)) is not None)
    lattice = lattice_of(instance)
    assert pooled_berths(lattice).bound * lattice.tick <= best


def test_pooling_is_exact_for_one_berth_with_all_ships_waiting():
    ships = tuple(Ship(str(n), 0, handling=1 + n % 7, weight=1 + n % 3) for n in range(6))
    instance = Instance("queue", ships, (Berth("1"),))
    assert 0.999999 < pooled_berths(lattice_of(instance)).bound / optimum(instance) <= 1


@given(
    instances(max_ships=5, max_berths=2),
    st.sampled_from([300, 20_000, 2_000_000]),
    st.sampled_from([100, 500, 3000]),
)
def test_prices_give_a_true_bound_on_any_grid_and_horizon(instance, work, horizon):
    assume((best := optimum(instance)) is not None)
    lattice = lattice_of(instance)
    horizon += lattice.release[np.isfinite(lattice.handling)].max()
    bound, _ = lagrangian_bound(lattice, lattice.alone, horizon, work, np.inf)
    assert bound * lattice.tick <= best


def test_a_bound_is_rounded_up_only_to_what_an_objective_can_be(tiny):
    def quantum(**changes):
        lattice = lattice_of(
            replace(tiny, ships=(replace(tiny.ships[0], **changes), *tiny.ships[1:]))
        )
        return lattice.quantum * lattice.tick

    assert quantum() == 1
    assert quantum(arrival=0.25) == 0.25
    assert quantum(weight=0.5) == 0.5
    assert quantum(weight=np.pi) == 0
