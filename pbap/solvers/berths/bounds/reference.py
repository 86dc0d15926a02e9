"""The value that results are measured against: the optimum, or else a lower bound.

scipy and numba are imported only when a bound needs them.
"""

import math
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np

from pbap.problem.checker import check_plan, tidy
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Plan
from pbap.solvers.arrays import Problem, as_problem
from pbap.solvers.berths import fcfs
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Bound, is_optimal

# About 1,000 ships. The assignment cannot be interrupted, and takes a second or two at this size.
MAX_CELLS = 1_500_000


def lower_bound(instance: Instance, formulation: Formulation = "constrained") -> Bound:
    """Returns the optimum or a bound. Its effort is limited in steps, never by the clock."""
    problem = as_problem(instance, formulation)

    def objective_of(plan: Plan) -> float:
        score = check_plan(instance, plan, formulation)
        return score.objective if score.feasible else math.inf

    first_come = fcfs.first_come(problem)
    value, known = _each_alone(problem), objective_of(first_come)
    static = best_static_plan(problem, first_come)
    if static is not None:
        value = check_plan(instance, static, formulation).objective
        known = min(known, objective_of(static))
    if not is_optimal(known, Bound(value, False)):
        from pbap.solvers.berths.bounds.relaxed import relaxed_bound

        if known == math.inf:
            from pbap.solvers.berths.lns.search import search

            any_will_do = problem._replace(lower_bound=math.inf)
            known = objective_of(search(any_will_do, {}, 0, Budget(10_000)).plan)
        if known == math.inf:
            # If no plan can keep the limits, any number is a bound. One without them says more.
            problem = problem._replace(
                deadline=problem.deadline + np.inf, closes=problem.closes + np.inf
            )
        value = max(value, tidy(relaxed_bound(problem)))
    return Bound(value, exact=is_optimal(known, Bound(value, False)))


def _each_alone(problem: Problem) -> float:
    ends = (np.maximum(problem.arrival[:, None], problem.opens) + problem.handling).min(axis=1)
    return tidy(math.fsum(problem.weight * (ends - problem.arrival)))


def best_static_plan(problem: Problem, known: QueuePlan) -> QueuePlan | None:
    """Returns the best plan if all ships wait from the start and weigh the same, or else None.

    It ignores deadlines and closing times.

    A ship that is k-th from the end of its queue adds its handling time to k ships' ends. Each
    berth starts with a few more places than it fills in `known`, and gets more if it fills them.
    """
    arrivals = np.where(problem.allowed, problem.arrival[:, None], np.inf)
    begins = np.maximum(problem.opens, arrivals.min(axis=0))
    if (problem.allowed & (arrivals > begins)).any() or np.ptp(problem.weight):
        return None
    places = np.array([len(queue) * 5 // 4 + 2 for queue in known.queues])
    while len(problem.arrival) * places.sum() <= MAX_CELLS:
        berth = np.repeat(np.arange(len(places)), places)
        from_end = np.concatenate([np.arange(count, 0, -1) for count in places])
        cost = problem.handling[:, berth] * from_end + (begins - begins.min())[berth]
        _, chosen = _assignment_module().linear_sum_assignment(cost)
        # While a berth has a place to spare, dearer ones could not help.
        full = np.bincount(berth[chosen], minlength=len(places)) == places
        if not full.any():
            order = np.argsort(chosen)
            return QueuePlan(
                tuple(tuple(order[berth[chosen[order]] == b].tolist()) for b in range(len(places)))
            )
        places[full] *= 2
    return None


@cache
def _assignment_module() -> Any:
    """Returns scipy's assignment solver alone, as all of `scipy.optimize` is slow to import."""
    package = find_spec("scipy.optimize")
    assert package
    spec = PathFinder.find_spec("scipy.optimize._lsap", package.submodule_search_locations)
    if not (spec and spec.loader):  # the name is private, so it may change
        return import_module("scipy.optimize")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
