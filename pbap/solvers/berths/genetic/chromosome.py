"""The paper's chromosome, its score and its repair.

It is kept as its ship genes in order and the places of its zeros.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.genetic.simd import PICKS, VECTOR, Ints, Picks, aligned_zeros, copy_run
from pbap.solvers.jit import step


class Chromosome(NamedTuple):
    """Views of one row of numbers, so that one copy takes it all."""

    row: Ints
    ships: Ints  # by slot: the queues, one after another
    slots: Ints  # by ship; the reverse of `ships`, which repair sets in a new plan
    starts: Ints  # by berth: the slot where its queue starts; then the number of ships


class Scratch(NamedTuple):
    """The operators' working space."""

    turns: Ints  # by item: when it was first picked, else NONE
    places: Ints
    values: Ints
    order: Ints  # of the ships that a mutation redraws
    times: NDArray[np.float64]
    queues: Ints  # by berth and position: the ships that repair moves there
    lengths: Ints  # of those queues; 0 between repairs
    picks: Picks


def row_length(ships: int, berths: int) -> int:
    """Returns the length of a row, with room for `VECTOR` numbers after the last ship."""
    return ships + max(ships + berths + 1, VECTOR)


def new_rows(count: int, ships: int, berths: int) -> Ints:
    return aligned_zeros(count, row_length(ships, berths), np.uint16)


def new_scratch(ships: int, berths: int) -> Scratch:
    turns, places, values, order, lengths = new_rows(5, ships, berths)
    queues = np.zeros((berths, ships), np.uint16)
    picks = aligned_zeros(1, PICKS, np.int8)[0]
    return Scratch(turns, places, values, order, np.zeros(ships + 1), queues, lengths, picks)


@step
def chromosome(row: Ints, ships: int) -> Chromosome:
    return Chromosome(row, row[:ships], row[ships:], row[2 * ships :])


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
    """Returns the number of berths before the first misfit, their service time and time late."""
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
    """Returns the ship's end at a berth that is free from `free`, and the two totals with it."""
    if tables.is_static:  # the same, in fewer steps
        end = free + tables.handling[berth, ship]
        return end, service + (end - tables.arrival[ship]), late
    end = max(free, tables.arrival[ship]) + tables.handling[berth, ship]
    if tables.has_limits:
        late += max(end - min(tables.deadline[ship], tables.closes[berth]), 0.0)
    return end, service + tables.weight[ship] * (end - tables.arrival[ship]), late


@step
def penalised(tables: Tables, service: float, late: float) -> float:
    """Returns the cost that the search ranks by.

    An infeasible plan's is above every feasible plan's.
    """
    return service + tables.ceiling + tables.late_rate * late if late > 0 else service


@step
def repair(
    tables: Tables, scratch: Scratch, plan: Chromosome, first: int, service: float, late: float
) -> tuple[float, float]:
    """Moves each ship that does not fit to the end of the next berth's queue where it does.

    It goes on from berth `first`, with the totals of the berths before it. On the way it brings
    `plan.slots` up to date, and it returns the totals of the whole plan.
    """
    queues, lengths, old = scratch.queues, scratch.lengths, scratch.values
    ships = uint64(tables.ships)
    # Ships that wrap round find their new berth done, and need a second sweep.
    while True:
        copy_run(plan.row, uint64(0), old, uint64(0), np.int64(ships), ships)
        slot = placed = uint64(plan.starts[uint64(first)])
        for berth in range(uint64(first), uint64(tables.berths)):
            end, stop = tables.opens[berth], uint64(plan.starts[berth + uint64(1)])
            while slot < stop:
                ship = old[slot]
                if fits(tables, berth, ship):
                    end, service, late = serve(tables, berth, ship, end, service, late)
                    plan.ships[placed], plan.slots[ship] = ship, placed
                    placed += uint64(1)
                else:
                    target = tables.next_fitting[berth, ship]
                    queues[target, lengths[target]] = ship
                    lengths[target] += 1
                slot += uint64(1)
            for position in range(uint64(lengths[berth])):
                ship = queues[berth, position]
                end, service, late = serve(tables, berth, ship, end, service, late)
                plan.ships[placed], plan.slots[ship] = ship, placed
                placed += uint64(1)
            lengths[berth], plan.starts[berth + uint64(1)] = 0, placed
        if placed == ships:
            return service, late
        first, service, late = 0, 0.0, 0.0
