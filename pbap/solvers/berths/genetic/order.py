"""The genetic algorithm on the order chromosome, as a solver for plain berths."""

import numpy as np

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.genetic.decoder import new_decoder, plan_of
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.order import new_encoding
from pbap.solvers.genetic.order_run import OrderRun
from pbap.solvers.parameters import Params

_GENES_A_SLICE = 100_000


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    return _new_run(problem).search(params, seed, budget)


def trace(problem: Problem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    return _new_run(problem).trace(params, seed, budget)


def _new_run(problem: Problem) -> OrderRun:
    decoder, no_cranes = new_decoder(problem), np.zeros(len(problem.arrival))
    encoding = new_encoding(decoder, problem.arrival, no_cranes, no_cranes)
    return OrderRun(encoding, lambda order, _: plan_of(decoder, order), _GENES_A_SLICE)
