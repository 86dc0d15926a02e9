"""The problem laid out for the kernel, and the score of a chromosome."""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.genetic.chromosome import Chromosome
from pbap.solvers.jit import step


class Tables(NamedTuple):
    ships: int
    berths: int
    arrival: Floats
    weight: Floats
    deadline: Floats
    opens: Floats
    closes: Floats
    handling: Floats  # by berth and ship
    # By berth and ship: the first berth that fits from there on, wrapping round.
    next_fitting: NDArray[np.uint8]
    has_limits: bool  # any deadline or closing time
    is_static: bool  # no limits, and all ships weigh 1 and are there when the first berth opens
    ceiling: float  # above the service time of every plan
    late_rate: float  # the penalty for each unit of time late


def as_tables(problem: Problem) -> Tables:
    ships, berths = problem.handling.shape
    has_limits = bool(min(problem.deadline.min(), problem.closes.min()) < np.inf)
    all_wait = problem.arrival.max() <= problem.opens.min()
    ceiling, late_rate = _penalties(problem) if has_limits else (np.inf, 0.0)
    # Copies are writable whatever the problem's arrays are, so one compiled kernel serves all.
    return Tables(
        ships=ships,
        berths=berths,
        arrival=problem.arrival.copy(),
        weight=problem.weight.copy(),
        deadline=problem.deadline.copy(),
        opens=problem.opens.copy(),
        closes=problem.closes.copy(),
        handling=problem.handling.T.copy(),
        next_fitting=_next_fitting(problem.allowed.T),
        has_limits=has_limits,
        is_static=bool(all_wait and not has_limits and (problem.weight == 1).all()),
        ceiling=ceiling,
        late_rate=late_rate,
    )


def _penalties(problem: Problem) -> tuple[float, float]:
    longest = problem.handling.max(axis=1, where=problem.allowed, initial=0.0)
    horizon = max(problem.arrival.max(), problem.opens.max()) + longest.sum()
    ceiling = 2 * (problem.weight * (horizon - problem.arrival)).sum() + 1
    return float(ceiling), float(100 * (problem.weight.sum() + 1))


def _next_fitting(allowed: NDArray[np.bool_]) -> NDArray[np.uint8]:
    berths = len(allowed)
    own = np.where(allowed, np.arange(berths, dtype=np.uint8)[:, None], np.uint8(berths))
    onward = np.minimum.accumulate(own[::-1], axis=0)[::-1]
    return np.where(onward < berths, onward, onward[0]).copy()


@step
def score(tables: Tables, plan: Chromosome) -> tuple[int, float, float]:
    """How many berths come before the first with a misfit, their service time and time late."""
    service = late = 0.0
    slot = uint64(0)
    for berth in range(tables.berths):
        end, stop = tables.opens[berth], uint64(plan.starts[berth + 1])
        before = berth, service, late
        while slot < stop and fits(tables, berth, plan.ships[slot]):
            end, service, late = serve(tables, berth, plan.ships[slot], end, service, late)
            slot += uint64(1)
        if slot < stop:
            return before
    return tables.berths, service, late


@step
def fits(tables: Tables, berth: int, ship: int) -> bool:
    return bool(tables.handling[berth, ship] < np.inf)


@step
def serve(
    tables: Tables, berth: int, ship: int, free: float, service: float, late: float
) -> tuple[float, float, float]:
    """When the ship ends at a berth that is free from `free`, and the two totals with it."""
    if tables.is_static:  # the same, in fewer steps
        end = free + tables.handling[berth, ship]
        return end, service + (end - tables.arrival[ship]), late
    end = max(free, tables.arrival[ship]) + tables.handling[berth, ship]
    if tables.has_limits:
        late += max(end - min(tables.deadline[ship], tables.closes[berth]), 0.0)
    return end, service + tables.weight[ship] * (end - tables.arrival[ship]), late


@step
def penalised(tables: Tables, service: float, late: float) -> float:
    """The cost that the search ranks by. An infeasible plan's is above every feasible plan's."""
    return service + tables.ceiling + tables.late_rate * late if late > 0 else service
