"""Repair, in time linear in the length of the chromosome."""

import numpy as np
from numpy import uint64

from pbap.solvers.berths.genetic.chromosome import Chromosome, Scratch
from pbap.solvers.berths.genetic.scoring import Tables, serve
from pbap.solvers.genetic.simd import copy_run
from pbap.solvers.jit import step


@step
def repair(
    tables: Tables, scratch: Scratch, plan: Chromosome, first: int, service: float, late: float
) -> tuple[float, float]:
    """Moves each ship that does not fit to the end of the next berth's queue where it does.

    It goes on from berth `first`, with the totals of the berths before it. On the way it brings
    `plan.slots` up to date, and it returns the totals of the whole plan.
    """
    queues, lengths = scratch.queues, scratch.lengths
    for berth in range(tables.berths):
        start = uint64(plan.starts[berth])
        lengths[berth] = length = plan.starts[berth + 1] - start
        copy_run(plan.row, start, queues[berth], uint64(0), np.int64(length), length)
    # Ships that wrap round find their new queue done, and need a second sweep.
    while True:
        placed = uint64(plan.starts[uint64(first)])
        for berth in range(uint64(first), uint64(tables.berths)):
            end, kept = tables.opens[berth], uint64(0)
            for position in range(uint64(lengths[berth])):
                ship = queues[berth, position]
                target = tables.next_fitting[berth, ship]
                if uint64(target) == berth:
                    end, service, late = serve(tables, berth, ship, end, service, late)
                    queues[berth, kept] = plan.ships[placed] = ship
                    plan.slots[ship] = placed
                    kept, placed = kept + uint64(1), placed + uint64(1)
                else:
                    queues[target, lengths[target]] = ship
                    lengths[target] += 1
            lengths[berth], plan.starts[berth + uint64(1)] = kept, placed
        if placed == uint64(tables.ships):
            return service, late
        first, service, late = 0, 0.0, 0.0
