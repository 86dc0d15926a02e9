"""Ships choose berths in a shaken order. Run keys hold the hash of this text: never edit it."""

import os
import random
import time

import pbap


@pbap.tunable(pbap.Parameter("noise", 1.0, low=0, high=100))
def solve(problem, seed, budget, noise):
    time.sleep(float(os.environ.get("SHAKEN_PAUSE", 0)))  # so that a study can be stopped midway
    if noise == 13:
        raise ValueError("unlucky noise")
    draw, (ships, berths) = random.Random(seed).random, problem.handling.shape
    best, improvements = None, []
    for evaluation in (1, 2, 3):
        turns = [
            problem.arrival[s] + noise * draw() * min(problem.handling[s]) for s in range(ships)
        ]
        queues, free, total = [[] for _ in range(berths)], problem.opens.copy(), 0.0
        for ship in sorted(range(ships), key=turns.__getitem__):
            ends = free.clip(problem.arrival[ship]) + problem.handling[ship]
            berth = ends.argmin()
            queues[berth].append(ship)
            free[berth] = ends[berth]
            total += problem.weight[ship] * (ends[berth] - problem.arrival[ship])
        if not improvements or total < improvements[-1][1]:
            best = queues
            improvements.append((evaluation, total))
    return best, improvements
