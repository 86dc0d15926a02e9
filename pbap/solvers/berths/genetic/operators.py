"""Crossover and mutation. Each changes a chromosome in place."""

import numpy as np
from numpy import uint16, uint64

from pbap.solvers.berths.genetic.chromosome import Chromosome, Scratch
from pbap.solvers.genetic.picking import (
    pick_slots,
    picked_from,
    shuffle_some,
)
from pbap.solvers.genetic.simd import WORD, copy_run, differing, lowest_bit, nones
from pbap.solvers.genetic.source import Source, pick_two
from pbap.solvers.jit import step


@step
def cross(
    source: Source, scratch: Scratch, plan: Chromosome, other: Chromosome, berths: int, count: int
) -> None:
    """Gives each picked gene the other parent's ship at that berth and position, if it has one."""
    ships, offered = len(plan.ships), scratch.values
    # For each slot, the ship that the other parent offers, or NONE.
    for berth in range(berths):
        slot, theirs = uint64(plan.starts[berth]), uint64(other.starts[berth])
        on_offer = np.int64(other.starts[berth + 1] - theirs)
        copy_run(other.row, theirs, offered, slot, on_offer, plan.starts[berth + 1] - slot)
    picks = pick_slots(source, scratch.turns, ships, count)
    start = 0
    while start < ships:
        first = uint64(start)
        changing = picked_from(scratch.turns, ships, picks, start)
        changing &= ~nones(offered, first) & differing(offered, plan.row, first)
        while changing:
            slot = first + lowest_bit(changing)
            _bring(plan, offered[slot], slot)
            changing &= changing - uint64(1)
        start += WORD


@step
def swap(source: Source, plan: Chromosome, berths: int) -> None:
    """Exchanges two genes."""
    first, second = pick_two(source, len(plan.ships) + berths - 1)
    one, two = _zeros_before(plan, berths, first), _zeros_before(plan, berths, second)
    first_is_zero = plan.starts[one + 1] + one == first
    second_is_zero = plan.starts[two + 1] + two == second
    if first_is_zero == second_is_zero:
        if not first_is_zero:
            _bring(plan, plan.ships[first - one], uint64(second - two))
        return
    if second_is_zero:
        first, second, one, two = second, first, two, one
    # The ship at `second` changes sides with all genes between it and the 0 at `first`.
    if first < second:
        _move(plan, second - two, first - one)
        for berth in range(one + 1, two):
            plan.starts[berth] = plan.starts[berth + 1] + 1
        plan.starts[two] = second - two + 1
    else:
        _move(plan, second - two, first - one - 1)
        for berth in range(one + 1, two + 1, -1):
            plan.starts[berth] = plan.starts[berth - 1] - 1
        plan.starts[two + 1] = second - two


@step
def _zeros_before(plan: Chromosome, berths: int, place: int) -> int:
    zeros = 0
    for berth in range(1, berths):
        zeros += int(plan.starts[berth]) + berth <= place
    return zeros


@step
def redraw(source: Source, scratch: Scratch, plan: Chromosome, count: int) -> None:
    """Redraws `count` picked ships among their own places."""
    places = scratch.places
    shuffle_some(source, scratch.turns, places, scratch.values, scratch.order, plan.ships, count)
    for turn in range(count):
        plan.slots[plan.ships[places[turn]]] = places[turn]


@step
def _move(plan: Chromosome, origin: int, target: int) -> None:
    """Takes the ship out of one slot and puts it into another. Those between them close up."""
    slot, way = uint64(origin), 1 if target > origin else -1
    ship = plan.ships[slot]
    while slot != uint64(target):
        following = uint64(np.int64(slot) + way)
        other = plan.ships[following]
        plan.ships[slot], plan.slots[other] = other, slot
        slot = following
    plan.ships[slot], plan.slots[ship] = ship, slot


@step
def _bring(plan: Chromosome, ship: uint16, slot: uint64) -> None:
    """The ship changes places with the one in the slot."""
    origin, other = plan.slots[ship], plan.ships[slot]
    plan.ships[origin], plan.ships[slot] = other, ship
    plan.slots[other], plan.slots[ship] = origin, slot
