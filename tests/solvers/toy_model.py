"""A whole second model in one file: single berths, where ships have due times."""

import json
from typing import NamedTuple

import numpy as np

from pbap import Berth, Instance, Ship
from pbap.problem.checker import check_plan
from pbap.problem.plan import Visit
from pbap.solvers.contract import Bound, Implementation, Search

DUE_TIMES = frozenset({"due times"})


class Sequence(NamedTuple):
    """All ships go to the first berth, in this order."""

    order: tuple

    def visits(self, instance):
        visits, free = [], instance.berths[0].opens
        for ship in self.order:
            start = max(free, instance.ships[ship].arrival)
            free = start + instance.handling[ship][0]
            visits.append(Visit(ship, 0, start, free))
        return visits


def first_come(instance, params, seed, budget):
    order = np.argsort([ship.arrival for ship in instance.ships], kind="stable")
    return Search(Sequence(tuple(order.tolist())), 1, np.empty((0, 2)))


def best_of_random(instance, params, seed, budget):
    rng, best, curve = np.random.default_rng(seed), None, []
    for evaluation in range(1, budget.evaluations + 1):
        plan = Sequence(tuple(rng.permutation(len(instance.ships)).tolist()))
        value = check_plan(instance, plan).objective
        if not curve or value < curve[-1][1]:
            best = plan
            curve.append((evaluation, value))
    return Search(best, budget.evaluations, np.array(curve))


def port(seed):
    times = np.random.default_rng(seed).integers(1, 9, (5, 3)).tolist()
    ships = tuple(Ship(str(n), a, h, due=a + h + d) for n, (a, h, d) in enumerate(times))
    return Instance(f"toy {seed}", ships, (Berth("1"),))


class ToyModel:
    name = "toy"
    features = bound_features = DUE_TIMES
    example = port(0)

    @property
    def solvers(self):
        return {
            "fcfs": Implementation(lambda: first_come, DUE_TIMES),
            "random": Implementation(lambda: best_of_random, DUE_TIMES),
            "lns": Implementation(lambda: first_come),  # lists no feature, so it must never run
        }

    def arrays(self, instance, formulation, lower_bound):
        return instance

    def lower_bound(self, instance, formulation):
        return Bound(sum(min(times) for times in instance.handling), exact=False)

    def pack(self, plan):
        return json.dumps(plan.order).encode()

    def unpack(self, packed):
        return Sequence(tuple(json.loads(packed)))

    def users_plan(self, returned, problem):
        return Sequence(tuple(returned)), []
