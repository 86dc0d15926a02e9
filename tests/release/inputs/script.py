"""A user's script. Its function is stored as a pickle, which names pbap's parts by their module."""

from functools import lru_cache
from random import shuffle

import pbap
from pbap import Berth, Budget, InputError, Instance, Parameter, Problem, Ship, decode, tunable

EXAMPLE = Instance("example", (Ship("A", 0, 4), Ship("B", 1, 2, weight=3)), (Berth("North"),))


@lru_cache
def head(length):
    return slice(length)


@tunable(Parameter("shuffled", 2, low=1))
def solve(problem, seed, budget, shuffled):
    if not (isinstance(problem, Problem) and isinstance(budget, Budget) and callable(tunable)):
        raise InputError(f"these are not the arguments for {EXAMPLE.digest}")
    order = problem.arrival.argsort(kind="stable").tolist()
    first = order[head(shuffled)]
    shuffle(first)
    return decode(problem, first + order[shuffled:])


def run(storage, trials):
    arms = {"mine": {"algorithm": solve, "shuffled": [4, 9]}}
    study = {"name": "function", "instances": "paper:1", "seeds": 2, "arms": arms}
    return pbap.run(study, storage=storage, trials=trials, workers=0)
