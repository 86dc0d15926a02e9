"""Puts a whole plan into a layout, and reads it back."""

import math

import numpy as np

from pbap.solvers.jit import kernel
from pbap.solvers.quay.arrays import Flags, Integers
from pbap.solvers.quay.free_places import earliest_start
from pbap.solvers.quay.layout import Layout, Records
from pbap.solvers.quay.lns.state import PLACE, read_place
from pbap.solvers.quay.placing import clear, place


def lay_out(layout: Layout, plan: Records, chosen: Flags) -> None:
    """A ship whose place is taken waits for it."""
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
    """The cost and the lateness."""
    return math.fsum(plan["cost"]), math.fsum(plan["late"])
