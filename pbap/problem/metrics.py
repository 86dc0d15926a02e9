"""The built-in metrics: numbers that describe a plan, beside its objective."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from pbap.problem.instance import Instance
from pbap.problem.plan import Visit

# Two times or weights are the same if they differ by no more than this share.
_ROUNDING = 1e-14


class PlanFacts(NamedTuple):
    """All that a metric is worked out from."""

    instance: Instance
    visits: Sequence[Visit]
    priority_ships: Collection[int]


class Metric(NamedTuple):
    measure: Callable[[PlanFacts], float]  # NaN where it is about no ship
    title: str
    is_time: bool = True  # or else a share from 0 to 1
    lower_is_better: bool = True  # or else it has no better or worse


def priority_ships(instance: Instance) -> frozenset[int]:
    """Returns the places of the ships whose weight is above the mean weight."""
    mean = _mean(ship.weight for ship in instance.ships)
    return frozenset(
        place for place, ship in enumerate(instance.ships) if _exceeds(ship.weight, mean)
    )


def _mean_wait(plan: PlanFacts) -> float:
    return _mean(_waits(plan).values())


def _max_wait(plan: PlanFacts) -> float:
    return max(_waits(plan).values())


def _waited(plan: PlanFacts) -> float:
    ships = plan.instance.ships
    return _mean(_exceeds(visit.start, ships[visit.ship].arrival) for visit in plan.visits)


def _priority_wait(plan: PlanFacts) -> float:
    return _mean(wait for ship, wait in _waits(plan).items() if ship in plan.priority_ships)


def _other_wait(plan: PlanFacts) -> float:
    return _mean(wait for ship, wait in _waits(plan).items() if ship not in plan.priority_ships)


def _overdue(plan: PlanFacts) -> float:
    ends = ((visit.end, plan.instance.ships[visit.ship].due) for visit in plan.visits)
    return _mean(_exceeds(end, due) for end, due in ends if due is not None)


def _makespan(plan: PlanFacts) -> float:
    first_arrival = min(ship.arrival for ship in plan.instance.ships)
    return max(visit.end for visit in plan.visits) - first_arrival


def _occupancy(plan: PlanFacts) -> float:
    """Counts metres where there is a quay. A plain berth beside one is always used in full."""
    ships, berths = plan.instance.ships, plan.instance.berths
    sizes = [1.0] * len(berths)
    if any(berth.continuous for berth in berths):
        longest = max(ship.length or 1.0 for ship in ships)
        sizes = [berth.length or longest for berth in berths]
    used = 0.0
    for visit in plan.visits:
        size = ships[visit.ship].length if berths[visit.berth].continuous else sizes[visit.berth]
        used += (size or 0.0) * (visit.end - visit.start)
    available = sum(sizes) * _makespan(plan)
    return used / available if available else math.nan


def _waits(plan: PlanFacts) -> dict[int, float]:
    ships = plan.instance.ships
    return {visit.ship: visit.start - ships[visit.ship].arrival for visit in plan.visits}


def _exceeds(value: float, limit: float) -> bool:
    return value > limit + _ROUNDING * abs(limit)


def _mean(values: Iterable[float]) -> float:
    listed = list(values)
    return math.fsum(listed) / len(listed) if listed else math.nan


METRICS = {
    "mean_wait": Metric(_mean_wait, "mean wait"),
    "max_wait": Metric(_max_wait, "longest wait"),
    "waited": Metric(_waited, "share of ships that wait", is_time=False),
    "priority_wait": Metric(_priority_wait, "wait of priority ships"),
    "other_wait": Metric(_other_wait, "wait of other ships"),
    "overdue": Metric(_overdue, "share of overdue ships", is_time=False),
    "makespan": Metric(_makespan, "makespan"),
    "occupancy": Metric(_occupancy, "occupancy", is_time=False, lower_is_better=False),
}
