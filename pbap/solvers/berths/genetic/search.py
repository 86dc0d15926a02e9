"""The genetic algorithm on the paper's chromosome, as a solver."""

from itertools import pairwise

from pbap.solvers.arrays import Problem
from pbap.solvers.berths.genetic.chromosome import chromosome
from pbap.solvers.berths.genetic.encoding import new_encoding
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.evolution import Evolution
from pbap.solvers.genetic.settings import UNIFORM, as_settings, check_operators, check_population
from pbap.solvers.genetic.user_operators import source_for
from pbap.solvers.parameters import Params


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    evolution = new_evolution(problem, params, seed, budget)
    evolution.advance()
    return result(problem, evolution)


def new_evolution(problem: Problem, params: Params, seed: int, budget: Budget) -> Evolution:
    ships, berths = problem.handling.shape
    settings = as_settings(params, ships)
    check_population(settings.population, ships, berths)
    check_operators(params)
    source = source_for(params, settings, seed)
    evolution = Evolution(new_encoding(problem), settings, source, budget)
    if settings.source > UNIFORM:  # loading the solver has compiled the others
        evolution.compile()
    return evolution


def result(problem: Problem, evolution: Evolution) -> Search:
    ships, berths = problem.handling.shape
    best = chromosome(evolution.best, ships)
    order, starts = best.ships.tolist(), best.starts[: berths + 1].tolist()
    queues = (tuple(order[start:stop]) for start, stop in pairwise(starts))
    return evolution.result(QueuePlan(tuple(queues)))
