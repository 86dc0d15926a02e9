"""Repair, in time linear in the length of the chromosome."""

import numpy as np
from numpy import uint64

from pbap.solvers.berths.genetic.chromosome import Chromosome, Scratch
from pbap.solvers.berths.genetic.scoring import Tables, fits, serve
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
