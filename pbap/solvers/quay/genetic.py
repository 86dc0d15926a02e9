"""The genetic algorithm on the order chromosome, as a solver for quays."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.order import new_encoding
from pbap.solvers.genetic.order_run import OrderRun
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.jit import step_methods
from pbap.solvers.parameters import Params
from pbap.solvers.quay.arrays import Integers, QuayProblem
from pbap.solvers.quay.decoder import decode_into, plan_of
from pbap.solvers.quay.layout import Layout, new_layout
from pbap.solvers.quay.plan import QuayPlan
from pbap.solvers.quay.recent import Recent, new_recent, score

_GENES_A_SLICE = 5_000  # placing a ship at a crowded quay can take 100 microseconds


@step_methods
class QuayDecoder(NamedTuple):
    """A `Decoder`. It widens the genes, so that it shares its compiled code with `fcfs`."""

    layout: Layout
    recent: Recent
    order: Integers
    cranes: Integers
    ceiling: float  # above the cost of every plan
    late_rate: float  # the penalty for each unit of time late

    def score_order(self, order: Ints, cranes: Ints) -> tuple[float, float]:
        for place in range(len(order)):
            self.order[place] = order[place]
        for ship in range(len(cranes)):
            self.cranes[ship] = cranes[ship]
        cost, late = score(self.recent, self.layout, self.order, self.cranes)
        return cost, cost + self.ceiling + self.late_rate * late if late > 0 else cost


def search(problem: QuayProblem, params: Params, seed: int, budget: Budget) -> Search:
    return _new_run(problem).search(params, seed, budget)


def trace(problem: QuayProblem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    return _new_run(problem).trace(params, seed, budget)


def _new_run(problem: QuayProblem) -> OrderRun:
    order, cranes = np.zeros((2, len(problem.arrival)), np.int64)
    rates = problem.weight + problem.waiting_cost + problem.delay_cost + problem.position_cost
    late_rate = float(100 * (rates.sum() + 1))
    layout, recent = new_layout(problem), new_recent(len(order))
    decoder = QuayDecoder(layout, recent, order, cranes, _ceiling(problem), late_rate)
    most = np.where(problem.locked, problem.min_cranes, problem.max_cranes)
    encoding = new_encoding(decoder, problem.arrival, problem.min_cranes, most)
    return OrderRun(encoding, partial(_plan, decoder), _GENES_A_SLICE)


def _plan(decoder: QuayDecoder, order: Ints, cranes: Ints) -> QuayPlan:
    decode_into(decoder.layout, order.astype(np.int64), cranes.astype(np.int64))
    return plan_of(decoder.layout)


def _ceiling(problem: QuayProblem) -> float:
    """Returns twice the cost if every ship waited until all others were served one at a time."""
    times = np.column_stack((problem.handling, problem.crane_times, problem.crane_hours))
    longest = times.max(axis=1, where=np.isfinite(times), initial=0.0) + problem.changeover.max()
    moments = np.concatenate(
        (problem.arrival, problem.opens, problem.locked_start, problem.closure_end)
    )
    if problem.tides.windows is not None:
        moments = np.append(moments, problem.tides.windows[:, 0])
    horizon = moments.max() + problem.changeover.max() + longest.sum()
    costs = (
        (problem.weight + problem.waiting_cost) * (horizon - problem.arrival)
        + problem.delay_cost * np.maximum(horizon - problem.due, 0.0)
        + problem.position_cost * (np.abs(problem.preferred_position) + problem.quay_length.max())
    )
    return float(2 * costs.sum() + 1)
