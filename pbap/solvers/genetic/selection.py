"""Draws the mating pool, and decides which of its children mutate."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.settings import RANK, REINIT_GENES, ROULETTE, TOURNAMENT, Settings
from pbap.solvers.genetic.source import Source, draw, pick
from pbap.solvers.jit import step


class Pool(NamedTuple):
    members: NDArray[np.uint16]  # individuals; the population's size stands for the elite
    order: NDArray[np.uint16]
    weights: Floats
    points: Floats  # where the wheel stopped for each member
    mutates: NDArray[np.bool_]  # by member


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
    for index in range(size):
        winner = pick(source, size)
        for _ in range(entrants - 1):
            rival = pick(source, size)
            winner = rival if costs[rival] < costs[winner] else winner
        pool.members[index] = winner


@step
def insert_elites(elites: int, costs: Floats, pool: Pool) -> None:
    """Replaces the pool's worst members with the best found so far."""
    size, worst = len(pool.members), 0
    for index in range(size):
        pool.weights[index] = -costs[pool.members[index]]
        worst = index if pool.weights[index] < pool.weights[worst] else worst
    pool.order[0] = worst
    if elites > 1:
        _sort(pool.weights, pool.order)
    for rank in range(elites):
        pool.members[pool.order[rank]] = size


@step
def choose_mutants(settings: Settings, source: Source, pool: Pool) -> None:
    """Draws for all children at once: a chaotic draw right after a child's picks is biased."""
    always = settings.mutation == REINIT_GENES  # its rate is a share of every child's genes
    for index in range(settings.population):
        pool.mutates[index] = (draw(source) < settings.mutation_rate) | always


@step
def fitness(costs: Floats, scale: float, weights: Floats) -> None:
    """Sets each weight to 1 / (1 + exp(cost / scale)), scaled so that the best is 1/2 to 1."""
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
    for index in range(len(wheel)):
        pool.points[index], pool.members[index] = draw(source) * total, 0
    # All members' binary searches go in step, so that none waits for its last comparison.
    last, bit = len(wheel) - 1, 0
    while last >> bit:
        bit += 1
    while bit > 0:
        bit -= 1
        for index in range(len(wheel)):
            edge = wheel[np.uint64(min(pool.members[index] + (1 << bit) - 1, last))]
            pool.members[index] += (edge <= pool.points[index]) << bit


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
