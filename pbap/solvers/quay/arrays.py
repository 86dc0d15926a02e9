"""An instance of the `quay` model as a solver sees it. Importing this does not import numba."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.data import TABLES
from pbap.problem.instance import Formulation, Instance
from pbap.problem.ship import Ship, crane_speeds
from pbap.problem.stay_rules import locked_visit
from pbap.problem.visit import Visit
from pbap.solvers.arrays import Floats, as_problem, field_array
from pbap.solvers.tides import NoTides, Tides, tide_arrays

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
    # By ship:
    preferred_berth: Integers  # -1 for none
    berth_cost: Floats  # 0 without a preferred berth
    planned_position: Floats  # nan for none
    tides: Tides | NoTides = NoTides()  # with `Tides`, the table's end is part of `deadline`


def as_quay_problem(
    instance: Instance, formulation: Formulation = "constrained", lower_bound: float = 0.0
) -> QuayProblem:
    """Returns the instance's arrays. One that is not worked out here is a declared field."""
    plain = as_problem(instance, formulation, lower_bound)
    arrays: dict[str, Any] = plain._asdict()
    arrays |= _crane_arrays(instance, plain.allowed) | _lock_arrays(instance)
    lengths = [berth.length if berth.continuous else 0 for berth in instance.berths]
    arrays["quay_length"] = np.array(lengths, dtype=np.float64)
    if instance.tides:
        arrays["tides"], limits = tide_arrays(instance)
        arrays["deadline"] = np.minimum(plain.deadline, limits)
    for table in TABLES.values():
        prefix = "" if table.required else f"{table.noun}_"
        for field in table.fields.values():
            name = prefix + field.name
            # Ships come first, so `length` is theirs.
            if name in QuayProblem._fields and name not in arrays:
                arrays[name] = field_array(instance, field, getattr(instance, table.name))
    return QuayProblem(**arrays)


def _crane_arrays(instance: Instance, allowed: Flags) -> dict[str, NDArray[Any]]:
    ships, berths = instance.ships, instance.berths
    cranes = _integers(berth.cranes for berth in berths)
    most = int(cranes.max())
    crane_times = np.full((len(ships), most + 1), np.nan)
    for row, ship in zip(crane_times, ships, strict=True):
        times = (ship.crane_times or ())[: len(row[ship.min_cranes :])]
        row[ship.min_cranes : ship.min_cranes + len(times)] = times
    available = np.where(allowed, cranes, 0).max(axis=1)
    return {
        "crane_speed": np.array([crane_speeds(most, berth.crane_efficiency) for berth in berths]),
        "crane_times": crane_times,
        "min_cranes": np.minimum(_integers(ship.min_cranes for ship in ships), available),
        "max_cranes": np.minimum(_integers(map(_most_cranes, ships)), available),
    }


def _lock_arrays(instance: Instance) -> dict[str, NDArray[Any]]:
    unlocked = Visit(ship=0, berth=0, start=0.0, end=0.0)
    locks = [
        locked_visit(instance, number) if ship.locked else unlocked
        for number, ship in enumerate(instance.ships)
    ]
    return {
        "locked_berth": _integers(lock.berth for lock in locks),
        "locked_start": np.array([lock.start for lock in locks], dtype=np.float64),
        "locked_position": np.array([lock.position or 0 for lock in locks], dtype=np.float64),
        "locked_cranes": _integers(lock.cranes for lock in locks),
    }


def arrival_order(problem: QuayProblem) -> Integers:
    return np.argsort(problem.arrival, kind="stable").astype(np.int64)


def _most_cranes(ship: Ship) -> int:
    if ship.crane_times is not None:
        return ship.min_cranes + len(ship.crane_times) - 1
    if ship.crane_hours is None:
        return ship.min_cranes
    return np.iinfo(np.int64).max if ship.max_cranes is None else ship.max_cranes


def _integers(values: Iterable[int | None]) -> Integers:
    return np.array([value or 0 for value in values], dtype=np.int64)
