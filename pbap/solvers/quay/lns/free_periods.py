"""Plain berths with locked ships or closures, which the `lns` for queues plans better.

Each free period between a berth's locked ships and closures counts as a berth of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from pbap.problem.limits import MAX_BERTHS, SLACK
from pbap.solvers.annealing import (
    is_better,
)
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.lns.search import improve
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.budget import Budget
from pbap.solvers.parameters import Params
from pbap.solvers.quay.arrays import Integers, QuayProblem
from pbap.solvers.quay.layout import Layout, Records
from pbap.solvers.quay.lns.places import lay_out, places_of, totals_of

_PERIODS_A_BERTH = 8  # at most, on average. The search for queues draws periods at random.

# The arrays of a `QuayProblem`. One that is in none of these lists rules the queues out.
_HEEDED = (
    *Problem._fields,
    "changeover",
    "locked",
    "locked_berth",
    "locked_start",
    "closure_berth",
    "closure_start",
    "closure_end",
)
_MUST_BE_ZERO = ("continuous", "cranes", "waiting_cost", "delay_cost", "berth_cost")
_THEN_WITHOUT_EFFECT = (
    "quay_length",
    "clearance",
    "length",
    "preferred_position",
    "position_cost",
    "locked_position",
    "closure_position",
    "closure_length",
    "crane_efficiency",
    "crane_speed",
    "crane_hours",
    "crane_times",
    "min_cranes",
    "max_cranes",
    "locked_cranes",
    "due",
    "preferred_berth",
    "planned_position",
)


class FreePeriods(NamedTuple):
    problem: Problem  # of the ships that are not locked. Handling includes the changeover.
    berth: Integers  # by period


def free_periods(problem: QuayProblem) -> FreePeriods | None:
    """Returns the problem as queues, or None if it has a rule or a cost that they lack."""
    changeover, free = problem.changeover[0], ~problem.locked
    if set(problem._fields) - {*_HEEDED, *_MUST_BE_ZERO, *_THEN_WITHOUT_EFFECT, "tides"}:
        return None
    if problem.tides.windows is not None:
        return None
    if any(getattr(problem, name).any() for name in _MUST_BE_ZERO):
        return None
    if (problem.changeover != changeover).any() or not free.any():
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
    params: Params,
    seed: int,
    budget: Budget,
) -> tuple[Records, int, Floats]:
    """Returns the best plan, the evaluations and the curve of the search for queues."""
    plan = places_of(layout)
    ships, plain = np.flatnonzero(~problem.locked), periods.problem
    # What the objective of the queues lacks, and what their longer handling times add to it.
    offset = plan["cost"][problem.locked].sum() - plain.weight.sum() * problem.changeover[0]
    goal = float(problem.lower_bound - offset)
    first = _as_queues(periods, plan[ships])
    found = improve(plain._replace(lower_bound=goal), params, seed, budget, start=first)
    assert isinstance(found.plan, QueuePlan)
    moved = plan.copy()
    for period, queue in enumerate(found.plan.queues):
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


def _as_queues(periods: FreePeriods, plan: Records) -> QueuePlan:
    queues: list[list[int]] = [[] for _ in periods.berth]
    for ship in np.lexsort((plan["free"], plan["start"])).tolist():
        here = (periods.berth == plan["berth"][ship]) & periods.problem.allowed[ship]
        begun = np.flatnonzero(here & (periods.problem.opens <= plan["start"][ship] + SLACK))
        if len(begun):  # the search itself places any other ship
            queues[begun[-1]].append(ship)
    return QueuePlan(tuple(map(tuple, queues)))
