"""A lower bound for any instance: the best of three relaxations, period by period."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.bounds.fluid import pooled_berths
from pbap.solvers.berths.bounds.lagrangian import lagrangian_bound, step_scale
from pbap.solvers.berths.bounds.lattice import Lattice, as_lattice

_BASE_WORK = 40_000_000
_WORK_A_SHIP = 1_000_000
_MAX_WORK = 600_000_000
_SMALL_PERIOD = 30  # ships


def relaxed_bound(problem: Problem) -> float:
    lattice = as_lattice(problem)
    ends, on_time = _first_come(lattice)
    costs, alone = lattice.weight * (ends - lattice.arrival), lattice.alone
    work = min(_BASE_WORK + _WORK_A_SHIP * len(ends), _MAX_WORK)
    bounds = []
    for ships in _periods(lattice, ends):
        bound = math.fsum(alone[ships])
        enough = math.fsum(costs[ships]) if on_time[ships].all() else math.inf
        if bound < enough:
            period = lattice.part(ships)
            fluid = pooled_berths(period)
            horizon = _horizon(period, period.arrival + ends[ships] - lattice.arrival[ships])
            share = work * len(period.weight) // len(ends)
            priced, _ = lagrangian_bound(period, fluid.prices, horizon, share, enough)
            bound = max(bound, fluid.bound, priced)
        bounds.append(lattice.round_up(bound))
    return math.fsum(bounds) * lattice.tick * (1 - 1e-14) - lattice.error


def rough_prices(lattice: Lattice, work: int) -> tuple[Floats, Floats]:
    """Returns by ship a price that gives a high bound, and the scale of a step that improves it."""
    horizon = _horizon(lattice, _first_come(lattice)[0])
    _, prices = lagrangian_bound(lattice, pooled_berths(lattice).prices, horizon, work, math.inf)
    return prices, step_scale(lattice, prices)


def _horizon(lattice: Lattice, ends: Floats) -> float:
    return float(ends.max() + 2 * lattice.handling.min(axis=1).max())


def _first_come(lattice: Lattice) -> tuple[Floats, NDArray[np.bool_]]:
    """Returns when each ship ends in a quick plan, and whether that is in time."""
    free = np.zeros(lattice.handling.shape[1])
    ends, due = np.zeros((2, len(lattice.weight)))
    for ship, (release, handling) in enumerate(zip(lattice.release, lattice.handling, strict=True)):
        options = np.maximum(free, release) + handling
        berth = options.argmin()
        ends[ship] = free[berth] = options[berth]
        due[ship] = lattice.due[ship, berth]
    return ends, ends <= due


def _periods(lattice: Lattice, ends: Floats) -> Iterator[slice]:
    """Cuts where the port stands empty for a while.

    Taking ships away delays no other, so the parts' bounds add up to a true bound wherever the
    cuts are. These cuts lose next to nothing, and spare the grid the empty time.
    """
    first, empty, longest = 0, 0.0, 0.0
    quickest = lattice.handling.min(axis=1)
    for ship, arrival in enumerate(lattice.arrival):
        small = ship - first < _SMALL_PERIOD
        if ship and arrival > empty + longest * (20 if small else 2):
            yield slice(first, ship)
            first, longest = ship, 0.0
        empty, longest = max(empty, ends[ship]), max(longest, quickest[ship])
    yield slice(first, len(ends))
