"""The `quay` model's plan: a berth, a start, a position and a number of cranes for each ship."""

import reprlib
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from pbap.errors import PbapError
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
        """Returns the visits by berth and then by start, with the lowest crane numbers possible."""
        visits = []
        rows = zip(*(np.asarray(column).tolist() for column in self[:4]), strict=True)
        for ship, (place, start, position, count) in enumerate(rows):
            berth = instance.berths[place]
            cranes = count if berth.cranes else None
            end = instance.stay_end(ship, start + needed_time(instance, ship, place, cranes))
            where = position if berth.continuous else None
            visits.append(Visit(ship, place, start, end, where, cranes))
        visits.sort(key=lambda visit: visit[1:4])
        by_berth = groupby(visits, key=lambda visit: visit.berth)
        return [visit for _, here in by_berth for visit in number_cranes(list(here))]

    def queues(self, handling: Floats) -> tuple[tuple[int, ...], ...]:
        """Returns each berth's ships in order, which is the same plan in the `berths` model."""
        times = handling[np.arange(len(self.berth)), self.berth]
        order = np.lexsort((times, self.start))
        berths = range(handling.shape[1])
        return tuple(tuple(order[self.berth[order] == berth].tolist()) for berth in berths)


def users_plan(returned: Any, ships: int, berths: int) -> tuple[QuayPlan, Any]:
    """Returns the plan and the improvements.

    Whether the plan keeps the rules is left to the checker.
    """
    pair = isinstance(returned, tuple) and len(returned) == 2
    plan, improvements = returned if pair else (returned, [])
    if not isinstance(plan, QuayPlan):
        raise PbapError(
            f"it returned {reprlib.repr(returned)}. For this instance, return a plan from"
            " pbap.decode, or that and the improvements."
        )
    berth, cranes = _column(plan, "berth", ships, "iu"), _column(plan, "cranes", ships, "iu")
    start, position = _column(plan, "start", ships, "iuf"), _column(plan, "position", ships, "iuf")
    if berth.min() < 0 or berth.max() >= berths:
        raise PbapError(
            f"its plan has an unknown berth. Berths are whole numbers from 0 to {berths - 1}."
        )
    return plan._replace(berth=berth, start=start, position=position, cranes=cranes), improvements


def _column(plan: QuayPlan, name: str, ships: int, kinds: str) -> Any:
    try:
        values = np.asarray(getattr(plan, name))
    except ValueError:
        values = np.empty(0)
    if values.shape != (ships,) or values.dtype.kind not in kinds or not np.isfinite(values).all():
        raise PbapError(
            f"its plan's {name} is {reprlib.repr(getattr(plan, name))}. Give a"
            f" {'' if 'f' in kinds else 'whole '}number for each of the {ships} ships."
        )
    return values.astype(np.float64 if "f" in kinds else np.int64)
