"""The best plan of a tiny instance, found by trying every one."""

import math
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


def optimum_by_subsets(instance):
    """As `optimum`, for up to about ten ships: each berth's best order of each set, then splits."""
    everyone = range(2 ** len(instance.ships))
    best = [0.0] + [math.inf] * everyone[-1]
    for berth in range(len(instance.berths)):
        own = _costs_at(instance, berth)
        best = [min(best[ships ^ part] + own[part] for part in _parts(ships)) for ships in everyone]
    return best[-1] if best[-1] < math.inf else None


def _parts(ships):
    part = ships
    while part:
        yield part
        part = (part - 1) & ships
    yield 0


def _costs_at(instance, berth):
    opens, closes = instance.berths[berth].opens, instance.berths[berth].closes
    by_end = [{} for _ in range(2 ** len(instance.ships))]  # by set: the least cost for each end
    by_end[0][opens] = 0.0
    for served, ends in enumerate(by_end):
        for (number, ship), (free, cost) in product(enumerate(instance.ships), ends.items()):
            if served >> number & 1 or not instance.fits[number][berth]:
                continue
            end = round(max(free, ship.arrival) + instance.handling[number][berth], 12)
            if all(limit is None or end <= limit + SLACK for limit in (ship.deadline, closes)):
                after = by_end[served | 1 << number]
                after[end] = min(
                    after.get(end, math.inf), cost + ship.weight * (end - ship.arrival)
                )
    return [min(ends.values(), default=math.inf) for ends in by_end]
