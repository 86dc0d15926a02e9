"""The value that results are measured against: the optimum, or else a lower bound."""

import math
from typing import NamedTuple

import numpy as np

from pbap.problem.checker import check_plan, tidy
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.arrays import as_problem

BOUND_REVISION: int = 1  # changes whenever the bound of an instance does
OPTIMAL_WITHIN = 1e-11  # relative; the last digit that the checker keeps


class Bound(NamedTuple):
    value: float  # no feasible plan is better
    exact: bool  # the value is the proven optimum


def lower_bound(instance: Instance, formulation: Formulation = "constrained") -> Bound:
    from pbap.solvers.bounds.assignment import best_static_plan

    problem = as_problem(instance, formulation)
    plan = best_static_plan(problem)
    if plan is not None:
        score = check_plan(instance, plan, formulation)
        return Bound(score.objective, exact=score.feasible)
    arrival = problem.arrival[:, None]
    ends = (np.maximum(arrival, problem.opens) + problem.handling).min(axis=1)
    return Bound(tidy(math.fsum(problem.weight * (ends - problem.arrival))), exact=False)


def is_optimal(objective: float, bound: Bound) -> bool:
    """Is a feasible plan with this objective proven to be the best?"""
    return objective <= bound.value * (1 + OPTIMAL_WITHIN)
