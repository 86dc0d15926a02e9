"""The value that results on a quay are measured against. numba is imported only to compute one."""

import math

from pbap.problem.checker import check_plan, tidy
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Plan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Bound, is_optimal
from pbap.solvers.quay.arrays import arrival_order, as_quay_problem
from pbap.solvers.quay.bounds.simple import cost_alone

# Past this, its first plan skips early gaps, which take quadratic time to try in a long queue.
_CAREFUL_SHIPS = 1000


def lower_bound(instance: Instance, formulation: Formulation = "constrained") -> Bound:
    from pbap.solvers.quay.baselines import add_in_slices
    from pbap.solvers.quay.decoder import plan_of
    from pbap.solvers.quay.layout import new_layout
    from pbap.solvers.quay.placing import clear

    any_will_do = as_quay_problem(instance, formulation, math.inf)
    layout = new_layout(any_will_do)
    clear(layout)
    hurry_at = -math.inf if len(instance.ships) > _CAREFUL_SHIPS else math.inf
    add_in_slices(layout, arrival_order(any_will_do), hurry_at=hurry_at)
    plan: Plan = plan_of(layout)
    known = check_plan(instance, plan, formulation)
    if not known.feasible:
        from pbap.solvers.quay.lns.search import anneal_layout, as_plan

        places = anneal_layout(any_will_do, layout, {}, 0, Budget(10_000), math.inf).plan
        plan = as_plan(places)
        known = check_plan(instance, plan, formulation)

    ships = range(len(instance.ships))
    value = tidy(math.fsum(cost_alone(instance, ship, formulation) for ship in ships))
    if not is_optimal(known.objective, Bound(value, exact=False)):
        from pbap.solvers.quay.bounds.relaxed import relaxed_bound

        relaxed = relaxed_bound(instance, formulation, plan.visits(instance), known.feasible)
        value = max(value, tidy(relaxed))
    return Bound(value, known.feasible and is_optimal(known.objective, Bound(value, exact=False)))
