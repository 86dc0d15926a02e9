"""SGA on the paper's case 1 in DEAP and in pymoo, as yardsticks that cancel the machine out.

Both use the same plain-Python operators, and neither deep-copies an individual.
"""

import random
import time
from typing import Any, NamedTuple

from benchmarks.plain_operators import PlainOperators, fitness
from pbap.formats.reading.paper import paper_case

POPULATION = 30
GENERATIONS = 1_000
MUTATION_RATE = 0.4


class Timed(NamedTuple):
    seconds: float  # of processor time
    objective: float


def deap_seconds() -> float:
    """The time of one DEAP run of 30,000 evaluations."""
    return deap_run().seconds


def deap_run(seed: int = 0) -> Timed:
    from deap import base, creator, tools

    if not hasattr(creator, "Individual"):
        creator.create("Fitness", base.Fitness, weights=(1.0,))
        creator.create("Individual", list, fitness=creator.Fitness)
    operators, best = PlainOperators(paper_case(1)), tools.HallOfFame(1)

    def scored(genes: list[int]) -> Any:
        individual = creator.Individual(genes)
        individual.fitness.values = (fitness(operators.score(genes)),)
        return individual

    random.seed(seed)
    started = time.process_time()
    population = [scored(operators.initialise()) for _ in range(POPULATION)]
    best.update(population)
    for _ in range(GENERATIONS - 1):
        pool = tools.selRoulette(population, POPULATION)
        pool[min(range(POPULATION), key=lambda place: pool[place].fitness)] = best[0]
        population = []
        for place in range(POPULATION):
            child = operators.cross(pool[place], pool[place ^ 1])
            if random.random() < MUTATION_RATE:
                operators.swap(child)
            population.append(scored(operators.repair(child)))
        best.update(population)
    return Timed(time.process_time() - started, operators.score(best[0]))


def pymoo_run(seed: int = 0) -> Timed:
    from benchmarks.pymoo_sga import minimise

    random.seed(seed)
    started = time.process_time()
    objective = minimise(PlainOperators(paper_case(1)), POPULATION, GENERATIONS, MUTATION_RATE)
    return Timed(time.process_time() - started, objective)
