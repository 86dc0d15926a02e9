"""The value that results on a quay are measured against. numba is imported only to compute one."""

import math

from pbap.problem.checker import check_plan, tidy
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Bound, is_optimal
from pbap.solvers.quay.arrays import as_quay_problem
from pbap.solvers.quay.bounds.simple import cost_alone


def lower_bound(instance: Instance, formulation: Formulation = "constrained") -> Bound:
    from pbap.solvers.quay.baselines import fcfs

    any_will_do = as_quay_problem(instance, formulation, math.inf)
    plan = fcfs(any_will_do, {}, 0, Budget()).plan
    known = check_plan(instance, plan, formulation)
    if not known.feasible:
        from pbap.solvers.quay.lns.search import search

        plan = search(any_will_do, {}, 0, Budget(10_000)).plan
        known = check_plan(instance, plan, formulation)

    ships = range(len(instance.ships))
    value = tidy(math.fsum(cost_alone(instance, ship, formulation) for ship in ships))
    if not is_optimal(known.objective, Bound(value, exact=False)):
        from pbap.solvers.quay.bounds.relaxed import relaxed_bound

        relaxed = relaxed_bound(instance, formulation, plan.visits(instance), known.feasible)
        value = max(value, tidy(relaxed))
    return Bound(value, known.feasible and is_optimal(known.objective, Bound(value, exact=False)))
