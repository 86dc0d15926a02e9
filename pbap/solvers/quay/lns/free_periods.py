"""Plain berths with locked ships or closures, which the `lns` for queues plans better.

Each free period between a berth's locked ships and closures counts as a berth of its own.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pbap.problem.limits import MAX_BERTHS, SLACK
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.contract import Search
from pbap.solvers.quay.arrays import Integers, QuayProblem
from pbap.solvers.quay.layout import Layout, Records
from pbap.solvers.quay.lns.best import is_better
from pbap.solvers.quay.lns.places import lay_out, places_of, totals_of
from pbap.solvers.quay.queue_search import Queues

_PERIODS_A_BERTH = 8  # at most, on average. The search for queues draws periods at random.


class FreePeriods(NamedTuple):
    problem: Problem  # of the ships that are not locked. Handling includes the changeover.
    berth: Integers  # by period


def free_periods(problem: QuayProblem) -> FreePeriods | None:
    """Returns the problem as queues, or None if it has a rule or a cost that they lack."""
    changeover, free = problem.changeover[0], ~problem.locked
    if problem.continuous.any() or problem.cranes.any() or (problem.changeover != changeover).any():
        return None
    if problem.waiting_cost.any() or problem.delay_cost.any() or not free.any():
        return None
    arrival, most = problem.arrival[free], min(_PERIODS_A_BERTH * len(problem.opens), MAX_BERTHS)
    periods = []
    for berth, opens in enumerate(problem.opens):
        times = problem.handling[free, berth] + changeover
        for start, end in [*_taken(problem, berth), (math.inf, math.inf)]:
            fits = np.maximum(arrival, opens) + times <= start + SLACK
            if fits.any():
                closes = min(start + SLACK, problem.closes[berth] + changeover)
                periods.append((berth, opens, closes, np.where(fits, times, np.inf)))
            if len(periods) > most:
                return None
            opens = max(opens, end)
    berths, opening, closing, columns = map(np.array, zip(*periods, strict=True))
    handling, deadline = np.ascontiguousarray(columns.T), problem.deadline[free] + changeover
    plain = Problem(
        arrival, problem.weight[free], deadline, opening, closing, handling, handling < np.inf, 0.0
    )
    return FreePeriods(plain, berths)


def _taken(problem: QuayProblem, berth: int) -> list[tuple[float, float]]:
    """Returns when the berth is not free for other ships and the changeovers after them."""
    changeover, closed = problem.changeover[berth], problem.closure_berth == berth
    locked = problem.locked & (problem.locked_berth == berth)
    starts = problem.locked_start[locked]
    ends = starts + problem.handling[locked, berth] + changeover
    closures = problem.closure_start[closed] + changeover, problem.closure_end[closed]
    return sorted([*zip(starts, ends, strict=True), *zip(*closures, strict=True)])


def improve_queues(
    problem: QuayProblem,
    periods: FreePeriods,
    layout: Layout,
    plan: Records,
    search: Callable[[Problem, Queues], Search],
) -> tuple[Records, int, Floats]:
    """Returns the best plan, the evaluations and the curve, as `improve` gives them."""
    ships, plain = np.flatnonzero(~problem.locked), periods.problem
    # What the objective of the queues lacks, and what their longer handling times add to it.
    offset = plan["cost"][problem.locked].sum() - plain.weight.sum() * problem.changeover[0]
    goal = float(problem.lower_bound - offset)
    found = search(plain._replace(lower_bound=goal), _as_queues(periods, plan[ships]))
    moved = plan.copy()
    for period, queue in enumerate(found.plan.queues):  # type: ignore[attr-defined]
        free = plain.opens[period]
        for ship in queue:
            spot = moved[ships[ship]]
            spot["berth"], spot["start"] = periods.berth[period], max(free, plain.arrival[ship])
            spot["free"] = free = spot["start"] + plain.handling[ship, period]
    lay_out(layout, moved, ~problem.locked)  # a ship that overran its period waits
    moved = places_of(layout)
    best = moved if is_better(*totals_of(moved), *totals_of(plan)) else plan
    cost, late = totals_of(best)
    if late:
        return best, found.evaluations, np.empty((0, 2))
    curve = found.curve + np.array([0.0, offset])
    dearer = curve[:, 1] > cost + SLACK
    reached = 1 if best is plan else curve[~dearer, 0].min(initial=found.evaluations)
    earlier = curve[dearer & (curve[:, 0] < reached)]
    return best, found.evaluations, np.vstack([earlier, [reached, cost]])


def _as_queues(periods: FreePeriods, plan: Records) -> Queues:
    queues: list[list[int]] = [[] for _ in periods.berth]
    for ship in np.lexsort((plan["free"], plan["start"])).tolist():
        here = (periods.berth == plan["berth"][ship]) & periods.problem.allowed[ship]
        begun = np.flatnonzero(here & (periods.problem.opens <= plan["start"][ship] + SLACK))
        if len(begun):  # the search itself places any other ship
            queues[begun[-1]].append(ship)
    return tuple(map(tuple, queues))
