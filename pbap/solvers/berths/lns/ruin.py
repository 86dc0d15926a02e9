"""Removes strings of ships that are served at about the same time at a few berths."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.lns.queues import position_at, remove, ship_at
from pbap.solvers.berths.lns.state import Indices, Queues
from pbap.solvers.jit import step

_REACH = 2  # places on either side of a gap where a ship may be put back
_FAR = 12  # places between the two cuts of one ruin, at most
_CANDIDATES = 8  # berths drawn at most, of which the fastest for a removed ship is taken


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
    second_cut_rate: float,
) -> int:
    """Removes the ship `centre` and others around it. Returns their number."""
    ship = queues.ships[centre]
    own_berth = ship.berth
    position = position_at(queues, own_berth, ship.end)
    while queues.order[own_berth, position] != centre:
        position += 1
    time = _moment_in(ship, rng)
    # A second cut lets berths trade work at one time and trade it back at another.
    low, stop = max(0, position - _FAR), min(queues.berths[own_berth].length, position + _FAR + 1)
    second_time = _moment_in(ship_at(queues, own_berth, low + pick(rng, stop - low)), rng)
    cut_twice, removed = rng.random() < second_cut_rate, 0
    for slot in range(berths):
        berth = _next_berth(queues, rng, ruin, slot, own_berth, removed)
        length = queues.berths[berth].length
        if slot:
            position = position_at(queues, berth, time)
        count = min(length, 1 + pick(rng, longest))
        gap = second_gap = max(0, min(length - count, position - pick(rng, count)))
        second = position_at(queues, berth, second_time) if cut_twice else 0
        removed = _take(queues, ruin, removed, berth, gap, count)
        if cut_twice and length > count:
            second_gap = min(
                second if second < gap else max(gap, second - count), length - count - 1
            )
            removed = _take(queues, ruin, removed, berth, second_gap, 1)
        ruin.first[slot] = max(0, min(gap, second_gap) - _REACH)
        ruin.last[slot] = max(gap, second_gap) + _REACH
    return removed


@step
def _moment_in(ship: Any, rng: Generator) -> float:
    return float(ship.start + rng.random() * (ship.end - ship.start))


@step
def _next_berth(
    queues: Queues, rng: Generator, ruin: Ruin, slot: int, own_berth: int, removed: int
) -> int:
    """Moves the picked ship's berth, or else one that suits a removed ship, into this slot."""
    berths = ruin.berths
    if slot == 0:
        chosen = 0
        while berths[chosen] != own_berth:
            chosen += 1
    else:
        ship = ruin.ships[pick(rng, removed)]
        chosen = slot + pick(rng, len(berths) - slot)
        for _ in range(pick(rng, _CANDIDATES)):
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
