import numpy as np

import pbap


@pbap.tunable(models=["berths", "quay"])
def solve(problem, seed, budget):
    return pbap.decode(problem, np.argsort(problem.arrival + seed * problem.weight, kind="stable"))
