"""Turns an order of ships into a plan: each in turn takes its cheapest free place.

A search makes one `new_layout`, calls `decode_into` for each order, and `plan_of` for the best.
"""

import math
from typing import Any

import numpy as np

from pbap.solvers.jit import jit, kernel
from pbap.solvers.quay.arrays import Integers
from pbap.solvers.quay.free_places import ANY_CRANES, PlacementOptions, cheapest_place
from pbap.solvers.quay.layout import ALL_BERTHS, Layout, Records, lateness, position_cost, time_cost
from pbap.solvers.quay.placing import clear, place
from pbap.solvers.quay.plan import QuayPlan


@kernel
def decode_into(layout: Layout, order: Integers, cranes: Integers) -> tuple[float, float]:
    """Returns the cost and the lateness of the plan, which stays in the layout. It checks no input.

    `order` lists every ship once, and locked ships in it are skipped. `cranes` has a count for each
    ship, or is empty. Where it is empty or 0, the ship takes its cheapest count.
    """
    clear(layout)
    add_ships(layout, order, cranes, -math.inf, None)
    return totals(layout)


@kernel
def add_ships(
    layout: Layout, order: Integers, cranes: Integers, not_before: float, refusals: Records | None
) -> None:
    berths = layout.lists[ALL_BERTHS, : len(layout.berths)]
    for number in order:
        ship: Any = np.int64(number)
        if not layout.ships[ship].locked:
            wanted: Any = np.int64(cranes[ship]) if len(cranes) else ANY_CRANES
            options = PlacementOptions(not_before, wanted, 0.0, 0.0, 0.0)
            berth, start, position, count, _ = cheapest_place(
                layout, ship, berths, options, refusals
            )
            place(layout, ship, berth, start, position, count, math.nan)


@kernel
def totals(layout: Layout) -> tuple[float, float]:
    """Returns the cost and the lateness of a layout that holds every ship."""
    cost = late = 0.0
    for index in range(len(layout.ships)):
        ship, stay = layout.ships[index], layout.stays[index]
        berth = layout.berths[stay.berth]
        cost += time_cost(ship, stay.start, stay.end) + position_cost(ship, berth, stay.low)
        late += lateness(ship, berth, stay.end)
    return cost, late


@jit
def plan_of(layout: Layout) -> QuayPlan:
    """Returns a copy of the plan in a layout that holds every ship."""
    ships = len(layout.ships)
    berth, cranes = np.empty(ships, np.int64), np.empty(ships, np.int64)
    start, position = np.empty(ships), np.empty(ships)
    for index in range(ships):
        stay = layout.stays[index]
        berth[index], cranes[index] = stay.berth, stay.cranes
        start[index], position[index] = stay.start, stay.low
    cost, late = totals(layout)
    return QuayPlan(berth, start, position, cranes, cost, late)
