"""An instance of the `quay` model as a solver sees it. Importing this does not import numba."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.instance import Formulation, Instance
from pbap.problem.ship import Ship
from pbap.problem.stay_rules import locked_visit
from pbap.solvers.arrays import Floats, as_problem

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class QuayProblem(NamedTuple):
    """An instance under one formulation, as arrays that a jitted function can take.

    It begins with the fields of `pbap.Problem`, in which `handling` is the shortest time.
    """

    arrival: Floats  # by ship
    weight: Floats
    deadline: Floats  # the latest end that the checker accepts; inf for none
    opens: Floats  # by berth
    closes: Floats  # as `deadline`
    handling: Floats  # by ship and berth; inf where `allowed` is false
    allowed: Flags
    lower_bound: float  # no feasible plan is better, so a search may stop on reaching it
    # By berth:
    continuous: Flags
    quay_length: Floats  # 0 at a plain berth
    clearance: Floats
    changeover: Floats
    cranes: Integers  # 0 for none
    crane_efficiency: Floats
    crane_speed: Floats  # by berth and number of cranes: what `crane_hours` is divided by
    # By ship:
    length: Floats  # 0 for none
    crane_hours: Floats  # nan for none
    crane_times: Floats  # by ship and number of cranes; nan for none
    min_cranes: Integers  # 0 if none of its berths has cranes
    max_cranes: Integers  # the most that it can hold at any of its berths
    due: Floats  # inf for none
    delay_cost: Floats  # 0 without a due time
    waiting_cost: Floats
    preferred_position: Floats  # 0 for none
    position_cost: Floats  # 0 without a preferred position
    locked: Flags
    locked_berth: Integers  # these four are 0 where they do not apply
    locked_start: Floats
    locked_position: Floats
    locked_cranes: Integers
    # By closure:
    closure_berth: Integers
    closure_start: Floats
    closure_end: Floats
    closure_position: Floats
    closure_length: Floats  # inf where the whole berth closes


def as_quay_problem(
    instance: Instance, formulation: Formulation = "constrained", lower_bound: float = 0.0
) -> QuayProblem:
    plain = as_problem(instance, formulation, lower_bound)
    ships, berths, closures = instance.ships, instance.berths, instance.closures
    cranes = _integers(berth.cranes for berth in berths)
    counts = range(cranes.max() + 1)
    # Rounded as in `Instance.times`, because the last digit of a power differs between machines.
    speeds = [[float(f"{q**berth.crane_efficiency:.13g}") for q in counts] for berth in berths]
    crane_times = np.full((len(ships), len(counts)), np.nan)
    for row, ship in zip(crane_times, ships, strict=True):
        times = (ship.crane_times or ())[: len(row[ship.min_cranes :])]
        row[ship.min_cranes : ship.min_cranes + len(times)] = times
    available = np.where(plain.allowed, cranes, 0).max(axis=1)
    locks = [locked_visit(instance, n) if ship.locked else None for n, ship in enumerate(ships)]
    return QuayProblem(
        *plain,
        continuous=np.array([bool(berth.continuous) for berth in berths]),
        quay_length=_floats(berth.length if berth.continuous else 0 for berth in berths),
        clearance=_floats(berth.clearance for berth in berths),
        changeover=_floats(berth.changeover for berth in berths),
        cranes=cranes,
        crane_efficiency=_floats(berth.crane_efficiency for berth in berths),
        crane_speed=np.array(speeds),
        length=_floats(ship.length for ship in ships),
        crane_hours=_floats((ship.crane_hours for ship in ships), np.nan),
        crane_times=crane_times,
        min_cranes=np.minimum(_integers(ship.min_cranes for ship in ships), available),
        max_cranes=np.minimum(_integers(map(_most_cranes, ships)), available),
        due=_floats((ship.due for ship in ships), np.inf),
        delay_cost=_floats(0 if ship.due is None else ship.delay_cost for ship in ships),
        waiting_cost=_floats(ship.waiting_cost for ship in ships),
        preferred_position=_floats(ship.preferred_position for ship in ships),
        position_cost=_floats(
            0 if ship.preferred_position is None else ship.position_cost for ship in ships
        ),
        locked=np.array([lock is not None for lock in locks]),
        locked_berth=_integers(lock.berth if lock else 0 for lock in locks),
        locked_start=_floats(lock.start if lock else 0 for lock in locks),
        locked_position=_floats(lock.position if lock else 0 for lock in locks),
        locked_cranes=_integers(lock.cranes if lock else 0 for lock in locks),
        closure_berth=_integers(instance.berth_numbers[closure.berth] for closure in closures),
        closure_start=_floats(closure.start for closure in closures),
        closure_end=_floats(closure.end for closure in closures),
        closure_position=_floats(closure.position for closure in closures),
        closure_length=_floats((closure.length for closure in closures), np.inf),
    )


def arrival_order(problem: QuayProblem) -> Integers:
    return np.argsort(problem.arrival, kind="stable").astype(np.int64)


def _most_cranes(ship: Ship) -> int:
    if ship.crane_times is not None:
        return ship.min_cranes + len(ship.crane_times) - 1
    if ship.crane_hours is None:
        return ship.min_cranes
    return np.iinfo(np.int64).max if ship.max_cranes is None else ship.max_cranes


def _floats(values: Iterable[float | None], default: float = 0.0) -> Floats:
    return np.array([default if value is None else value for value in values], dtype=np.float64)


def _integers(values: Iterable[int | None]) -> Integers:
    return np.array([value or 0 for value in values], dtype=np.int64)
