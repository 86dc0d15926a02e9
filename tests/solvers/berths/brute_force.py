"""The best plan of a tiny instance, found by trying every one."""

from itertools import permutations, product

from pbap.problem.checker import check_plan
from pbap.problem.limits import SLACK
from pbap.solvers.berths.plan import QueuePlan


def all_plans(instance, formulation="constrained"):
    usable = [
        [
            berth
            for berth, time in enumerate(times)
            if fits[berth] or (formulation == "unconstrained" and time is not None)
        ]
        for times, fits in zip(instance.handling, instance.fits, strict=True)
    ]
    for choice in product(*usable):
        groups = [
            [s for s, b in enumerate(choice) if b == berth] for berth in range(len(instance.berths))
        ]
        for queues in product(*map(permutations, groups)):
            yield QueuePlan(queues), check_plan(instance, QueuePlan(queues), formulation)


def optimum(instance, formulation="constrained"):
    """None if no plan is feasible."""
    scores = (score for _, score in all_plans(instance, formulation))
    return min((score.objective for score in scores if score.feasible), default=None)


def lateness(instance, plan):
    """The time by which ships end after their deadline or the closing, whichever is first."""
    total = 0.0
    for ship, berth, _, end, *_ in plan.visits(instance):
        limits = instance.ships[ship].deadline, instance.berths[berth].closes
        late = max((end - limit for limit in limits if limit is not None), default=0.0)
        total += late if late > SLACK else 0.0
    return round(total, 6)
