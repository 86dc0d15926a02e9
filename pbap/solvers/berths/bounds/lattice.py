"""An instance in whole numbers, so that the bounds round nothing by accident."""

import math
from typing import NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats, Problem

# Whole numbers, two decimals, seconds as hours, and four decimals of either.
_PARTS_OF_ONE = (1, 100, 3600, 360_000)


class Lattice(NamedTuple):
    """Times are whole ticks from the earliest start, held as floats so that they can be inf."""

    arrival: Floats  # by ship
    weight: Floats
    release: Floats  # by ship and berth: the earliest start
    handling: Floats  # inf where the ship may not be served
    due: Floats  # the latest end
    tick: float  # in the instance's unit
    quantum: float  # every objective in ticks is a multiple of this; 0 if none is known
    error: float  # the most by which the checker's objective can differ, in the instance's unit

    @property
    def alone(self) -> Floats:
        """Each ship's cost if it had the port to itself."""
        ends: Floats = (self.release + self.handling).min(axis=1)
        return self.weight * (ends - self.arrival)

    def part(self, ships: slice) -> "Lattice":
        origin = self.release[ships][np.isfinite(self.handling[ships])].min()
        return self._replace(
            arrival=self.arrival[ships] - origin,
            weight=self.weight[ships],
            release=self.release[ships] - origin,
            handling=self.handling[ships],
            due=self.due[ships] - origin,
        )

    def round_up(self, bound: float) -> float:
        """Returns the least objective that is possible from `bound` on."""
        bound *= 1 - 1e-13  # lest its own rounding error carry it past a multiple
        return math.ceil(bound / self.quantum) * self.quantum if self.quantum else bound


def as_lattice(problem: Problem) -> Lattice:
    """Returns the problem in whole ticks.

    Ships come in order of arrival. Berths where a ship would be late even alone are barred.
    """
    order = np.argsort(problem.arrival, kind="stable")
    handling = problem.handling[order]
    times = np.unique(np.concatenate([problem.arrival, problem.opens, handling[handling < np.inf]]))
    latest = times[-1] + problem.handling.max(axis=1, where=problem.allowed, initial=0).sum()
    parts = _parts_of_one(times) or 2.0 ** (50 - math.ceil(math.log2(latest)))

    def counted(values: Floats) -> Floats:
        return np.rint(values * parts)

    def error_of(values: Floats) -> float:
        return float(np.abs(counted(values) / parts - values).max() + np.spacing(values.max()))

    # An end is one arrival or opening plus the handling times before it, each sum rounded.
    drift = 0.0
    if parts != 1 or latest >= 2**53:
        reached = float(max(problem.arrival.max(), problem.opens.max()) + latest - times[-1])
        each = error_of(handling[handling < np.inf]) + math.ulp(reached) / 2
        drift = 2 * error_of(np.append(problem.arrival, problem.opens)) + len(order) * each

    origin = counted(problem.arrival).min()
    arrival, opens = counted(problem.arrival[order]) - origin, counted(problem.opens) - origin
    release, handling = np.maximum(arrival[:, None], opens), counted(handling)
    due = np.minimum(problem.deadline[order, None], problem.closes)
    due = np.floor((due + drift) * parts * (1 + 1e-15)) - origin
    handling[release + handling > due] = np.inf
    unit = _divisor(np.concatenate([arrival, np.maximum(opens, 0), handling[handling < np.inf]]))
    weight_parts = _parts_of_one(problem.weight)
    return Lattice(
        arrival=arrival / unit,
        weight=problem.weight[order],
        release=release / unit,
        handling=handling / unit,
        due=np.floor(due / unit),
        tick=unit / parts,
        quantum=_divisor(problem.weight * weight_parts) / weight_parts if weight_parts else 0.0,
        error=drift * float(problem.weight.sum()),
    )


def _parts_of_one(values: Floats) -> float | None:
    """Returns the parts to cut 1 into so that all values are whole, but for their last digit."""
    if (values == np.rint(values)).all():
        return 1.0
    for parts in _PARTS_OF_ONE[1:]:
        scaled = values * parts
        if (
            scaled.max() < 2**50
            and (np.abs(scaled - np.rint(scaled)) <= 2 * np.spacing(scaled)).all()
        ):
            return float(parts)
    return None


def _divisor(whole: Floats) -> float:
    return float(np.gcd.reduce(np.rint(whole).astype(np.int64))) or 1.0
