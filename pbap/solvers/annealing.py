"""What the `lns` of every model shares: the best score, the cooling, and the driver.

A model's kernel anneals for a slice of evaluations. The driver calls it again and again, so that
the clock and Ctrl-C are heeded. Under a budget in evaluations, no result depends on the slices.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.limits import SLACK
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import OPTIMAL_WITHIN
from pbap.solvers.jit import step

SLICE_SECONDS = 0.05
# The price of lateness, as a multiple of its least price:
FIRST_PENALTY = 1000.0
PENALTY_RANGE = 1e9  # the highest
PENALTY_FALL = 1.2  # it is divided by this while the plan is feasible

_LONGEST_SLICE = 20_000  # evaluations
_SLICES_A_TIMED_RUN = 200  # at least
_QUENCH = 0.04  # the last share of a round, in which the temperature goes to 0
_TIE = 1e-12  # totals this close differ by rounding alone

_SCORE = np.dtype(
    [
        ("cost", "f8"),  # of the best plan
        ("late", "f8"),
        ("goal", "f8"),  # a feasible plan this good ends the search
        ("evaluations", "i8"),
        ("improvements", "i8"),  # rows of the curve that are not yet collected
    ],
    align=True,
)


class History(NamedTuple):
    """How far a search has come, and how good its best plan is."""

    score: NDArray[Any]  # one record
    curve: Floats


class Slice(NamedTuple):
    """What one call of a kernel is to do."""

    stop: int  # the evaluation to go on to
    budget: float  # the evaluations that the whole search is expected to make
    last: bool  # whether the budget is spent, so that only work under way is to be completed


EMPTY_SLICE = Slice(0, 1.0, last=False)  # the call only loads or compiles the kernel


def new_history(lower_bound: float) -> History:
    score = np.zeros(1, _SCORE)
    score["cost"] = score["late"] = np.inf
    score["goal"] = lower_bound * (1 + OPTIMAL_WITHIN)
    return History(score, np.zeros((_LONGEST_SLICE + 1, 2)))


def run_annealing(
    anneal: Callable[[Slice], None], history: History, budget: Budget, ends: float
) -> tuple[int, Floats, float]:
    """Anneals until the budget is spent, the goal is reached or the clock shows `ends`.

    Returns the evaluations, the curve, and the seconds for loading the kernel, which do not count.
    A first plan that reaches the goal needs no kernel.
    """
    called = time.perf_counter()
    if not reached_goal(history):
        anneal(EMPTY_SLICE)
    score = history.score[0]
    pause = min(SLICE_SECONDS, (budget.seconds or math.inf) / _SLICES_A_TIMED_RUN)
    curves = [_collect_curve(history)]
    size, last, began = 1, False, time.perf_counter()
    loading = began - called
    ends += loading
    while not last and not reached_goal(history):
        spent, now = int(score["evaluations"]), time.perf_counter()
        pace = spent / max(now - began, 1e-6)
        expected = budget.evaluations or max(spent + 1, pace * (ends - began))
        last = spent == budget.evaluations or now >= ends
        stop = spent if last else min(spent + size, math.ceil(expected))
        anneal(Slice(stop, float(expected), last))
        if score["improvements"]:
            curves.append(_collect_curve(history))
        quick = time.perf_counter() - now < pause / 2
        size = min(2 * size, _LONGEST_SLICE) if quick else max(1, size * 3 // 4)
    return int(score["evaluations"]), np.concatenate(curves), loading


def _collect_curve(history: History) -> Floats:
    score = history.score[0]
    rows = history.curve[: score["improvements"]].copy()
    score["improvements"] = 0
    return rows


@step
def reached_goal(history: History) -> bool:
    score = history.score[0]
    return bool(score["late"] == 0 and score["cost"] <= score["goal"])


@step
def is_better(cost: float, late: float, other_cost: float, other_late: float) -> bool:
    """Returns whether the first plan is less late, or equally late and cheaper."""
    if abs(late - other_late) > SLACK / 2 + _TIE * late:
        return late < other_late
    return cost < other_cost * (1 - _TIE)


@step
def record_best(history: History, cost: float, late: float) -> None:
    """Notes a new best plan. The curve gets at most one row for an evaluation."""
    score, curve = history.score[0], history.curve
    score.cost, score.late = cost, late
    if late == 0:
        if score.improvements and curve[score.improvements - 1, 0] == score.evaluations:
            score.improvements -= 1
        curve[score.improvements, 0] = score.evaluations
        curve[score.improvements, 1] = cost
        score.improvements += 1


@step
def cooled(start: float, cooling: float, left: float, share_of_full_round: float) -> float:
    """Returns the temperature when the share `left` of a round remains.

    It falls from `start` to `cooling` times that. A round too short to repair much starts cooler.
    """
    heat = min(1.0, math.sqrt(share_of_full_round)) * min(1.0, left / _QUENCH)
    return float(start * heat * cooling ** (1.0 - left))


@step
def allowance_at(temperature: float, uniform: float) -> float:
    """Returns how much dearer a plan may be and still be accepted, for a draw in [0, 1)."""
    return -temperature * math.log(1.0 - uniform)
