"""The optimum of an instance whose ships all wait from the start and weigh the same."""

import numpy as np

from pbap.solvers.arrays import Problem
from pbap.solvers.berths.plan import QueuePlan

# About 1,000 ships. The assignment cannot be interrupted, and takes a second or two at this size.
MAX_CELLS = 1_500_000


def best_static_plan(problem: Problem, known: QueuePlan) -> QueuePlan | None:
    """The best plan if deadlines and closing times are ignored. None where this cannot say.

    A ship that is k-th from the end of its queue adds its handling time to k ships' ends. Each
    berth starts with a few more places than it fills in `known`, and gets more if it fills them.
    """
    arrivals = np.where(problem.allowed, problem.arrival[:, None], np.inf)
    begins = np.maximum(problem.opens, arrivals.min(axis=0))
    if (problem.allowed & (arrivals > begins)).any() or np.ptp(problem.weight):
        return None
    from scipy.optimize import linear_sum_assignment

    places = np.array([len(queue) * 5 // 4 + 2 for queue in known.queues])
    while len(problem.arrival) * places.sum() <= MAX_CELLS:
        berth = np.repeat(np.arange(len(places)), places)
        from_end = np.concatenate([np.arange(count, 0, -1) for count in places])
        cost = problem.handling[:, berth] * from_end + (begins - begins.min())[berth]
        _, chosen = linear_sum_assignment(cost)
        # While a berth has a place to spare, dearer ones could not help.
        full = np.bincount(berth[chosen], minlength=len(places)) == places
        if not full.any():
            order = np.argsort(chosen)
            return QueuePlan(
                tuple(tuple(order[berth[chosen[order]] == b].tolist()) for b in range(len(places)))
            )
        places[full] *= 2
    return None
