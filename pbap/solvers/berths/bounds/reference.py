"""The value that results are measured against: the optimum, or else a lower bound.

scipy and numba are imported only when a bound needs them.
"""

import math

import numpy as np

from pbap.problem.checker import check_plan, tidy
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Plan
from pbap.solvers.arrays import Problem, as_problem
from pbap.solvers.berths import fcfs
from pbap.solvers.berths.bounds.assignment import best_static_plan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Bound, is_optimal


def lower_bound(instance: Instance, formulation: Formulation = "constrained") -> Bound:
    """The same on every call: its effort is limited in steps and memory, never by the clock."""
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
