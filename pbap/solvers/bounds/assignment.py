"""The optimum of an instance whose ships all wait from the start and weigh the same."""

import numpy as np

from pbap.problem.plan import Plan
from pbap.solvers.arrays import Problem

# The assignment cannot be interrupted, and takes a second or two at this size.
MAX_CELLS = 4_000_000


def best_static_plan(problem: Problem) -> Plan | None:
    """The best plan if deadlines and closing times are ignored. None where this cannot say."""
    ships, berths = problem.handling.shape
    arrivals = np.where(problem.allowed, problem.arrival[:, None], np.inf)
    begins = np.maximum(problem.opens, arrivals.min(axis=0))
    static = not (problem.allowed & (arrivals > begins)).any()
    places = problem.allowed.sum(axis=0)
    if not static or np.ptp(problem.weight) or ships * places.sum() > MAX_CELLS:
        return None
    from scipy.optimize import linear_sum_assignment

    # A ship that is k-th from the end of its queue adds its handling time to k ships' ends.
    berth = np.repeat(np.arange(berths), places)
    from_end = np.concatenate([np.arange(count, 0, -1) for count in places])
    cost = problem.handling[:, berth] * from_end + (begins - begins.min())[berth]
    _, chosen = linear_sum_assignment(cost)
    queues: list[list[int]] = [[] for _ in range(berths)]
    for ship in np.argsort(chosen).tolist():
        queues[berth[chosen[ship]]].append(ship)
    return Plan(tuple(map(tuple, queues)))
