"""The memetic algorithm's local step: one ship moves to the place that looks cheapest."""

import math

from numpy import uint64

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.genetic.chromosome import Chromosome
from pbap.solvers.berths.genetic.scoring import Tables, fits
from pbap.solvers.jit import step

# One pass over the plan finds when the others end, one rates the places, one scores the result.
EVALUATIONS_A_REINSERTION = 3


@step
def reinsert(tables: Tables, free: Floats, plan: Chromosome, ship: int) -> None:
    """The rating can err, so the caller scores the new plan and keeps the better of the two."""
    origin, last = int(plan.slots[ship]), tables.ships - 1
    for slot in range(origin, last):
        plan.ships[uint64(slot)] = plan.ships[uint64(slot + 1)]
    for berth in range(1, tables.berths + 1):
        plan.starts[berth] -= plan.starts[berth] > origin
    least, chosen, target = math.inf, 0, 0
    for berth in range(tables.berths):
        if fits(tables, berth, ship):
            cost, slot = _cheapest_slot(tables, free, plan, berth, ship)
            if cost < least:
                least, chosen, target = cost, berth, slot
    for slot in range(last, target, -1):
        plan.ships[uint64(slot)] = plan.ships[uint64(slot - 1)]
    plan.ships[target] = ship
    for slot in range(min(origin, target), max(origin, target) + 1):
        plan.slots[plan.ships[uint64(slot)]] = slot
    for berth in range(chosen + 1, tables.berths + 1):
        plan.starts[berth] += 1


@step
def _cheapest_slot(
    tables: Tables, free: Floats, plan: Chromosome, berth: int, ship: int
) -> tuple[float, int]:
    """Goes through a queue backwards, summing up what a delay would do to the ships behind."""
    first, stop = int(plan.starts[berth]), int(plan.starts[berth + 1])
    free[first] = end = tables.opens[berth]
    for slot in range(first, stop):
        other = plan.ships[slot]
        free[slot + 1] = end = max(end, tables.arrival[other]) + tables.handling[berth, other]
    arrival, due = tables.arrival[ship], min(tables.deadline[ship], tables.closes[berth])
    least, cheapest = math.inf, stop
    # The ships behind a slot begin at `start`. Those up to the first `pause` weigh `near`, and
    # those up to the second `far`. A delay of more than `slack` makes one more of them late.
    start, near, pause, far, slack = math.inf, 0.0, 0.0, 0.0, math.inf
    for slot in range(stop, first - 1, -1):
        ahead = free[uint64(slot)]
        if slot < stop:
            other, leaves = plan.ships[uint64(slot)], free[uint64(slot + 1)]
            idle = start - leaves
            if idle > 0:
                near, pause, far = 0.0, idle, near
            spare = min(tables.deadline[other], tables.closes[berth]) - leaves
            near += tables.weight[other] + (tables.late_rate if spare < 0 else 0.0)
            slack = min(slack + idle, math.inf if spare < 0 else spare)
            start = max(ahead, tables.arrival[other])
        end = max(ahead, arrival) + tables.handling[berth, ship]
        delay = max(end - start, 0.0)
        cost = tables.weight[ship] * (end - arrival) + near * delay + far * max(delay - pause, 0.0)
        cost += tables.late_rate * (max(end - due, 0.0) + max(delay - slack, 0.0))
        if cost < least:
            least, cheapest = cost, slot
    return least, cheapest
