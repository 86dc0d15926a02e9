"""Earliest starts and approaches, which no search or bound needs to know.

A ship that may not start before some time is like one that arrives then, but for the cost of its
wait until then, which is the same in every plan. So the solvers get that time as the arrival, and
this fixed cost is added to the objectives and bounds that they report.
"""

import math
from dataclasses import replace
from decimal import ROUND_FLOOR, Context

from pbap.problem.features import Features
from pbap.problem.instance import Instance

EARLIEST_STARTS: Features = frozenset({"earliest starts"})

_ROUNDING_DOWN = Context(prec=12, rounding=ROUND_FLOOR)  # to the digits of `checker.tidy`


def arriving_when_ready(instance: Instance) -> Instance:
    """Returns an instance with the same plans and no earliest starts. It lacks the fixed cost."""
    if not instance.features & EARLIEST_STARTS:
        return instance
    pairs = zip(instance.ships, instance.ready_times, strict=True)
    ships = (replace(ship, arrival=at, earliest_start=None, approach=0.0) for ship, at in pairs)
    return replace(instance, ships=tuple(ships))


def fixed_cost(instance: Instance) -> float:
    """Returns what every plan pays for the time from the arrivals to the earliest starts."""
    if not instance.features & EARLIEST_STARTS:
        return 0.0
    pairs = zip(instance.ships, instance.ready_times, strict=True)
    return math.fsum(
        (ship.weight + ship.waiting_cost) * (ready - ship.arrival) for ship, ready in pairs
    )


def with_fixed_cost(instance: Instance, bound: float) -> float:
    """Returns a solver's bound as one for the instance itself."""
    fixed = fixed_cost(instance)
    if not fixed:
        return bound
    # The bound may be rounded already, and a second rounding up could carry it past the optimum.
    # 14 digits drop only the noise of the sum.
    return float(_ROUNDING_DOWN.create_decimal(f"{bound + fixed:.14g}"))
