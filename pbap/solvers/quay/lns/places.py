"""A plan as the search holds it, and how it is put into a layout and read back."""

import math
from typing import Any, NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.jit import kernel, step
from pbap.solvers.quay.arrays import Flags, Integers
from pbap.solvers.quay.free_places import earliest_start
from pbap.solvers.quay.layout import (
    Indices,
    Layout,
    Records,
    lateness,
    position_cost,
    record,
    time_cost,
)
from pbap.solvers.quay.placing import clear, place

LONGEST_WINDOW = 400  # ships
MOST_SLIDING = 62  # ships that slide at once; a set of them must fit the bits of an integer

# A plan has one for each ship. A ship that `waits` could start earlier, but would then get cranes
# that cut a later ship off from the rest of the rail.
PLACE = record("start free position cost late", "berth cranes waits")


class Window(NamedTuple):
    """The next ships in order of start, and the scratch space for changing their places."""

    order: Indices  # as a trial puts them back
    ruined: Flags  # by ship: whether it chooses a new place
    trial: Records  # by ship
    bounds: Floats  # these two serve `slide_ships`
    sets: Integers


def new_window(ships: int) -> Window:
    return Window(
        order=np.zeros(2 * LONGEST_WINDOW, np.int32),
        ruined=np.zeros(ships, np.bool_),
        trial=np.zeros(ships, PLACE),
        bounds=np.zeros((2, MOST_SLIDING)),
        sets=np.zeros((3, MOST_SLIDING), np.int64),
    )


@kernel
def follow(layout: Layout, plan: Records, order: Indices, not_before: float) -> float:
    """Adds these ships at their places in the plan, as early as can be, and updates the plan.

    Returns their cost, with the penalty for lateness.
    """
    total = 0.0
    for number in order:
        ship: Any = np.int64(number)
        spot = plan[ship]
        start, spot.waits = start_in_place(layout, ship, spot, not_before)
        place(layout, ship, spot.berth, start, spot.position, spot.cranes, math.nan)
        read_place(layout, ship, spot)
        total += priced(layout, spot)
    return total


@step
def start_in_place(layout: Layout, ship: int, spot: Any, not_before: float) -> tuple[float, bool]:
    """Returns the ship's start if it keeps its position and cranes, and whether it still waits."""
    berth, position, cranes = spot.berth, spot.position, spot.cranes
    start = earliest_start(layout, ship, berth, position, cranes, min(not_before, spot.start))
    if spot.waits and (start < spot.start or spot.start <= not_before):
        return earliest_start(layout, ship, berth, position, cranes, spot.start), True
    return start, False


@step
def read_place(layout: Layout, ship: int, spot: Any) -> None:
    stay, call = layout.stays[ship], layout.ships[ship]
    quay = layout.berths[stay.berth]
    spot.berth, spot.cranes, spot.position = stay.berth, stay.cranes, stay.low
    spot.start, spot.free = stay.start, stay.free
    spot.cost = time_cost(call, stay.start, stay.end) + position_cost(call, quay, stay.low)
    spot.late = lateness(call, quay, stay.end)


@step
def priced(layout: Layout, spot: Any) -> Any:
    return spot.cost + layout.state[0].penalty * spot.late


@step
def differ(one: Any, other: Any) -> Any:
    moved = (one.start != other.start) | (one.position != other.position)
    return moved | (one.berth != other.berth) | (one.cranes != other.cranes)


@kernel
def sort_by_start(order: Indices, plan: Records) -> None:
    """Sorts by insertion, since the order is nearly right. A ship that takes no time goes first."""
    for index in range(1, len(order)):
        ship, rank = order[index], index
        spot = plan[ship]
        while rank:
            other = plan[order[rank - 1]]
            if other.start < spot.start or (other.start == spot.start and other.free <= spot.free):
                break
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = ship


def lay_out(layout: Layout, plan: Records, chosen: Flags) -> None:
    """Puts the chosen ships of the plan into the layout. A ship whose place is taken waits."""
    order = np.lexsort((plan["free"], plan["start"])).astype(np.int64)
    clear(layout)
    _add_no_earlier(layout, plan, order[chosen[order]])


@kernel
def _add_no_earlier(layout: Layout, plan: Records, order: Integers) -> None:
    for ship in order:
        spot = plan[ship]
        start = earliest_start(layout, ship, spot.berth, spot.position, spot.cranes, spot.start)
        place(layout, ship, spot.berth, start, spot.position, spot.cranes, math.nan)


def places_of(layout: Layout) -> Records:
    plan = np.zeros(len(layout.ships), PLACE)
    _read_places(layout, plan)
    return plan


@kernel
def _read_places(layout: Layout, plan: Records) -> None:
    for ship in range(len(plan)):
        read_place(layout, ship, plan[ship])


def totals_of(plan: Records) -> tuple[float, float]:
    """Returns the cost and the lateness."""
    return math.fsum(plan["cost"]), math.fsum(plan["late"])
