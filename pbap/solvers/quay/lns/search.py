"""Builds a first plan and anneals it in slices, so that the clock and Ctrl-C are heeded."""

import math
import time
from functools import cache
from typing import NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import OPTIMAL_WITHIN, Search
from pbap.solvers.lns_parameters import PARAMETERS
from pbap.solvers.parameters import Params, settle
from pbap.solvers.quay.arrays import QuayProblem, arrival_order, as_quay_problem
from pbap.solvers.quay.baselines import add_in_slices
from pbap.solvers.quay.example import EXAMPLE
from pbap.solvers.quay.layout import Layout, Records, new_layout
from pbap.solvers.quay.lns.annealing import PROGRESS, SETTINGS, Pass, anneal
from pbap.solvers.quay.lns.best import LONGEST_SLICE, keep_if_better, new_best, reached_goal
from pbap.solvers.quay.lns.free_periods import free_periods, improve_queues
from pbap.solvers.quay.lns.places import lay_out, new_window, places_of, totals_of
from pbap.solvers.quay.placing import clear
from pbap.solvers.quay.plan import QuayPlan
from pbap.solvers.quay.queue_search import QueueSearchLoader

SLICE_SECONDS = 0.05

_SLICES_A_TIMED_RUN = 200
_FIRST_PENALTY = 1000.0  # in units of the least


class Improved(NamedTuple):
    plan: Records
    evaluations: int
    curve: Floats
    compile_seconds: float


def search(
    problem: QuayProblem,
    params: Params,
    seed: int,
    budget: Budget,
    load_queue_search: QueueSearchLoader | None = None,
) -> Search:
    """Starts from first come, first served."""
    ends = time.perf_counter() + (budget.seconds or math.inf)
    layout = _first_plan(problem, ends)
    found = improve(problem, layout, params, seed, budget, ends, load_queue_search)
    return Search(as_plan(found.plan), found.evaluations, found.curve, found.compile_seconds)


def _first_plan(problem: QuayProblem, ends: float) -> Layout:
    layout = new_layout(problem)
    clear(layout)
    add_in_slices(layout, arrival_order(problem), hurry_at=ends)
    return layout


def compile_first_plan() -> None:
    """What every instance needs. `improve` loads only the search that it turns out to use."""
    problem = as_quay_problem(EXAMPLE)
    layout = _first_plan(problem, math.inf)
    lay_out(layout, places_of(layout), ~problem.locked)


@cache
def _compile_annealing() -> None:
    problem = as_quay_problem(EXAMPLE)
    layout = _first_plan(problem, math.inf)
    _anneal_plan(problem, layout, places_of(layout), {}, 0, Budget(3), math.inf)


def improve(
    problem: QuayProblem,
    layout: Layout,
    params: Params,
    seed: int,
    budget: Budget,
    ends: float,
    load_queue_search: QueueSearchLoader | None = None,
) -> Improved:
    """Improves the plan in the layout, with the search for queues if that can express it."""
    plan = places_of(layout)
    periods = free_periods(problem) if load_queue_search else None
    began = time.perf_counter()
    if load_queue_search is None or periods is None:
        _compile_annealing()
        loading = time.perf_counter() - began
        found = _anneal_plan(problem, layout, plan, params, seed, budget, ends + loading)
        return Improved(*found, loading)
    queue_search = load_queue_search()
    loading = time.perf_counter() - began
    left = Budget(max(ends - began, 1e-6), "seconds") if budget.seconds else budget
    found = improve_queues(
        problem,
        periods,
        layout,
        plan,
        lambda plain, queues: queue_search(plain, params, seed, left, queues),
    )
    return Improved(*found, loading)


def _anneal_plan(
    problem: QuayProblem,
    layout: Layout,
    plan: Records,
    params: Params,
    seed: int,
    budget: Budget,
    ends: float,
) -> tuple[Records, int, Floats]:
    """Returns the best plan, the evaluations and the curve.

    The first plan counts as one evaluation.
    """
    ranking = np.argsort(plan["start"], kind="stable").astype(np.int32)
    ranking = ranking[~problem.locked[ranking]]
    berths = np.arange(len(problem.opens), dtype=np.int32)
    walk = Pass(plan.copy(), ranking, berths, ranking.copy(), np.zeros(1, PROGRESS))
    best = new_best(plan, ranking, problem.lower_bound * (1 + OPTIMAL_WITHIN))
    window, settings, score = new_window(len(plan)), _settings(problem, params), best.score[0]
    layout.state["random"] = np.random.default_rng(seed).integers(2**63)
    layout.state["penalty"] = _FIRST_PENALTY * settings["least_penalty"]
    score["evaluations"] = 1
    keep_if_better(best, plan)
    pause = min(SLICE_SECONDS, (budget.seconds or math.inf) / _SLICES_A_TIMED_RUN)
    curve, count, began, last = [], 1, time.perf_counter(), not len(ranking)
    while True:
        curve.append(best.curve[: score["improvements"]].copy())
        score["improvements"], spent, now = 0, int(score["evaluations"]), time.perf_counter()
        if last or reached_goal(best):
            return best.plan, spent, np.concatenate(curve)
        pace = spent / max(now - began, 1e-6)
        expected = budget.evaluations or max(spent + 1, pace * (ends - began))
        last = spent == budget.evaluations or now >= ends
        stop = spent if last else min(spent + count, math.ceil(expected))
        anneal(layout, window, walk, best, settings, stop, float(expected), last)
        quick = time.perf_counter() - now < pause / 2
        count = min(2 * count, LONGEST_SLICE) if quick else max(1, count * 3 // 4)


def as_plan(plan: Records) -> QuayPlan:
    berth, start, position, cranes = (
        plan[name].copy() for name in ("berth", "start", "position", "cranes")
    )
    return QuayPlan(berth, start, position, cranes, *totals_of(plan))


def _settings(problem: QuayProblem, params: Params) -> Records:
    rate = float((problem.weight + problem.waiting_cost + problem.delay_cost / 2).mean())
    handling = float(problem.handling.min(axis=1).mean())
    scale = rate * handling or float((problem.position_cost * problem.length).mean()) or 1.0
    values, settings = settle(PARAMETERS, params), np.zeros(1, SETTINGS)
    # The parameters are shared with the `berths` model. These scales suit their defaults to quays.
    berths = round(int(values["berths"]) * (2 - problem.continuous.mean()))
    settings["berths"] = min(berths, len(problem.opens))
    settings["longest_string"] = round(1.4 * int(values["string_length"]))
    settings["second_cut_rate"] = values["second_cut_rate"]
    settings["skip_rate"] = 1 - (1 - float(values["skip_rate"])) ** 10
    settings["start_temperature"] = 0.8 * float(values["temperature"]) * scale
    settings["cooling"] = float(values["cooling"]) ** 0.6
    settings["scale"] = scale
    settings["crane_price"] = rate / 2
    settings["least_penalty"] = rate or 1.0
    settings["positions_cost"] = problem.position_cost.any() and problem.continuous.any()
    return settings
