"""`lns` for quays: builds a first plan, and anneals it."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pbap.solvers.annealing import (
    EMPTY_SLICE,
    FIRST_PENALTY,
    Slice,
    new_history,
    run_annealing,
)
from pbap.solvers.arrays import Floats
from pbap.solvers.berths.model import load_lns
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.lns_parameters import PARAMETERS
from pbap.solvers.parameters import Params, settle
from pbap.solvers.quay.arrays import QuayProblem
from pbap.solvers.quay.baselines import first_come
from pbap.solvers.quay.layout import Layout, Records, blank_layout
from pbap.solvers.quay.lns.annealing import PROGRESS, SETTINGS, Pass, anneal
from pbap.solvers.quay.lns.best import Best, keep_if_better
from pbap.solvers.quay.lns.free_periods import free_periods, improve_queues
from pbap.solvers.quay.lns.places import PLACE, lay_out, new_window, places_of, totals_of
from pbap.solvers.quay.plan import QuayPlan

# The parameters are shared with the `berths` model. These scales suit their defaults to quays.
_STRING_FACTOR = 1.4
_SKIP_DRAWS = 10  # a place is overlooked if any of so many draws says so
_TEMPERATURE_FACTOR = 0.8
_COOLING_POWER = 0.6
_REHEAT = 30.0


class Improved(NamedTuple):
    plan: Records
    evaluations: int
    curve: Floats
    compile_seconds: float


def search(problem: QuayProblem, params: Params, seed: int, budget: Budget) -> Search:
    """Starts from first come, first served, which it completes however short the time."""
    ends = time.perf_counter() + (budget.seconds or math.inf)
    found = improve(problem, first_come(problem), params, seed, budget, ends)
    return Search(as_plan(found.plan), found.evaluations, found.curve, found.compile_seconds)


def compile_first_plan(problem: QuayProblem) -> None:
    """Compiles what every instance needs. `improve` loads the search that it turns out to use."""
    layout = first_come(problem)
    plan = places_of(layout)
    keep_if_better(_annealing(problem, layout, plan, {}, 0)[1], plan)
    lay_out(layout, plan, ~problem.locked)


def compile_annealing(problem: QuayProblem) -> None:
    """Compiles the search that the problem needs, without the kernels that build a first plan."""
    if free_periods(problem) is None:
        plan = np.zeros(len(problem.arrival), PLACE)
        one_slice, _ = _annealing(problem, blank_layout(problem), plan, {}, 0)
        one_slice(EMPTY_SLICE)
    else:
        load_lns()


def improve(
    problem: QuayProblem, layout: Layout, params: Params, seed: int, budget: Budget, ends: float
) -> Improved:
    """Improves the plan in the layout, with the search for queues if that can express it."""
    periods = free_periods(problem)
    if periods is None:
        return anneal_layout(problem, layout, params, seed, budget, ends)
    began = time.perf_counter()
    load_lns()
    loading = time.perf_counter() - began
    left = Budget(max(ends - began, 1e-6), "seconds") if budget.seconds else budget
    return Improved(*improve_queues(problem, periods, layout, params, seed, left), loading)


def anneal_layout(
    problem: QuayProblem, layout: Layout, params: Params, seed: int, budget: Budget, ends: float
) -> Improved:
    """Anneals the plan in the layout, which counts as one evaluation."""
    plan = places_of(layout)
    one_slice, best = _annealing(problem, layout, plan, params, seed)
    best.history.score["evaluations"] = 1
    keep_if_better(best, plan)
    if problem.locked.all():
        budget = Budget(1)
    return Improved(best.plan, *run_annealing(one_slice, best.history, budget, ends))


def _annealing(
    problem: QuayProblem, layout: Layout, plan: Records, params: Params, seed: int
) -> tuple[Callable[[Slice], None], Best]:
    """Returns the function that anneals the plan for one slice, and where it keeps the best."""
    ranking = np.argsort(plan["start"], kind="stable").astype(np.int32)
    ranking = ranking[~problem.locked[ranking]]
    berths = np.arange(len(problem.opens), dtype=np.int32)
    walk = Pass(plan.copy(), ranking, berths, ranking.copy(), np.zeros(1, PROGRESS))
    best = Best(plan.copy(), ranking.copy(), new_history(problem.lower_bound))
    settings = _settings(problem, params)
    layout.state["random"] = np.random.default_rng(seed).integers(2**63)
    layout.state["penalty"] = FIRST_PENALTY * settings["least_penalty"]
    return partial(anneal, layout, new_window(len(plan)), walk, best, settings), best


def as_plan(plan: Records) -> QuayPlan:
    berth, start, position, cranes = (
        plan[name].copy() for name in ("berth", "start", "position", "cranes")
    )
    return QuayPlan(berth, start, position, cranes, *totals_of(plan))


def _settings(problem: QuayProblem, params: Params) -> Records:
    rate = float((problem.weight + problem.waiting_cost + problem.delay_cost / 2).mean())
    handling = float(problem.handling.min(axis=1).mean())
    moving = float((problem.position_cost * problem.length + problem.berth_cost).mean())
    scale = rate * handling or moving or 1.0
    values, settings = settle(PARAMETERS, params), np.zeros(1, SETTINGS)
    berths = round(int(values["berths"]) * (2 - problem.continuous.mean()))
    settings["berths"] = min(berths, len(problem.opens))
    settings["longest_string"] = round(_STRING_FACTOR * int(values["string_length"]))
    settings["second_cut_rate"] = values["second_cut_rate"]
    settings["skip_rate"] = 1 - (1 - float(values["skip_rate"])) ** _SKIP_DRAWS
    settings["start_temperature"] = _TEMPERATURE_FACTOR * float(values["temperature"]) * scale
    settings["cooling"] = float(values["cooling"]) ** _COOLING_POWER
    if problem.tides.windows is not None:
        # Many plans differ by an hour, but a plan that fits a short table may cost tides more.
        settings["cooling"], settings["reheat"] = values["cooling"], _REHEAT
    settings["scale"] = scale
    settings["crane_price"] = rate / 2
    settings["least_penalty"] = rate or 1.0
    settings["positions_cost"] = problem.position_cost.any() and problem.continuous.any()
    return settings
