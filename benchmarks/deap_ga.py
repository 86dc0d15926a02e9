"""A GA from DEAP's own operators, with a plain scoring loop and no deep copies."""

import random
from collections.abc import Callable, Sequence
from typing import Any

from deap import base, creator, tools

from pbap import Instance

CROSSOVER_RATE = 0.7
MISFIT_TIME = 1e6  # in place of repair, a ship takes so long at a berth where it does not fit

creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.Fitness)


def minimise(instance: Instance, size: int, generations: int, mutation_rate: float) -> float:
    score, genes = _scorer(instance), len(instance.ships) + len(instance.berths) - 1

    def best_of(population: list[Any]) -> float:
        costs = list(map(score, population))
        for individual, cost in zip(population, costs, strict=True):
            individual.fitness.values = (cost,)
        return min(costs)

    population = [creator.Individual(random.sample(range(genes), genes)) for _ in range(size)]
    best = best_of(population)
    for _ in range(generations - 1):
        population = list(map(creator.Individual, tools.selTournament(population, size, 2)))
        for one, other in zip(population[::2], population[1::2], strict=False):
            if random.random() < CROSSOVER_RATE:
                tools.cxPartialyMatched(one, other)
        for child in population:
            if random.random() < mutation_rate:
                tools.mutShuffleIndexes(child, 1 / genes)
        best = min(best, best_of(population))
    return best


def _scorer(instance: Instance) -> Callable[[Sequence[int]], float]:
    """A chromosome is a permutation. A number past the ships starts the next berth's queue."""
    ships, opens = len(instance.ships), [berth.opens for berth in instance.berths]
    arrival = [ship.arrival for ship in instance.ships]
    weight = [ship.weight for ship in instance.ships]
    handling = [
        [(time or 0.0) if fits else MISFIT_TIME for time, fits in zip(*rows, strict=True)]
        for rows in zip(instance.handling, instance.fits, strict=True)
    ]

    def score(genes: Sequence[int]) -> float:
        berth, free, total = 0, opens[0], 0.0
        for gene in genes:
            if gene < ships:
                free = (free if free > arrival[gene] else arrival[gene]) + handling[gene][berth]
                total += weight[gene] * (free - arrival[gene])
            else:
                berth += 1
                free = opens[berth]
        return total

    return score
