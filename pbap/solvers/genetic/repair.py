"""Repair, in time linear in the length of the chromosome."""

import math

from numpy import uint64

from pbap.solvers.genetic.chromosome import NONE, Chromosome, Scratch, copy
from pbap.solvers.genetic.scoring import Tables, serve
from pbap.solvers.jit import step


@step
def repair(tables: Tables, scratch: Scratch, plan: Chromosome) -> tuple[float, float]:
    """Moves each ship that does not fit to the end of the next berth's queue where it does.

    On the way it brings `plan.slots` up to date and works out what `score` would return.
    """
    ships, behind, last = scratch.values, scratch.behind, scratch.last
    # A sweep rewrites each queue: its ships that fit, then those that wait for it. Ships that
    # wrap round find their queue done, and need a second sweep.
    while True:
        copy(plan.row, ships)
        service = late = 0.0
        slot = placed = uint64(0)
        for berth in range(tables.berths):
            end, stop = tables.opens[berth], uint64(plan.starts[berth + 1])
            while slot < stop:
                ship = ships[slot]
                slot += uint64(1)
                if tables.handling[berth, ship] < math.inf:
                    end, service, late = serve(tables, berth, ship, end, service, late)
                    plan.ships[placed], plan.slots[ship] = ship, placed
                    placed += uint64(1)
                else:
                    home = tables.home[berth, ship]
                    behind[last[home]], behind[ship], last[home] = ship, NONE, ship
            head = uint64(tables.ships + berth)
            ship, behind[head], last[berth] = behind[head], NONE, head
            while ship != NONE:
                end, service, late = serve(tables, berth, ship, end, service, late)
                plan.ships[placed], plan.slots[ship] = ship, placed
                placed += uint64(1)
                ship = behind[ship]
            plan.starts[berth + 1] = placed
        if placed == uint64(tables.ships):
            return service, late
