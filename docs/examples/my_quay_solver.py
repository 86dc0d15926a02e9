"""Swaps neighbours in the order of the ships, and keeps each swap that is no worse."""

import numpy as np

import pbap


@pbap.tunable(pbap.Parameter("reach", 3, low=1), models=["berths", "quay"])
def solve(problem, seed, budget, reach):
    random = np.random.default_rng(seed)
    order = np.lexsort((problem.due, problem.arrival))
    best = pbap.decode(problem, order)
    improvements = [] if best.lateness else [(1, best.objective)]
    for evaluation in range(2, budget.evaluations + 1):
        one = random.integers(len(order))
        other = min(one + random.integers(1, reach + 1), len(order) - 1)
        changed = order.copy()
        changed[[one, other]] = order[[other, one]]
        plan = pbap.decode(problem, changed)
        if (plan.lateness, plan.objective) <= (best.lateness, best.objective):
            order, best = changed, plan
            if not plan.lateness:
                improvements.append((evaluation, plan.objective))
    return best, improvements
