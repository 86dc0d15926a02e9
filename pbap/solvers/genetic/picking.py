"""Picks without repeats, by picking again: about n·ln(n) draws for all of n items.

The loops count a comparison where an `if` would be plainer. Its outcome is random, and each
branch that the processor guesses wrongly costs as much as several draws.
"""

from numpy import uint64

from pbap.solvers.genetic.chromosome import NONE, Ints, Scratch, copy
from pbap.solvers.genetic.settings import UNIFORM
from pbap.solvers.genetic.source import Source, pick_at
from pbap.solvers.jit import step


@step
def pick_slots(source: Source, scratch: Scratch, ships: int, count: int) -> None:
    """Picks distinct ship genes. `scratch.turns` becomes a mask: all ones if picked, else 0."""
    turns = scratch.turns
    copy(scratch.no_turns, turns)
    # It is quicker to pick those left out, which gives the same only if draws are independent.
    leave_out = count == ships or (source.kind == UNIFORM and 2 * count > ships)
    take_turns(source, ships, turns, uint64(1), ships - count if leave_out else count)
    for slot in range(len(turns)):
        turns[slot] = NONE * ((turns[slot] == NONE) == leave_out)


@step
def take_turns(source: Source, n: int, turns: Ints, turn: uint64, last: int) -> None:
    """Gives out the turns up to `last` among n items, picking again on one that has had its."""
    cursor = source.state["cursor"]
    while turn <= uint64(last):
        item, cursor = pick_at(source, cursor, n)
        turn = take_turn(turns, item, turn)
    source.state["cursor"] = cursor


@step
def take_turn(turns: Ints, item: int, turn: uint64) -> uint64:
    earlier = uint64(turns[item])
    turns[item] = min(earlier, turn)
    return turn + uint64(turn < earlier)
