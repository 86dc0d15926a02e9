"""The bound that needs no search, and the step between two possible objectives."""

import math
from collections.abc import Iterable

from pbap.problem.instance import Berth, Formulation, Instance, Ship
from pbap.problem.ship import cost_of
from pbap.problem.stay_rules import locked_visit
from pbap.problem.tides import ALWAYS
from pbap.solvers.features import FIRST_FEATURES

_PARTS = 16  # sums of sixteenths are exact in floating point

# The features for which `cost_step` has been worked out. With any other, it knows no step.
_STEP_FEATURES = FIRST_FEATURES | {"preferred berths", "tides"}


def usable_berths(instance: Instance, ship: int, formulation: Formulation) -> list[int]:
    if formulation == "constrained":
        return [berth for berth, fits in enumerate(instance.fits[ship]) if fits]
    return [berth for berth, time in enumerate(instance.handling[ship]) if time is not None]


def cost_alone(instance: Instance, number: int, formulation: Formulation) -> float:
    """Returns the ship's cost if it had the port to itself."""
    ship = instance.ships[number]
    if ship.locked:
        visit = locked_visit(instance, number)
        berth = instance.berths[visit.berth]
        return sum(cost_of(ship, visit.start, visit.end, visit.position, berth))
    costs = []
    for place in usable_berths(instance, number, formulation):
        berth = instance.berths[place]
        start = instance.first_start(number, max(ship.arrival, berth.opens))
        end = instance.stay_end(number, start + (instance.handling[number][place] or 0))
        for position in _best_positions(ship, berth):
            costs.append(sum(cost_of(ship, start, end, position, berth)))
    return min(costs)


def _best_positions(ship: Ship, berth: Berth) -> set[float | None]:
    """Returns the positions among which is the ship's cheapest, if the berth is empty."""
    if not berth.continuous:
        return {None}
    room = (berth.length or 0) - (ship.length or 0)
    aims = (ship.preferred_position, ship.planned_position)
    return {min(max(aim or 0, 0), room) for aim in aims}


def cost_step(instance: Instance, durations: Iterable[float]) -> float:
    """Returns a number of which the optimum is a multiple, or 0 if none is known.

    Some best plan has only starts and positions that are sums and differences of the given ones.
    """
    if not instance.features <= _STEP_FEATURES:
        return 0.0
    ships, berths, closures = instance.ships, instance.berths, instance.closures
    locks = [ship.locked for ship in ships if ship.locked]
    tides = {id(way): way for passage in instance.passages for way in passage if way is not ALWAYS}
    time = common_divisor(
        [
            *durations,
            *(number for ship in ships for number in (ship.arrival, ship.due)),
            *(number for berth in berths for number in (berth.opens, berth.changeover)),
            *(closure.end for closure in closures),
            *(lock.start for lock in locks),
            *(start for windows in tides.values() for start in windows.starts),
        ]
    )
    distance = common_divisor(
        [
            *(number for ship in ships for number in (ship.length, ship.preferred_position)),
            *(ship.planned_position for ship in ships),
            *(n for berth in berths if berth.continuous for n in (berth.length, berth.clearance)),
            *(number for closure in closures for number in (closure.position, closure.length)),
            *(lock.position for lock in locks),
        ]
    )
    by_time = [rate for ship in ships for rate in (ship.weight, ship.waiting_cost)]
    by_time += [ship.delay_cost for ship in ships if ship.due is not None]
    by_distance = [ship.position_cost for ship in ships if ship.preferred_position is not None]
    once = [ship.berth_cost for ship in ships if ship.preferred_berth is not None]
    steps = [
        unit * common_divisor(rates)
        for unit, rates in ((time, by_time), (distance, by_distance), (1.0, once))
        if any(rates)
    ]
    return common_divisor(steps) if all(steps) else 0.0


def common_divisor(numbers: Iterable[float | None]) -> float:
    """Returns the greatest common divisor, or 0 unless all are whole numbers of sixteenths."""
    scaled = {number * _PARTS for number in numbers if number}
    if any(number % 1 for number in scaled):
        return 0.0
    return math.gcd(*map(int, scaled)) / _PARTS
