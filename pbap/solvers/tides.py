"""The ships' windows as arrays. Importing this does not import numba.

A kernel is compiled once for `Tides` and once for `NoTides`, so tides cost other instances nothing.

A kernel must always find a place. So one more window follows the table and never closes, and a
ship that needs it misses a deadline.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.instance import Instance
from pbap.problem.limits import tolerance_at
from pbap.problem.tides import ALWAYS, GRACE, Windows
from pbap.solvers.arrays import Floats


class NoTides(NamedTuple):
    """Every ship may move at any time."""

    windows: None = None

    def first_start(self, ship: int, time: float) -> float:
        return time

    def stay_end(self, ship: int, handled: float) -> float:
        return handled

    def group_of(self, ship: int) -> int:
        return 0


class Tides(NamedTuple):
    """When each ship may move. `first_start` and `stay_end` are those of `Instance`."""

    windows: Floats  # rows of start and end
    rows: NDArray[np.int64]  # by ship: its first and last window inward, and then outward

    def first_start(self, ship: int, time: float) -> float:
        return self.first_moment(self.rows[ship, 0], self.rows[ship, 1], time)

    def stay_end(self, ship: int, handled: float) -> float:
        return self.first_moment(self.rows[ship, 2], self.rows[ship, 3], handled)

    def group_of(self, ship: int) -> int:
        """Returns a number that ships with the same windows share, and 0 for those with none."""
        return int(self.rows[ship, 0] * len(self.windows) + self.rows[ship, 2])

    def first_moment(self, first: int, last: int, time: float) -> float:
        while first < last:
            middle = (first + last) >> 1
            missed = self.windows[middle, 1] < time - GRACE
            first, last = (middle + 1 if missed else first), (last if missed else middle)
        return max(time, float(self.windows[first, 0]))


def tide_arrays(instance: Instance) -> tuple[Tides, Floats]:
    """Returns the windows, and by ship the latest end of a stay that lies within the table."""
    ships, berths = range(len(instance.ships)), range(len(instance.berths))
    in_only = (ship for ship in ships if _is_bound_in_only(instance, ship))
    times = (
        time for n in in_only for berth in berths for time in instance.times(n, berth).values()
    )
    longest = max(times, default=0.0)
    windows, known = [(-math.inf, math.inf)], {(id(ALWAYS), way): (0, 0) for way in (False, True)}

    def rows_of(own: Windows, inward: bool) -> tuple[int, int]:
        if (id(own), inward) not in known:  # ships with the same needs share one object
            first = len(windows)
            windows.extend(zip(*own, strict=True))
            # Coming in, it opens so late that the ship's end shows whether it needed that window.
            windows.append((own.ends[-1] + inward * (longest + 1), math.inf))
            known[id(own), inward] = first, len(windows) - 1
        return known[id(own), inward]

    rows, limits = [], []
    for inward, outward in instance.passages:
        rows.append((*rows_of(inward, True), *rows_of(outward, False)))
        limit = inward.ends[-1] + longest if outward is ALWAYS else outward.ends[-1]
        limits.append(limit + tolerance_at(limit))
    return Tides(np.array(windows), np.array(rows, np.int64)), np.array(limits)


def _is_bound_in_only(instance: Instance, ship: int) -> bool:
    inward, outward = instance.passages[ship]
    return inward is not ALWAYS and outward is ALWAYS
