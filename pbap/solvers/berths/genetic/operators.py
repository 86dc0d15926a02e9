"""Initialisation, crossover, mutation and the local move. Each changes a chromosome in place."""

import math

import numpy as np
from numpy import uint16, uint64

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.genetic.chromosome import Chromosome, Scratch, Tables, fits
from pbap.solvers.genetic.picking import (
    all_left,
    count_miss,
    first_picks,
    pick_slots,
    picked_from,
    shuffle_some,
    take,
    take_all,
)
from pbap.solvers.genetic.simd import (
    PICKS,
    WORD,
    copy_run,
    count_bits,
    differing,
    lowest_bit,
    nones,
    picks_from,
)
from pbap.solvers.genetic.source import BLOCK, Source, look_ahead, pick_two, unspent
from pbap.solvers.jit import step

# One pass over the plan finds when the others end, one rates the places, one scores the result.
EVALUATIONS_A_REINSERTION = 3

_ONE = uint64(1)


@step
def initialise(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    """Fills the genes from left to right, picking among the ships and then the zeros.

    A ship counts at its first pick, and a 0 unless it follows another. The last ship takes no pick
    once all zeros are placed. Both ways below give the same plan, and spend the same numbers.
    """
    if len(plan.ships) + berths - 1 <= PICKS and source.can_look_ahead():
        _row_by_row(source, scratch, plan, berths)
    else:
        _pick_by_pick(source, scratch, plan, berths)


@step
def _pick_by_pick(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    ships, turns = len(plan.ships), scratch.turns
    genes = ships + berths - 1
    left = all_left(turns, genes, ships)
    placed = zeros = after_zero = misses = uint64(0)
    while zeros < uint64(berths - 1) and placed < uint64(ships):
        cursor = unspent(source)
        while cursor < uint64(BLOCK) and zeros < uint64(berths - 1) and placed < uint64(ships):
            item = source.item_after(misses, cursor, genes)
            left, is_new = take(turns, genes, left, plan.ships, placed, item)
            misses = count_miss(misses, is_new)
            # A 0 is always written down, but stays only if it is counted.
            plan.starts[zeros + _ONE] = placed
            is_zero = uint64(item >= ships)
            zeros += is_zero & ~after_zero
            after_zero = (after_zero | is_zero) & ~is_new
            placed, cursor = placed + is_new, cursor + _ONE
        source.state["cursor"] = cursor
    _end_with_zeros(plan, berths, zeros)
    take_all(source, turns, genes, left, plan.ships, placed)


@step
def _row_by_row(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    """Takes a row of picks at once. `new` and `marks` have a bit for each of its ships and 0s."""
    ships, picks = len(plan.ships), scratch.picks
    left = all_left(scratch.turns, ships, ships)
    placed = zeros = uint64(0)
    latest = uint64(ships + 1)  # the start that the latest 0 marks
    while left:
        cursor = unspent(source)
        look_ahead(source, cursor, ships + berths - 1, picks)
        new, marks = first_picks(picks, left), picks_from(picks, uint64(ships))
        # The numbers of picks up to the latest 0, the latest ship, and the ship before it.
        to_zero = to_ship = to_earlier = uint64(0)
        while marks and zeros < uint64(berths - 1):
            plan.starts[zeros + _ONE] = start = placed + count_bits(new & (marks ^ marks - _ONE))
            zeros, latest = zeros + uint64(start != latest), start
            to_zero, marks = lowest_bit(marks) + _ONE, marks & marks - _ONE
        while new:
            to_earlier, to_ship = to_ship, lowest_bit(new) + _ONE
            plan.ships[placed] = ship = uint64(picks[to_ship - _ONE])
            placed, left, new = placed + _ONE, left & ~(_ONE << ship), new & new - _ONE
        has_zeros, spent = zeros == uint64(berths - 1), uint64(PICKS)
        if not left:
            spent = min(max(to_zero, to_earlier), to_ship) if has_zeros else to_ship
        elif has_zeros and placed == uint64(ships - 1):
            plan.ships[placed], left, spent = lowest_bit(left), uint64(0), max(to_zero, to_ship)
        source.state["cursor"] = min(cursor + spent, uint64(BLOCK))
    _end_with_zeros(plan, berths, zeros)


@step
def _end_with_zeros(plan: Chromosome, berths: int, placed: uint64) -> None:
    for berth in range(placed + _ONE, uint64(berths + 1)):
        plan.starts[berth] = len(plan.ships)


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
    """Swaps the ship with the one in the slot."""
    origin, other = plan.slots[ship], plan.ships[slot]
    plan.ships[origin], plan.ships[slot] = other, ship
    plan.slots[other], plan.slots[ship] = origin, slot


@step
def reinsert(tables: Tables, free: Floats, plan: Chromosome, ship: int) -> None:
    """Moves one ship to the place that looks cheapest, for `memetic`.

    The rating can err, so the caller scores the new plan and keeps the better of the two.
    """
    origin, last = int(plan.slots[ship]), tables.ships - 1
    for slot in range(origin, last):
        plan.ships[uint64(slot)] = plan.ships[uint64(slot + 1)]
    for berth in range(1, tables.berths + 1):
        plan.starts[berth] -= plan.starts[berth] > origin
    least, chosen, target = math.inf, 0, 0
    for berth in range(tables.berths):
        if fits(tables, berth, ship):
            cost, slot = _cheapest_slot(tables, free, plan, berth, ship)
            if cost < least:
                least, chosen, target = cost, berth, slot
    for slot in range(last, target, -1):
        plan.ships[uint64(slot)] = plan.ships[uint64(slot - 1)]
    plan.ships[target] = ship
    for slot in range(min(origin, target), max(origin, target) + 1):
        plan.slots[plan.ships[uint64(slot)]] = slot
    for berth in range(chosen + 1, tables.berths + 1):
        plan.starts[berth] += 1


@step
def _cheapest_slot(
    tables: Tables, free: Floats, plan: Chromosome, berth: int, ship: int
) -> tuple[float, int]:
    """Goes through a queue backwards, summing up what a delay would do to the ships behind."""
    first, stop = int(plan.starts[berth]), int(plan.starts[berth + 1])
    free[first] = end = tables.opens[berth]
    for slot in range(first, stop):
        other = plan.ships[slot]
        free[slot + 1] = end = max(end, tables.arrival[other]) + tables.handling[berth, other]
    arrival, due = tables.arrival[ship], min(tables.deadline[ship], tables.closes[berth])
    least, cheapest = math.inf, stop
    # The ships behind a slot begin at `start`. Those up to the first `pause` weigh `near`, and
    # those up to the second `far`. A delay of more than `slack` makes one more of them late.
    start, near, pause, far, slack = math.inf, 0.0, 0.0, 0.0, math.inf
    for slot in range(stop, first - 1, -1):
        ahead = free[uint64(slot)]
        if slot < stop:
            other, leaves = plan.ships[uint64(slot)], free[uint64(slot + 1)]
            idle = start - leaves
            if idle > 0:
                near, pause, far = 0.0, idle, near
            spare = min(tables.deadline[other], tables.closes[berth]) - leaves
            near += tables.weight[other] + (tables.late_rate if spare < 0 else 0.0)
            slack = min(slack + idle, math.inf if spare < 0 else spare)
            start = max(ahead, tables.arrival[other])
        end = max(ahead, arrival) + tables.handling[berth, ship]
        delay = max(end - start, 0.0)
        cost = tables.weight[ship] * (end - arrival) + near * delay + far * max(delay - pause, 0.0)
        cost += tables.late_rate * (max(end - due, 0.0) + max(delay - slack, 0.0))
        if cost < least:
            least, cheapest = cost, slot
    return least, cheapest
