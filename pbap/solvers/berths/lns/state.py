"""The arrays that hold a plan under change.

Ships that a berth serves back to back form a *stretch*. Each ship holds sums over the rest of its
stretch, so a delay is priced a stretch at a time, and a change is retimed only as far as needed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats, Problem

Records = NDArray[Any]
Indices = NDArray[np.int32]

UNPLACED = -1
UNCHANGED = -1

_SHIP = np.dtype(
    [
        ("arrival", "f8"),
        ("weight", "f8"),
        ("deadline", "f8"),
        ("start", "f8"),
        ("end", "f8"),
        ("margin", "f8"),  # time to spare before its deadline or the closing; below 0 if late
        ("berth", "i4"),
        # Over this ship and the rest of its stretch:
        ("followers", "i4"),  # their number
        ("load", "f8"),  # their weight
        ("overdue", "f8"),  # how many are late
        ("delay", "f8"),  # how much later all can start with no other ship becoming late
    ],
    align=True,
)
_BERTH = np.dtype(
    [
        ("opens", "f8"),
        ("closes", "f8"),
        ("length", "i8"),
        ("kept_length", "i8"),
        ("same_head", "i8"),  # ships at the front that are as in the kept queue, or UNCHANGED
        ("same_tail", "i8"),
    ],
    align=True,
)
_TOTALS = np.dtype(
    [
        ("service", "f8"),
        ("lateness", "f8"),
        ("overdue", "i8"),
        ("penalty", "f8"),  # the price of a unit of lateness
    ],
    align=True,
)


class Queues(NamedTuple):
    ships: Records
    berths: Records
    handling: Floats
    order: Indices  # by berth and position
    kept: Indices  # `order` as it was at the last `keep`
    totals: Records  # one record


def empty_queues(problem: Problem, penalty: float) -> Queues:
    ships = np.zeros(len(problem.arrival), _SHIP)
    ships["arrival"], ships["weight"] = problem.arrival, problem.weight
    ships["deadline"], ships["end"], ships["berth"] = problem.deadline, problem.arrival, UNPLACED
    berths = np.zeros(len(problem.opens), _BERTH)
    berths["opens"], berths["closes"] = problem.opens, problem.closes
    berths["same_head"] = UNCHANGED
    totals = np.zeros(1, _TOTALS)
    totals["penalty"] = penalty
    order, kept = np.zeros((2, len(berths), len(ships)), np.int32)
    return Queues(ships, berths, np.ascontiguousarray(problem.handling), order, kept, totals)
