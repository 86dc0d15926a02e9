"""Initialisation, crossover and mutation. Each changes a chromosome in place."""

from numpy import uint16, uint64

from pbap.solvers.genetic.chromosome import Chromosome, Ints, Scratch, copy
from pbap.solvers.genetic.picking import pick_slots, take_turn, take_turns
from pbap.solvers.genetic.source import Source, pick, pick_at
from pbap.solvers.jit import step


@step
def initialise(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    """Fills genes left to right, picking among the ships and then the zeros."""
    ships, slots = len(plan.ships), scratch.turns
    genes = ships + berths - 1
    copy(scratch.no_turns, slots)
    placed, zeros, cursor = uint64(1), 0, source.state["cursor"]
    while zeros < berths - 1 and placed <= uint64(ships):
        item, cursor = pick_at(source, cursor, genes)
        if item < ships:
            placed = take_turn(slots, item, placed)
        elif zeros == 0 or uint64(plan.starts[zeros] + 1) < placed:
            zeros += 1
            plan.starts[zeros] = placed - uint64(1)
    source.state["cursor"] = cursor
    for berth in range(zeros + 1, berths + 1):
        plan.starts[berth] = ships
    # The last ship is no choice, and takes no draw.
    take_turns(source, genes, slots, placed, ships - 1)
    for ship in range(ships):
        plan.ships[uint64(min(slots[ship], ships) - 1)] = ship


@step
def cross(
    source: Source, scratch: Scratch, plan: Chromosome, other: Chromosome, berths: int, count: int
) -> None:
    """Gives each picked gene the other parent's ship at that berth and position, if it has one."""
    pick_slots(source, scratch, len(plan.ships), count)
    # The genes that change are listed first, without a branch for the processor to guess.
    taken = uint64(0)
    for berth in range(berths):
        slot, theirs = uint64(plan.starts[berth]), uint64(other.starts[berth])
        stop = min(uint64(plan.starts[berth + 1]), slot + other.starts[berth + 1] - theirs)
        while slot < stop:
            incoming = other.ships[theirs]
            differs = uint16((incoming ^ plan.ships[slot]) & scratch.turns[slot]) != 0
            scratch.places[taken], scratch.values[taken] = slot, incoming
            taken += uint64(differs)
            slot, theirs = slot + uint64(1), theirs + uint64(1)
    for index in range(taken):
        _exchange(plan, scratch.places[index], plan.slots[scratch.values[index]])


@step
def swap(source: Source, plan: Chromosome, berths: int) -> bool:
    """Exchanges two genes. Returns whether a 0 has moved, which puts `plan.slots` out of date."""
    length = len(plan.ships) + berths - 1
    first = second = pick(source, length)
    while second == first and length > 1:
        second = pick(source, length)
    one, two = _zeros_before(plan, berths, first), _zeros_before(plan, berths, second)
    first_is_zero = plan.starts[one + 1] + one == first
    second_is_zero = plan.starts[two + 1] + two == second
    if first_is_zero == second_is_zero:
        if not first_is_zero:
            _exchange(plan, uint16(first - one), uint16(second - two))
        return False
    if second_is_zero:
        first, second, one, two = second, first, two, one
    # The ship at `second` changes sides with all genes between it and the 0 at `first`.
    if first < second:
        _move(plan.ships, second - two, first - one)
        for berth in range(one + 1, two):
            plan.starts[berth] = plan.starts[berth + 1] + 1
        plan.starts[two] = second - two + 1
    else:
        _move(plan.ships, second - two, first - one - 1)
        for berth in range(one + 1, two + 1, -1):
            plan.starts[berth] = plan.starts[berth - 1] - 1
        plan.starts[two + 1] = second - two
    return True


@step
def _zeros_before(plan: Chromosome, berths: int, place: int) -> int:
    zeros = 0
    for berth in range(1, berths):
        zeros += int(plan.starts[berth]) + berth <= place
    return zeros


@step
def redraw(source: Source, scratch: Scratch, plan: Chromosome, count: int) -> None:
    """Redraws `count` picked ships among their own places."""
    pick_slots(source, scratch, len(plan.ships), count)
    found = 0
    for slot in range(len(plan.ships)):
        scratch.places[found], scratch.values[found] = slot, plan.ships[slot]
        found += scratch.turns[slot] != 0
    copy(scratch.no_turns, scratch.turns)
    take_turns(source, count, scratch.turns, uint64(1), max(count - 1, 0))
    for index in range(count):
        ship, slot = scratch.values[index], scratch.places[min(scratch.turns[index], count) - 1]
        plan.ships[slot], plan.slots[ship] = ship, slot


@step
def _move(ships: Ints, origin: int, target: int) -> None:
    """Takes the ship out of one slot and puts it into another. Those between them close up."""
    ship, way = ships[origin], 1 if target > origin else -1
    for slot in range(origin, target, way):
        ships[slot] = ships[slot + way]
    ships[target] = ship


@step
def _exchange(plan: Chromosome, slot: uint16, other_slot: uint16) -> None:
    ship, other = plan.ships[slot], plan.ships[other_slot]
    plan.ships[slot], plan.ships[other_slot] = other, ship
    plan.slots[other], plan.slots[ship] = slot, other_slot
