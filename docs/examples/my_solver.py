"""Ships choose their berths in order of arrival, shaken by noise. The best of many tries wins."""

import numpy as np

import pbap


@pbap.tunable(pbap.Parameter("noise", 1.0, low=0, high=100))
def solve(problem, seed, budget, noise):
    random = np.random.default_rng(seed)
    ships, berths = problem.handling.shape
    spread = noise * problem.handling.min(axis=1)
    best, best_rank, improvements = None, (np.inf, np.inf), []
    for evaluation in range(1, budget.evaluations + 1):
        queues = [[] for _ in range(berths)]
        free, total, late = problem.opens.copy(), 0.0, 0
        for ship in np.argsort(problem.arrival + spread * random.random(ships)):
            ends = np.maximum(free, problem.arrival[ship]) + problem.handling[ship]
            berth = ends.argmin()  # handling is inf where the ship does not fit
            queues[berth].append(ship)
            free[berth] = ends[berth]
            total += problem.weight[ship] * (ends[berth] - problem.arrival[ship])
            late += ends[berth] > min(problem.deadline[ship], problem.closes[berth])
        if (late, total) < best_rank:
            best, best_rank = queues, (late, total)
            if not late:
                improvements.append((evaluation, total))
    return best, improvements
