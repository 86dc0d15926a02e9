"""Removes strings of ships that are served at about the same time at a few berths."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pbap.solvers.arrays import Floats
from pbap.solvers.jit import step
from pbap.solvers.lns.queues import position_at, remove
from pbap.solvers.lns.state import Indices, Queues

_REACH = 2  # places on either side of a gap where a ship may be put back
_FAR = 12  # places between the two cuts of one ruin, at most
_CANDIDATES = 4  # berths drawn, of which the fastest for a removed ship is taken


class Ruin(NamedTuple):
    """What was removed, and where it may go."""

    ships: Indices
    keys: Floats  # to sort `ships` by
    berths: Indices  # all of them, the ruined ones first
    first: Indices  # for each of those, the places that are open
    last: Indices


def new_ruin(ships: int, berths: int) -> Ruin:
    first, last = np.zeros((2, berths), np.int32)
    order = np.arange(berths, dtype=np.int32)
    return Ruin(np.zeros(ships, np.int32), np.zeros(ships), order, first, last)


@step
def pick(rng: Generator, count: int) -> int:
    return int(rng.random() * count)


@step
def remove_strings(
    queues: Queues,
    rng: Generator,
    ruin: Ruin,
    centre: int,
    berths: int,
    longest: int,
    second_cut: float,
) -> int:
    """Removes the ship `centre` and others around it. Returns their number."""
    ship = queues.ships[centre]
    home = ship.berth
    position = position_at(queues, home, ship.end)
    while queues.order[home, position] != centre:
        position += 1
    time = ship.start + rng.random() * (ship.end - ship.start)
    other_time = -1.0
    if rng.random() < second_cut:
        low, stop = max(0, position - _FAR), min(queues.berths[home].length, position + _FAR + 1)
        other = queues.ships[queues.order[home, low + pick(rng, stop - low)]]
        other_time = other.start + rng.random() * (other.end - other.start)
    removed = 0
    for slot in range(berths):
        berth = _next_berth(queues, rng, ruin, slot, home, removed)
        length = queues.berths[berth].length
        if slot:
            position = position_at(queues, berth, time)
        count = min(length, 1 + pick(rng, longest))
        first = last = max(0, min(length - count, position - pick(rng, count)))
        other_position = position_at(queues, berth, other_time) if other_time >= 0 else first
        removed = _take(queues, ruin, removed, berth, first, count)
        if other_time >= 0 and length > count:
            if other_position > first:
                other_position = min(max(first, other_position - count), length - count - 1)
            other_position = min(other_position, length - count - 1)
            removed = _take(queues, ruin, removed, berth, other_position, 1)
            first, last = min(first, other_position), max(first, other_position)
        ruin.first[slot], ruin.last[slot] = max(0, first - _REACH), last + _REACH
    return removed


@step
def _next_berth(
    queues: Queues, rng: Generator, ruin: Ruin, slot: int, home: int, removed: int
) -> int:
    """Moves the home berth, or else one that suits a removed ship, into this slot."""
    berths = ruin.berths
    if slot == 0:
        chosen = 0
        while berths[chosen] != home:
            chosen += 1
    else:
        ship = ruin.ships[pick(rng, removed)]
        chosen = slot + pick(rng, len(berths) - slot)
        for _ in range(pick(rng, 2 * _CANDIDATES)):
            rival = slot + pick(rng, len(berths) - slot)
            if queues.handling[ship, berths[rival]] < queues.handling[ship, berths[chosen]]:
                chosen = rival
    berths[slot], berths[chosen] = berths[chosen], berths[slot]
    return int(berths[slot])


@step
def _take(queues: Queues, ruin: Ruin, removed: int, berth: int, first: int, count: int) -> int:
    for offset in range(count):
        ruin.ships[removed + offset] = queues.order[berth, first + offset]
    remove(queues, berth, first, count)
    return removed + count
