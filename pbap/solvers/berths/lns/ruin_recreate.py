"""Removes strings of ships, and puts each ship back at its cheapest place.

The strings are served at about the same time at a few berths.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.lns.queues import (
    Indices,
    Queues,
    changed,
    free_at,
    insert,
    keep,
    lateness_of,
    position_at,
    remove,
    ship_at,
)
from pbap.solvers.jit import kernel, step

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


@step
def recreate(
    queues: Queues, rng: Generator, ruin: Ruin, ships: int, berths: int, skip: float
) -> None:
    """Puts the removed ships back, each at its cheapest place.

    Each place is overlooked with the chance `skip`, so that one ruin can end in many plans.
    """
    _shuffle(queues, rng, ruin, ships)
    for turn in range(ships):
        ship = ruin.ships[turn]
        cheapest, best_slot, best_position = np.inf, -1, 0
        for slot in range(berths):
            berth = ruin.berths[slot]
            if queues.handling[ship, berth] == np.inf:
                continue
            last = min(ruin.last[slot], queues.berths[berth].length)
            for position in range(min(ruin.first[slot], last), last + 1):
                end, cost = _own_cost(queues, berth, position, ship)
                if cost >= cheapest:
                    break
                cost += _delay_cost(queues, berth, position, end, cheapest - cost)
                if cost < cheapest and (best_slot < 0 or rng.random() >= skip):
                    cheapest, best_slot, best_position = cost, slot, position
        insert(queues, ruin.berths[best_slot], best_position, ship)
        ruin.last[best_slot] += 1


@kernel
def place_anywhere(queues: Queues, ships: Indices) -> None:
    """Inserts each ship in turn at the cheapest of all places."""
    for turn in range(len(ships)):
        ship = ships[turn]
        cheapest, best_berth, best_position = np.inf, 0, 0
        for berth in range(len(queues.berths)):
            if queues.handling[ship, berth] == np.inf:
                continue
            first = position_at(queues, berth, queues.ships[ship].arrival)
            for position in range(queues.berths[berth].length, first - 1, -1):
                end, cost = _own_cost(queues, berth, position, ship)
                cost += _delay_cost(queues, berth, position, end, cheapest - cost)
                if cost < cheapest:
                    cheapest, best_berth, best_position = cost, berth, position
        insert(queues, best_berth, best_position, ship)
    keep(queues)


@kernel
def place_queue(queues: Queues, berth: int, ships: Indices) -> None:
    """Gives an empty berth its queue."""
    for position in range(len(ships)):
        queues.order[berth, position] = ships[position]
    queues.berths[berth].length = len(ships)
    changed(queues, berth, 0, len(ships))
    keep(queues)


@step
def _shuffle(queues: Queues, rng: Generator, ruin: Ruin, count: int) -> None:
    """Orders the ships at random, by arrival, by urgency or by size, whichever is drawn."""
    rule = pick(rng, 4)
    for turn in range(count):
        index = ruin.ships[turn]
        ship = queues.ships[index]
        if rule == 0:
            key = rng.random()
        elif rule == 1:
            key = ship.arrival
        elif rule == 2:
            key = (ship.end - ship.start) / ship.weight if ship.weight else np.inf
        else:
            key = ship.start - ship.end
        while turn and ruin.keys[turn - 1] > key:
            ruin.keys[turn], ruin.ships[turn] = ruin.keys[turn - 1], ruin.ships[turn - 1]
            turn -= 1
        ruin.keys[turn], ruin.ships[turn] = key, index


@step
def _own_cost(queues: Queues, berth: int, position: int, index: int) -> tuple[float, float]:
    """Returns when a ship would end at this place, and its own service time and penalty."""
    ship = queues.ships[index]
    end = max(free_at(queues, berth, position), ship.arrival) + queues.handling[index, berth]
    lateness = lateness_of(min(ship.deadline, queues.berths[berth].closes) - end)
    return end, ship.weight * (end - ship.arrival) + queues.totals[0].penalty * lateness


@step
def _delay_cost(queues: Queues, berth: int, position: int, free: float, limit: float) -> float:
    """Returns what it adds if the ships from `position` on must wait until the berth is `free`.

    It is inf where the sum is sure to reach `limit`.
    """
    cost, penalty = 0.0, queues.totals[0].penalty
    while position < queues.berths[berth].length:
        ship = ship_at(queues, berth, position)
        delay = free - ship.start
        if delay <= 0:
            break
        at_least = cost + delay * (ship.load + penalty * ship.overdue)
        if at_least >= limit:
            return np.inf
        if delay <= ship.delay:
            cost = at_least
            position += ship.followers
        else:
            later = lateness_of(ship.margin - delay) - lateness_of(ship.margin)
            cost += delay * ship.weight + penalty * later
            position += 1
        free = ship_at(queues, berth, position - 1).end + delay
    return cost
