"""Keeps the best plan, and improves it with the better periods of other plans."""

import math
from typing import NamedTuple

from pbap.solvers.annealing import (
    History,
    is_better,
    record_best,
)
from pbap.solvers.jit import kernel, step
from pbap.solvers.quay.layout import TOUCH, Indices, Layout, Records
from pbap.solvers.quay.lns.places import differ, follow, sort_by_start
from pbap.solvers.quay.placing import clear


class Best(NamedTuple):
    plan: Records
    order: Indices  # all ships that are not locked, roughly in order of start
    history: History


@kernel
def offer(layout: Layout, best: Best, plan: Records, mixed: Records) -> None:
    """Takes what is better in the plan. It overwrites the layout and `mixed`."""
    gains = _mix(best, plan, mixed)
    keep_if_better(best, plan)
    if gains:
        # The periods cannot overlap, but their cranes may still not fit one rail.
        sort_by_start(best.order, mixed)
        clear(layout)
        follow(layout, mixed, best.order, math.inf)
        keep_if_better(best, mixed)


@kernel
def keep_if_better(best: Best, plan: Records) -> None:
    score, cost, late = best.history.score[0], 0.0, 0.0
    for spot in plan:
        cost, late = cost + spot.cost, late + spot.late
    if not is_better(cost, late, score.cost, score.late):
        return
    record_best(best.history, cost, late)
    for ship in range(len(plan)):
        best.plan[ship] = plan[ship]


@step
def _mix(best: Best, plan: Records, mixed: Records) -> bool:
    """Cuts both plans at the moments when they agree, and takes the better of each period."""
    order, gains = best.order, False
    for ship in range(len(plan)):
        mixed[ship] = best.plan[ship]
        mixed[ship].start = min(plan[ship].start, best.plan[ship].start)
    sort_by_start(order, mixed)
    first = 0
    while first < len(order):
        stop, until = first, -math.inf
        cost = late = old_cost = old_late = 0.0
        while stop == first or (stop < len(order) and mixed[order[stop]].start < until - TOUCH):
            new, old = plan[order[stop]], best.plan[order[stop]]
            if differ(new, old):
                until = max(until, new.free, old.free)
                cost, late = cost + new.cost, late + new.late
                old_cost, old_late = old_cost + old.cost, old_late + old.late
            stop += 1
        better = is_better(cost, late, old_cost, old_late)
        for ship in order[first:stop]:
            mixed[ship] = plan[ship] if better else best.plan[ship]
        gains, first = gains | better, stop
    return gains
