"""Picks without repeats, by picking again: about n·ln(n) draws for all of n items.

The loops count a comparison where an `if` would be plainer. Its outcome is random, and each
branch that the processor guesses wrongly costs as much as several draws.
"""

from numpy import uint64

from pbap.solvers.genetic.settings import UNIFORM
from pbap.solvers.genetic.simd import (
    VECTOR,
    WORD,
    Ints,
    Picks,
    copy_vector,
    first_pick_of,
    lowest_bit,
    nones,
)
from pbap.solvers.genetic.source import BLOCK, Source, unspent
from pbap.solvers.jit import step

# Up to this many items, those left to pick are the bits of one number, `left`, which stays in a
# register. Past it `left` is unused: `turns` notes when each item was picked, and `take_all` reads
# their order from that.
_FEW = 64


@step
def all_left(turns: Ints, n: int, wanted: int) -> uint64:
    """Starts picking among n items, of which only the first `wanted` can be taken."""
    if n <= _FEW:
        return ~uint64(0) >> uint64(_FEW - wanted)
    for start in range(0, n, VECTOR):
        copy_vector(turns, uint64(start), turns, uint64(start), 0)
    for item in range(wanted, n):
        turns[uint64(item)] = 0
    return uint64(0)


@step
def take(
    turns: Ints, n: int, left: uint64, order: Ints | None, taken: uint64, item: int
) -> tuple[uint64, uint64]:
    """Takes the item as the next in `order`. Returns what is left, and 1 if it was new, else 0."""
    if n <= _FEW:
        if order is not None:
            order[taken] = item
        return left & ~(uint64(1) << uint64(item)), left >> uint64(item) & uint64(1)
    earlier = uint64(turns[item])
    turns[item] = min(earlier, taken)
    return left, uint64(taken < earlier)


@step
def count_miss(misses: uint64, is_new: uint64) -> uint64:
    """Returns the repeats in a row, after one more pick."""
    return (misses + uint64(1)) * (uint64(1) - is_new)


@step
def take_until(
    source: Source, turns: Ints, n: int, left: uint64, order: Ints | None, taken: uint64, count: int
) -> uint64:
    """Lists picks in `order`, which has `taken` so far, up to `count`. Returns what is left."""
    misses = uint64(0)
    while taken < uint64(count):
        cursor = unspent(source)
        while cursor < uint64(BLOCK) and taken < uint64(count):
            item = source.item_after(misses, cursor, n)
            left, is_new = take(turns, n, left, order, taken, item)
            misses = count_miss(misses, is_new)
            taken, cursor = taken + is_new, cursor + uint64(1)
        source.state["cursor"] = cursor
    return left


@step
def take_all(source: Source, turns: Ints, n: int, left: uint64, order: Ints, taken: uint64) -> None:
    """Fills `order`. The last item is no choice, and takes no draw."""
    last = len(order) - 1
    left = take_until(source, turns, n, left, order, taken, last)
    if n > _FEW:
        for item in range(len(order)):
            order[uint64(min(turns[item], last))] = item
    elif left:
        order[uint64(last)] = lowest_bit(left)


@step
def first_picks(picks: Picks, left: uint64) -> uint64:
    """Returns a bit for each pick of a row that is the first of an item in `left`."""
    firsts = uint64(0)
    while left:
        firsts |= first_pick_of(picks, lowest_bit(left))
        left &= left - uint64(1)
    return firsts


@step
def pick_slots(source: Source, turns: Ints, ships: int, count: int) -> tuple[uint64, bool]:
    """Picks distinct ship genes, for `picked_from` to read."""
    # It is quicker to pick those left out, which gives the same only if draws are independent.
    leave_out = count == ships or (source.kind == UNIFORM and 2 * count > ships)
    left, draws = all_left(turns, ships, ships), ships - count if leave_out else count
    return take_until(source, turns, ships, left, None, uint64(0), draws), leave_out


@step
def picked_from(turns: Ints, ships: int, picks: tuple[uint64, bool], start: int) -> uint64:
    """Returns a bit for each of a word's slots, set if it is picked."""
    left, leave_out = picks
    if ships <= _FEW:
        left >>= uint64(start)
    else:
        left = nones(turns, uint64(start))
    return (left if leave_out else ~left) & uint64((1 << min(ships - start, WORD)) - 1)


@step
def shuffle_some(
    source: Source, turns: Ints, places: Ints, values: Ints, order: Ints, ships: Ints, count: int
) -> None:
    """Shuffles `count` picked ships among their own places, which it lists in `places`."""
    picks, found = pick_slots(source, turns, len(ships), count), 0
    for start in range(0, len(ships), WORD):
        picked = picked_from(turns, len(ships), picks, start)
        while picked:
            slot = uint64(start) + lowest_bit(picked)
            places[found], values[found] = slot, ships[slot]
            picked, found = picked & picked - uint64(1), found + 1
    if count == 0:
        return
    take_all(source, turns, count, all_left(turns, count, count), order[:count], uint64(0))
    for turn in range(count):
        ships[places[turn]] = values[order[turn]]
