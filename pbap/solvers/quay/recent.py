"""Decodes an order with the help of the latest ones.

A ship's place depends only on the ships before it in the order, and on their numbers of cranes. So
where a child begins as a recent one did, its first ships take the same places without a search.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.simd import lowest_bit
from pbap.solvers.jit import step
from pbap.solvers.quay.arrays import Integers
from pbap.solvers.quay.decoder import add_ships, totals
from pbap.solvers.quay.layout import Layout, Records, record
from pbap.solvers.quay.placing import clear, place

_ORDERS = 64  # the bits in a number
_PLACE = record("start position", "berth cranes")


class Recent(NamedTuple):
    """Each order has a slot, and a new one takes that of the oldest."""

    genes: NDArray[np.int32]  # by rank and slot: the ship and its cranes, or -1
    places: Records  # by slot and ship
    totals: Floats  # by slot: the cost and the lateness
    oldest: Integers  # one number


def new_recent(ships: int) -> Recent:
    return Recent(
        genes=np.full((ships, _ORDERS), -1, np.int32),
        places=np.zeros((_ORDERS, ships), _PLACE),
        totals=np.zeros((_ORDERS, 2)),
        oldest=np.zeros(1, np.int64),
    )


@step
def score(recent: Recent, layout: Layout, order: Integers, cranes: Integers) -> tuple[float, float]:
    """Returns what `decode_into` does, but the layout may be left with an earlier plan.

    `cranes` must not be empty.
    """
    slot, shared = _most_alike(recent, order, cranes)
    if shared < len(order):
        clear(layout)
        for ship in order[:shared]:
            if not layout.ships[ship].locked:
                at = recent.places[slot, ship]
                place(layout, ship, at.berth, at.start, at.position, at.cranes, math.nan)
        add_ships(layout, order[shared:], cranes, -math.inf, None)
        slot = _remember(recent, layout, order, cranes)
    return recent.totals[slot, 0], recent.totals[slot, 1]


@step
def _most_alike(recent: Recent, order: Integers, cranes: Integers) -> tuple[Any, int]:
    """Returns the slot of the order that begins most like this one, and for how many ships."""
    alike, shared = -1, 0  # a bit for each slot that agrees so far
    while shared < len(order):
        gene, same = _gene(order, cranes, shared), 0
        for slot in range(_ORDERS):
            same |= (recent.genes[shared, slot] == gene) << slot
        if not alike & same:
            break
        alike, shared = alike & same, shared + 1
    return np.int64(lowest_bit(np.uint64(alike))), shared


@step
def _remember(recent: Recent, layout: Layout, order: Integers, cranes: Integers) -> Any:
    """Notes the order and the layout's plan, and returns their slot."""
    slot = recent.oldest[0]
    recent.oldest[0] = (slot + 1) % _ORDERS
    for index in range(len(order)):
        recent.genes[index, slot] = _gene(order, cranes, index)
        at, stay = recent.places[slot, index], layout.stays[index]
        at.berth, at.start, at.position, at.cranes = stay.berth, stay.start, stay.low, stay.cranes
    recent.totals[slot, 0], recent.totals[slot, 1] = totals(layout)
    return slot


@step
def _gene(order: Integers, cranes: Integers, rank: int) -> Any:
    return np.int32(order[rank] << 16 | cranes[order[rank]])
