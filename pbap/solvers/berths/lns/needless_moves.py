"""Undoes the moves that gain nothing, so that a planner's own plan changes no more than it must."""

import math

from pbap.solvers.arrays import Problem
from pbap.solvers.berths.plan import QueuePlan, cost_of, stays_at

MAX_SHIPS = 1000  # past this it takes too long, and nobody reads the moves


def undo_needless_moves(problem: Problem, plan: QueuePlan, start: QueuePlan) -> QueuePlan:
    """Sends ships back to their berth in `start` wherever the plan stays exactly as good."""
    if len(problem.arrival) > MAX_SHIPS:
        return plan
    original = {
        ship: berth
        for berth, queue in enumerate(start.queues)
        for ship in queue
        if problem.allowed[ship, berth]
    }
    queues = [list(queue) for queue in plan.queues]
    stays = {
        ship: stay
        for berth, queue in enumerate(queues)
        for ship, stay in stays_at(problem, berth, queue).items()
    }
    place = {ship: berth for berth, queue in enumerate(queues) for ship in queue}
    moved = {ship for ship in original if place[ship] != original[ship]}
    while moved:
        group = [min(moved)]
        moved.remove(group[0])
        # A ship can go back only together with the other moved ships in its place, and so on.
        for ship in group:
            begins, ends = stays[ship]
            blocking = [
                s
                for s in queues[original[ship]]
                if s in moved and stays[s][0] < ends and stays[s][1] > begins
            ]
            moved.difference_update(blocking)
            group += blocking
        berths, going = {berth for s in group for berth in (place[s], original[s])}, set(group)
        tried = {berth: [s for s in queues[berth] if s not in going] for berth in berths}
        for ship in group:
            tried[original[ship]].append(ship)
        for queue in tried.values():
            queue.sort(key=stays.__getitem__)
        if _equally_good(problem, tried, {berth: queues[berth] for berth in berths}):
            for berth, queue in tried.items():
                queues[berth] = queue
                stays |= stays_at(problem, berth, queue)
    return QueuePlan(tuple(map(tuple, queues)))


def _equally_good(problem: Problem, one: dict[int, list[int]], other: dict[int, list[int]]) -> bool:
    (service, late), (other_service, other_late) = cost_of(problem, one), cost_of(problem, other)
    return math.isclose(service, other_service, rel_tol=1e-13) and late <= other_late
