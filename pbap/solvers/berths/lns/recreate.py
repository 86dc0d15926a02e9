"""Puts ships back, each at its cheapest place."""

import numpy as np
from numpy.random import Generator

from pbap.solvers.berths.lns.queues import (
    changed,
    free_at,
    insert,
    keep,
    lateness_of,
    position_at,
    ship_at,
)
from pbap.solvers.berths.lns.ruin import Ruin, pick
from pbap.solvers.berths.lns.state import Indices, Queues
from pbap.solvers.jit import kernel, step


@step
def recreate(
    queues: Queues, rng: Generator, ruin: Ruin, ships: int, berths: int, skip: float
) -> None:
    """Each place is overlooked with the chance `skip`, so that one ruin can end in many plans."""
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
    """When a ship would end at this place, and its own service time and penalty."""
    ship = queues.ships[index]
    end = max(free_at(queues, berth, position), ship.arrival) + queues.handling[index, berth]
    lateness = lateness_of(min(ship.deadline, queues.berths[berth].closes) - end)
    return end, ship.weight * (end - ship.arrival) + queues.totals[0].penalty * lateness


@step
def _delay_cost(queues: Queues, berth: int, position: int, free: float, limit: float) -> float:
    """What it adds if the ships from `position` on must wait until the berth is `free`.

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
