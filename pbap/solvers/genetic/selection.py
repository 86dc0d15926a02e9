"""Draws the mating pool."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.settings import RANK, ROULETTE, TOURNAMENT, Settings
from pbap.solvers.genetic.source import Source, draw, pick
from pbap.solvers.jit import step


class Pool(NamedTuple):
    members: NDArray[np.uint16]  # individuals; the population's size stands for the elite
    order: NDArray[np.uint16]
    weights: Floats
    points: Floats  # where the wheel stopped for each seat
    mutates: NDArray[np.bool_]  # by seat


def new_pool(size: int) -> Pool:
    return Pool(
        np.zeros(size, np.uint16),
        np.zeros(size, np.uint16),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size, np.bool_),
    )


@step
def select(settings: Settings, source: Source, costs: Floats, pool: Pool) -> None:
    size = settings.population
    if settings.selection == ROULETTE:
        fitness(costs, settings.fitness_scale, pool.weights)
    elif settings.selection == RANK:
        _sort(costs, pool.order)
        for rank in range(size):
            pool.weights[pool.order[rank]] = size - rank
    if settings.selection == ROULETTE or settings.selection == RANK:
        _spin(source, pool)
        return
    entrants = settings.tournament_size if settings.selection == TOURNAMENT else 1
    for seat in range(size):
        winner = pick(source, size)
        for _ in range(entrants - 1):
            rival = pick(source, size)
            winner = rival if costs[rival] < costs[winner] else winner
        pool.members[seat] = winner


@step
def seat_elites(elites: int, costs: Floats, pool: Pool) -> None:
    """Gives the seats of the pool's worst to the best found so far."""
    size, worst = len(pool.members), 0
    for seat in range(size):
        pool.weights[seat] = -costs[pool.members[seat]]
        worst = seat if pool.weights[seat] < pool.weights[worst] else worst
    pool.order[0] = worst
    if elites > 1:
        _sort(pool.weights, pool.order)
    for rank in range(elites):
        pool.members[pool.order[rank]] = size


@step
def fitness(costs: Floats, scale: float, weights: Floats) -> None:
    """1 / (1 + exp(cost / scale)), times a constant that keeps the best one's from 1/2 to 1."""
    least = costs[0]
    for cost in costs:
        least = min(least, cost)
    constant = math.exp(-least / scale)
    for index in range(len(costs)):
        relative = math.exp((least - costs[index]) / scale)
        weights[index] = relative / (1.0 + relative * constant)


@step
def _spin(source: Source, pool: Pool) -> None:
    wheel, total = pool.weights, 0.0
    for index in range(len(wheel)):
        total += wheel[index]
        wheel[index] = total
    for seat in range(len(wheel)):
        pool.points[seat], pool.members[seat] = draw(source) * total, 0
    # All seats' binary searches go in step, so that none waits for its last comparison.
    last, bit = len(wheel) - 1, 0
    while last >> bit:
        bit += 1
    while bit > 0:
        bit -= 1
        for seat in range(len(wheel)):
            edge = wheel[np.uint64(min(pool.members[seat] + (1 << bit) - 1, last))]
            pool.members[seat] += (edge <= pool.points[seat]) << bit


@step
def _sort(keys: Floats, order: NDArray[np.uint16]) -> None:
    """Shell's sort, as numpy's allocates. `order` gets the indices, the least key's first."""
    for index in range(len(order)):
        order[index] = index
    gap = len(order)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 12 else 1
        for index in range(gap, len(order)):
            moving, place = order[index], index
            while place >= gap and keys[order[place - gap]] > keys[moving]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving
