"""The genetic algorithm on the order chromosome, as a solver for plain berths.

Its decoder turns an order of ships into queues: each in turn takes the place where it ends first.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.genetic.chromosome import Tables, as_tables, penalised
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.order import new_encoding
from pbap.solvers.genetic.order_run import OrderRun
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.jit import kernel, step, step_methods
from pbap.solvers.parameters import Params

_FROM, _UNTIL = range(2)


@step_methods
class QueueDecoder(NamedTuple):
    """A `Decoder`. It keeps each berth's idle periods, of which the last never ends."""

    tables: Tables
    handling: Floats  # by ship and berth
    shortest: Floats  # by berth: a shorter idle period is of no use
    idle: Floats  # by berth and period, in order of time: from and until
    last: NDArray[np.int64]  # by berth: the number of its last period
    berth: Ints  # by ship, in the latest plan
    start: Floats

    def score_order(self, order: Ints, cranes: Ints) -> tuple[float, float]:
        return decode(self, order)


def new_decoder(problem: Problem) -> QueueDecoder:
    ships, berths = problem.handling.shape
    return QueueDecoder(
        as_tables(problem),
        handling=problem.handling.copy(),
        shortest=problem.handling.min(axis=0),
        idle=np.empty((berths, ships + 1, 2)),
        last=np.zeros(berths, np.int64),
        berth=np.zeros(ships, np.uint16),
        start=np.zeros(ships),
    )


def plan_of(decoder: QueueDecoder, order: Ints) -> QueuePlan:
    """Returns the order's queues, in which ships start as early as they did in the decoder."""
    decode(decoder, order)
    times = decoder.handling[np.arange(len(order)), decoder.berth]
    by_start = np.lexsort((times, decoder.start))
    queues = (by_start[decoder.berth[by_start] == berth] for berth in range(len(decoder.last)))
    return QueuePlan(tuple(tuple(queue.tolist()) for queue in queues))


@kernel
def decode(decoder: QueueDecoder, order: Ints) -> tuple[float, float]:
    tables, idle = decoder.tables, decoder.idle
    for berth in range(tables.berths):
        decoder.last[berth] = 0
        idle[berth, 0, _FROM], idle[berth, 0, _UNTIL] = tables.opens[berth], math.inf
    service = late = 0.0
    for ship in order:
        berth, period, lateness = _best_place(decoder, ship)
        start = max(idle[berth, period, _FROM], tables.arrival[ship])
        end = start + decoder.handling[ship, berth]
        _occupy(decoder, berth, period, start, end)
        decoder.berth[ship], decoder.start[ship] = berth, start
        service += tables.weight[ship] * (end - tables.arrival[ship])
        late += lateness
    return service, penalised(tables, service, late)


@step
def _best_place(decoder: QueueDecoder, ship: int) -> tuple[int, int, float]:
    """Returns the berth, period and lateness of the least late place, then the first to end."""
    tables, idle = decoder.tables, decoder.idle
    arrival, deadline = tables.arrival[ship], tables.deadline[ship]
    best, first_end = (0, 0, math.inf), math.inf
    for berth in range(tables.berths):
        time, chosen = decoder.handling[ship, berth], decoder.last[berth]
        if time == math.inf:
            continue
        end, period = max(idle[berth, uint64(chosen), _FROM], arrival) + time, chosen - 1
        while period >= 0 and idle[berth, uint64(period), _UNTIL] >= arrival + time:
            earlier = max(idle[berth, uint64(period), _FROM], arrival) + time
            if earlier <= idle[berth, uint64(period), _UNTIL]:
                end, chosen = earlier, period
            period -= 1
        late = max(end - min(deadline, tables.closes[berth]), 0.0)
        if (late < best[2]) | ((late == best[2]) & (end < first_end)):
            best, first_end = (berth, chosen, late), end
    return best


@step
def _occupy(decoder: QueueDecoder, berth: int, period: int, start: float, end: float) -> None:
    """Takes a stay out of an idle period.

    What follows the stay remains a period. What precedes it becomes one, if it is of use.
    """
    idle = decoder.idle[berth]
    if idle[period, _FROM] < start and idle[period, _FROM] + decoder.shortest[berth] <= start:
        for later in range(decoder.last[berth], period - 1, -1):
            idle[later + 1, _FROM] = idle[later, _FROM]
            idle[later + 1, _UNTIL] = idle[later, _UNTIL]
        decoder.last[berth] += 1
        idle[period, _UNTIL] = start
        period += 1
    idle[period, _FROM] = end


_GENES_A_SLICE = 100_000


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    return _new_run(problem).search(params, seed, budget)


def trace(problem: Problem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    return _new_run(problem).trace(params, seed, budget)


def _new_run(problem: Problem) -> OrderRun:
    decoder, no_cranes = new_decoder(problem), np.zeros(len(problem.arrival))
    encoding = new_encoding(decoder, problem.arrival, no_cranes, no_cranes)
    return OrderRun(encoding, lambda order, _: plan_of(decoder, order), _GENES_A_SLICE)
