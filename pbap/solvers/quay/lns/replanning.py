"""Improves a planner's own plan, and changes it no more than it must."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from pbap.problem.checker import SOFT_RULES, check_plan, tidy
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.solvers.annealing import (
    is_better,
)
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.parameters import Params
from pbap.solvers.quay.arrays import Flags, QuayProblem, arrival_order
from pbap.solvers.quay.baselines import add_in_slices
from pbap.solvers.quay.layout import TOUCH, Layout, Records, new_layout
from pbap.solvers.quay.lns.places import PLACE, lay_out, places_of, totals_of
from pbap.solvers.quay.lns.search import as_plan, improve

MAX_SHIPS = 1000  # past this, undoing needless moves takes too long, and nobody reads the moves

_WHERE = ["berth", "position", "cranes"]


class GivenPlan(NamedTuple):
    """The planner's plan with its own crane numbers."""

    given: list[Visit]

    def visits(self, instance: Instance) -> list[Visit]:
        return self.given


def replan(
    problem: QuayProblem,
    params: Params,
    seed: int,
    budget: Budget,
    *,
    instance: Instance,
    visits: list[Visit],
) -> Search:
    """Starts from the visits, and returns these very visits unless it finds a better plan.

    A ship that collides first waits for its place. One that is missing, or at a barred berth, or
    at a quay with no position, first takes its cheapest place.
    """
    ends = time.perf_counter() + (budget.seconds or math.inf)
    layout = new_layout(problem)
    home, given = _as_places(problem, visits)
    lay_out(layout, home, given)
    arrivals = arrival_order(problem)
    add_in_slices(layout, arrivals[~given[arrivals]], hurry_at=ends)
    plan, spent, curve, loading = improve(problem, layout, params, seed, budget, ends)
    if len(plan) <= MAX_SHIPS:
        plan = _undo_needless_moves(problem, layout, plan, home, given)
    found, own = as_plan(plan), GivenPlan(sorted(visits, key=lambda visit: visit[1:4]))
    score = check_plan(instance, own, "unconstrained")
    if all(violation.rule in SOFT_RULES for violation in score.violations):
        allowed = all(problem.allowed[visit.ship, visit.berth] for visit in visits)
        late = 0.0 if score.feasible else _lateness(problem, visits)
        if allowed and not is_better(tidy(found.objective), found.lateness, score.objective, late):
            curve = np.array([[1.0, score.objective]])[: int(score.feasible)]
            return Search(own, spent, curve, loading)
    if len(curve):
        curve[-1, 1] = found.objective
    return Search(found, spent, curve, loading)


def _lateness(problem: QuayProblem, visits: list[Visit]) -> float:
    late = [v.end - min(problem.deadline[v.ship], problem.closes[v.berth]) for v in visits]
    return math.fsum(time + SLACK for time in late if time > 0)


def _as_places(problem: QuayProblem, visits: list[Visit]) -> tuple[Records, Flags]:
    """Returns the nearest possible places, and which ships have one.

    A ship's first visit counts.
    """
    home, given = np.zeros(len(problem.arrival), PLACE), np.zeros(len(problem.arrival), bool)
    for ship, berth, start, end, position, cranes, _ in visits:
        if given[ship] or problem.locked[ship] or not problem.allowed[ship, berth]:
            continue
        if position is None and problem.continuous[berth]:
            continue
        if not math.isfinite(start + end + (position or 0.0)):
            continue
        spot, given[ship] = home[ship], True
        room = max(0.0, problem.quay_length[berth] - problem.length[ship])
        count = np.clip(cranes or 0, problem.min_cranes[ship], problem.max_cranes[ship])
        spot["berth"], spot["cranes"] = berth, min(count, problem.cranes[berth])
        spot["start"], spot["free"] = start, end + problem.changeover[berth]
        spot["position"] = max(0.0, min(room, position or 0.0))
    return home, given


def _undo_needless_moves(
    problem: QuayProblem, layout: Layout, plan: Records, home: Records, given: Flags
) -> Records:
    """Sends ships back wherever the plan stays as good: first only in place, then also in time."""
    for fields in (_WHERE, [*_WHERE, "start", "free"], _WHERE):
        for ship in np.flatnonzero(given).tolist():
            if _away(plan[ship], home[ship], fields):
                tried = _sent_back(problem, plan, home, given, ship, fields)
                lay_out(layout, tried, ~problem.locked)
                laid = places_of(layout)
                unchanged = np.abs(laid["start"] - tried["start"]).max() <= TOUCH
                if unchanged and not is_better(*totals_of(plan), *totals_of(laid)):
                    plan = laid
    return plan


def _sent_back(
    problem: QuayProblem, plan: Records, home: Records, given: Flags, first: int, fields: list[str]
) -> Records:
    """Returns the plan with a ship back home, and so too the strangers in its place, and so on."""
    tried, group, away = plan.copy(), [first], given & _away(plan, home, fields)
    away[first] = False
    for ship in group:
        for name in fields:
            tried[name][ship] = home[name][ship]
        spot = tried[ship]
        blocking = away & (plan["berth"] == spot["berth"])
        blocking &= (plan["start"] < spot["free"] - TOUCH) & (spot["start"] < plan["free"] - TOUCH)
        if problem.continuous[spot["berth"]]:
            reach = problem.length + problem.clearance[spot["berth"]] - TOUCH
            blocking &= plan["position"] < spot["position"] + reach[ship]
            blocking &= spot["position"] < plan["position"] + reach
        away &= ~blocking
        group += np.flatnonzero(blocking).tolist()
    return tried


def _away(plan: Any, home: Any, fields: list[str]) -> Any:
    return np.any([plan[name] != home[name] for name in fields if name != "free"], axis=0)
