"""Scores a chromosome: ships count from 1, and a 0 starts the next berth's queue."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.jit import step

Genes = NDArray[np.uint16]


class Tables(NamedTuple):
    """A problem by gene. Row 0 makes a 0 score like a weightless ship that ends as its berth
    opens, so that scoring has no branch for the processor to guess."""

    ships: int
    berths: int
    arrival: Floats
    weight: Floats
    deadline: Floats
    follows: Floats  # inf for a ship, which follows the one before it; 0 for a 0
    handling: Floats  # by gene and berth
    closes: Floats
    home: NDArray[np.uint8]  # by gene and berth: the first that fits from there on, wrapping round
    has_limits: bool  # any deadline or closing time
    ceiling: float  # above the service time of every plan
    late_rate: float  # the penalty for each unit of time late


def as_tables(problem: Problem) -> Tables:
    ships, berths = problem.handling.shape
    longest = problem.handling.max(axis=1, where=problem.allowed, initial=0.0)
    horizon = max(problem.arrival.max(), problem.opens.max()) + longest.sum()
    return Tables(
        ships=ships,
        berths=berths,
        arrival=np.append(0.0, problem.arrival),
        weight=np.append(0.0, problem.weight),
        deadline=np.append(np.inf, problem.deadline),
        follows=np.append(0.0, np.full(ships, np.inf)),
        handling=np.vstack([problem.opens, problem.handling]),
        closes=problem.closes,
        home=_homes(np.vstack([np.ones(berths, dtype=np.bool_), problem.allowed])),
        has_limits=bool(min(problem.deadline.min(), problem.closes.min()) < np.inf),
        ceiling=float(2 * (problem.weight * (horizon - problem.arrival)).sum() + 1),
        late_rate=float(problem.weight.sum() + 1),
    )


def _homes(allowed: NDArray[np.bool_]) -> NDArray[np.uint8]:
    berths = allowed.shape[1]
    own = np.where(allowed, np.arange(berths, dtype=np.uint8), np.uint8(berths))
    onward = np.minimum.accumulate(own[:, ::-1], axis=1)[:, ::-1]
    return np.ascontiguousarray(np.where(onward < berths, onward, onward[:, :1]))


@step
def score(tables: Tables, genes: Genes) -> tuple[float, float]:
    """The total service time, and the total time by which ships end late."""
    berth, end = 0, tables.handling[0, 0]
    service = late = 0.0
    for gene in genes:
        berth += gene == 0
        arrival = tables.arrival[gene]
        end = max(min(end, tables.follows[gene]), arrival) + tables.handling[gene, berth]
        service += tables.weight[gene] * (end - arrival)
        if tables.has_limits:
            late += max(end - min(tables.deadline[gene], tables.closes[berth]), 0.0)
    return service, late


@step
def penalised(tables: Tables, service: float, late: float) -> float:
    """The cost that the search ranks by. Every infeasible plan costs more than any feasible one."""
    return service + tables.ceiling + tables.late_rate * late if late > 0 else service
