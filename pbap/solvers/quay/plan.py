"""The `quay` model's plan: a berth, a start, a position and a number of cranes for each ship."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from pbap.problem.cranes import number_cranes
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.problem.stay_rules import needed_time
from pbap.solvers.arrays import Floats
from pbap.solvers.quay.arrays import Integers


class QuayPlan(NamedTuple):
    """Arrays by ship, as `pbap.decode` returns them."""

    berth: Integers
    start: Floats
    position: Floats  # 0 at a plain berth
    cranes: Integers  # 0 at a berth without cranes
    objective: float  # never with a penalty
    lateness: float = 0.0  # the total time past deadlines and closing times; 0 if feasible

    def visits(self, instance: Instance) -> list[Visit]:
        """By berth and then by start, with the lowest crane numbers that are possible."""
        visits = []
        rows = zip(*(np.asarray(column).tolist() for column in self[:4]), strict=True)
        for ship, (place, start, position, count) in enumerate(rows):
            berth = instance.berths[place]
            cranes = count if berth.cranes else None
            end = start + needed_time(instance, ship, place, cranes)
            where = position if berth.continuous else None
            visits.append(Visit(ship, place, start, end, where, cranes))
        visits.sort(key=lambda visit: visit[1:4])
        by_berth = groupby(visits, key=lambda visit: visit.berth)
        return [visit for _, here in by_berth for visit in number_cranes(list(here))]

    def queues(self, handling: Floats) -> tuple[tuple[int, ...], ...]:
        """Each berth's ships in order, which is the same plan in the `berths` model."""
        times = handling[np.arange(len(self.berth)), self.berth]
        order = np.lexsort((times, self.start))
        berths = range(handling.shape[1])
        return tuple(tuple(order[self.berth[order] == berth].tolist()) for berth in berths)
