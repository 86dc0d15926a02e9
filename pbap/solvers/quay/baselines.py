"""`fcfs` and `random`: the decoder on the order of arrival, and on shaken copies of it."""

import math
import time

import numpy as np

from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.parameters import Params
from pbap.solvers.quay.arrays import Integers, QuayProblem, arrival_order
from pbap.solvers.quay.decoder import add_ships, plan_of, totals
from pbap.solvers.quay.free_places import new_refusals
from pbap.solvers.quay.layout import Layout, new_layout
from pbap.solvers.quay.placing import clear

NO_COUNTS = np.zeros(0, np.int64)

_SHIPS_A_SLICE = 64
_SHAKE = 8.0  # a ship falls back by up to this many places in the order of arrival


def fcfs(problem: QuayProblem, params: Params, seed: int, budget: Budget) -> Search:
    return Search(plan_of(first_come(problem)), 1, np.empty((0, 2)))


def first_come(problem: QuayProblem) -> Layout:
    """Returns a layout in which each ship, in order of arrival, has taken its cheapest place."""
    layout, order, refusals = new_layout(problem), arrival_order(problem), new_refusals()
    clear(layout)
    for first in range(0, len(order), _SHIPS_A_SLICE):
        add_ships(layout, order[first : first + _SHIPS_A_SLICE], NO_COUNTS, -math.inf, refusals)
    return layout


def random(problem: QuayProblem, params: Params, seed: int, budget: Budget) -> Search:
    """Keeps the best of many shaken orders of arrival, each with random crane counts."""
    ends = time.perf_counter() + (budget.seconds or math.inf)
    rng, layout, arrivals = np.random.default_rng(seed), new_layout(problem), arrival_order(problem)
    ranks, choices = np.arange(len(arrivals)), problem.max_cranes - problem.min_cranes + 1
    best, curve, spent = None, [], 0
    while best is None or (spent != budget.evaluations and time.perf_counter() < ends):
        spent += 1
        shakes, shares = rng.random((2, len(ranks)))
        order = arrivals[np.argsort(ranks + _SHAKE * shakes, kind="stable")]
        clear(layout)
        add_in_slices(layout, order, problem.min_cranes + (shares * choices).astype(np.int64), ends)
        cost, late = totals(layout)
        if best is None or (late, cost) < (best.lateness, best.objective):
            best = plan_of(layout)
            curve += [] if late else [(spent, cost)]
    return Search(best, spent, np.array(curve, dtype=np.float64).reshape(-1, 2))


def add_in_slices(
    layout: Layout, order: Integers, cranes: Integers = NO_COUNTS, hurry_at: float = math.inf
) -> None:
    """Adds a few ships at a time, so that Ctrl-C works. Once it must hurry, it skips gaps."""
    not_before = -math.inf
    for first in range(0, len(order), _SHIPS_A_SLICE):
        ships = order[first : first + _SHIPS_A_SLICE]
        add_ships(layout, ships, cranes, not_before, None)
        if time.perf_counter() >= hurry_at:
            ships = ships[layout.ships["locked"][ships] == 0]
            not_before = float(layout.stays["start"][ships].min()) if len(ships) else not_before
