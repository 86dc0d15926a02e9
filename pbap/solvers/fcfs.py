"""First come, first served."""

import numpy as np

from pbap.problem.plan import Plan
from pbap.solvers.arrays import Problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.parameters import Params


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    """Takes ships in order of arrival, each to the fitting berth where it would end first."""
    free = problem.opens.copy()
    queues: list[list[int]] = [[] for _ in free]
    for ship in np.argsort(problem.arrival, kind="stable").tolist():
        ends = np.maximum(free, problem.arrival[ship]) + problem.handling[ship]
        berth = int(ends.argmin())
        free[berth] = ends[berth]
        queues[berth].append(ship)
    return Search(np.array(Plan(tuple(map(tuple, queues))).genes()), 1, np.empty((0, 2)))
