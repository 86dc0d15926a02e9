"""Initialisation, crossover and mutation. Each changes a chromosome in place.

Some loops add a comparison to a counter where an `if` would be plainer. The outcome is random,
and each branch that the processor guesses wrongly costs as much as several genes.
"""

from numpy import uint16, uint64

from pbap.solvers.genetic.chromosome import (
    NONE,
    Chromosome,
    Ints,
    Scratch,
    read_genes,
    write_genes,
)
from pbap.solvers.genetic.settings import UNIFORM
from pbap.solvers.genetic.source import Source, pick, pick_at
from pbap.solvers.jit import step


@step
def initialise(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    """Fills genes left to right, picking among the ships and then the zeros."""
    ships, slots = len(plan.ships), scratch.turns
    genes = ships + berths - 1
    _clear(slots)
    for zero in range(ships, genes):
        slots[zero] = 0
    placed, zeros, cursor = uint64(1), 0, source.state["cursor"]
    while zeros < berths - 1 and placed <= uint64(ships):
        item, cursor = pick_at(source, cursor, genes)
        if item < ships:
            placed = _take_turn(slots, item, placed)
        elif zeros == 0 or uint64(plan.starts[zeros] + 1) < placed:
            zeros += 1
            plan.starts[zeros] = placed - uint64(1)
    source.state["cursor"] = cursor
    for berth in range(zeros + 1, berths + 1):
        plan.starts[berth] = ships
    # The last ship is no choice, and takes no draw.
    _take_turns(source, genes, slots, placed, ships - 1)
    for ship in range(ships):
        plan.ships[uint64(min(slots[ship], ships) - 1)] = ship


@step
def cross(
    source: Source, scratch: Scratch, plan: Chromosome, other: Chromosome, berths: int, count: int
) -> None:
    """Gives each picked gene the other parent's ship at that berth and position, if it has one."""
    picked = _pick_slots(source, scratch.turns, len(plan.ships), count)
    taken = uint64(0)
    for berth in range(berths):
        slot, theirs = uint64(plan.starts[berth]), uint64(other.starts[berth])
        stop = min(uint64(plan.starts[berth + 1]), slot + other.starts[berth + 1] - theirs)
        while slot < stop:
            incoming = other.ships[theirs]
            differs = uint16((incoming ^ plan.ships[slot]) & picked[slot]) != 0
            scratch.places[taken], scratch.values[taken] = slot, incoming
            taken += uint64(differs)
            slot, theirs = slot + uint64(1), theirs + uint64(1)
    for index in range(taken):
        _exchange(plan, scratch.places[index], plan.slots[scratch.values[index]])


@step
def swap(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> bool:
    """Exchanges two genes. Returns whether one was a 0, which puts `plan.slots` out of date."""
    length = len(plan.ships) + berths - 1
    first = second = pick(source, length)
    while second == first and length > 1:
        second = pick(source, length)
    one, two, any_zero = first, second, False
    for berth in range(1, berths):
        zero = plan.starts[berth] + berth - 1
        one, two = one - (zero < first), two - (zero < second)
        any_zero |= (zero == first) | (zero == second)
    if any_zero:
        genes = scratch.values
        write_genes(plan, berths, genes)
        genes[first], genes[second] = genes[second], genes[first]
        read_genes(genes, berths, plan)
    else:
        _exchange(plan, uint16(one), uint16(two))
    return any_zero


@step
def redraw(source: Source, scratch: Scratch, plan: Chromosome, count: int) -> None:
    """Redraws `count` picked ships among their own places."""
    picked = _pick_slots(source, scratch.turns, len(plan.ships), count)
    found = 0
    for slot in range(len(plan.ships)):
        scratch.places[found], scratch.values[found] = slot, plan.ships[slot]
        found += picked[slot] != 0
    _clear(scratch.turns)
    _take_turns(source, count, scratch.turns, uint64(1), max(count - 1, 0))
    for index in range(count):
        ship, slot = scratch.values[index], scratch.places[min(scratch.turns[index], count) - 1]
        plan.ships[slot], plan.slots[ship] = ship, slot


@step
def _exchange(plan: Chromosome, slot: uint16, other_slot: uint16) -> None:
    ship, other = plan.ships[slot], plan.ships[other_slot]
    plan.ships[slot], plan.ships[other_slot] = other, ship
    plan.slots[other], plan.slots[ship] = slot, other_slot


@step
def _pick_slots(source: Source, turns: Ints, ships: int, count: int) -> Ints:
    """Picks distinct ship genes. Returns a mask by slot: all ones if picked, else 0."""
    _clear(turns)
    # It is quicker to pick those left out, which gives the same only if draws are independent.
    leave_out = count == ships or (source.kind == UNIFORM and 2 * count > ships)
    _take_turns(source, ships, turns, uint64(1), ships - count if leave_out else count)
    for slot in range(len(turns)):
        turns[slot] = NONE * ((turns[slot] == NONE) == leave_out)
    return turns


@step
def _take_turns(source: Source, n: int, turns: Ints, turn: uint64, last: int) -> None:
    """Gives out the turns up to `last` among n items, picking again on one that has had its."""
    cursor = source.state["cursor"]
    while turn <= uint64(last):
        item, cursor = pick_at(source, cursor, n)
        turn = _take_turn(turns, item, turn)
    source.state["cursor"] = cursor


@step
def _take_turn(turns: Ints, item: int, turn: uint64) -> uint64:
    earlier = uint64(turns[item])
    turns[item] = min(earlier, turn)
    return turn + uint64(turn < earlier)


@step
def _clear(turns: Ints) -> None:
    for item in range(len(turns)):
        turns[item] = NONE
