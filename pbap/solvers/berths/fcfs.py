"""First come, first served."""

import numpy as np

from pbap.solvers.arrays import Problem
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.parameters import Params


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    return Search(first_come(problem), 1, np.empty((0, 2)))


def first_come(problem: Problem) -> QueuePlan:
    """Takes ships in order of arrival, each to the fitting berth where it would end first."""
    free = problem.opens.copy()
    queues: list[list[int]] = [[] for _ in free]
    for ship in np.argsort(problem.arrival, kind="stable").tolist():
        ends = np.maximum(free, problem.arrival[ship]) + problem.handling[ship]
        berth = int(ends.argmin())
        free[berth] = ends[berth]
        queues[berth].append(ship)
    return QueuePlan(tuple(map(tuple, queues)))
