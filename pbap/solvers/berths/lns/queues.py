"""The arrays that hold a plan under change, the changes, and the way back.

Ships that a berth serves back to back form a *stretch*. Each ship holds sums over the rest of its
stretch, so a delay is priced a stretch at a time, and a change is retimed only as far as needed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.limits import SLACK
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.jit import step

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
        ("last_feasible", "i8"),  # the last evaluation after which no ship was late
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


@step
def lateness_of(margin: float) -> float:
    """Returns the lateness. A margin includes the checker's slack, which is no part of it."""
    return SLACK - margin if margin < 0 else 0.0


@step
def ship_at(queues: Queues, berth: int, position: int) -> Any:
    # Unsigned, or numba checks each index for counting from the end.
    return queues.ships[np.uint32(queues.order[np.uint64(berth), np.uint64(position)])]


@step
def free_at(queues: Queues, berth: int, position: int) -> float:
    """Returns when the berth has served the ships before this position."""
    if position == 0:
        return float(queues.berths[berth].opens)
    return float(ship_at(queues, berth, position - 1).end)


@step
def position_at(queues: Queues, berth: int, time: float) -> int:
    """Returns how many of the berth's ships end before this time."""
    low, count = 0, queues.berths[berth].length
    if count == 0:
        return 0
    while count > 1:
        half = count >> 1
        low += half * (ship_at(queues, berth, low + half - 1).end < time)
        count -= half
    return low + int(ship_at(queues, berth, low).end < time)


@step
def insert(queues: Queues, berth: int, position: int, ship: int) -> None:
    place = queues.berths[berth]
    for index in range(place.length, position, -1):
        queues.order[berth, index] = queues.order[berth, index - 1]
    queues.order[berth, position] = ship
    place.length += 1
    changed(queues, berth, position, position + 1)


@step
def remove(queues: Queues, berth: int, position: int, count: int) -> None:
    """Removes `count` ships. Their costs stay in the totals until they are inserted again."""
    place = queues.berths[berth]
    place.length -= count
    for index in range(position, place.length):
        queues.order[berth, index] = queues.order[berth, index + count]
    changed(queues, berth, position, position)


@step
def changed(queues: Queues, berth: int, first: int, stop: int) -> None:
    """Takes note that a queue has new ships from `first` up to `stop`."""
    place = queues.berths[berth]
    if place.same_head == UNCHANGED:
        place.same_head, place.same_tail = first, place.length - stop
    else:
        place.same_head = min(place.same_head, first)
        place.same_tail = min(place.same_tail, place.length - stop)
    wide: Any = np.int64(berth)  # or it would be compiled for each type of integer
    _retime(queues, wide, first, stop)


@step
def keep(queues: Queues) -> None:
    """Makes the plan the one that `revert` goes back to."""
    for berth in range(len(queues.berths)):
        place = queues.berths[berth]
        if place.same_head != UNCHANGED:
            for index in range(place.same_head, place.length):
                queues.kept[berth, index] = queues.order[berth, index]
            place.kept_length, place.same_head = place.length, UNCHANGED


@step
def revert(queues: Queues) -> None:
    for berth in range(len(queues.berths)):
        place = queues.berths[berth]
        if place.same_head != UNCHANGED:
            place.length = place.kept_length
            for index in range(place.same_head, place.length):
                queues.order[berth, index] = queues.kept[berth, index]
            _retime(queues, berth, place.same_head, place.length - place.same_tail)
            place.same_head = UNCHANGED


@step
def recount(queues: Queues) -> None:
    """Adds the totals up afresh, since rounding errors gather in their updates."""
    service = lateness = 0.0
    for index in range(len(queues.ships)):
        ship = queues.ships[index]
        service += ship.weight * (ship.end - ship.arrival)
        lateness += lateness_of(ship.margin)
    queues.totals[0].service, queues.totals[0].lateness = service, lateness


@step
def write_genes(queues: Queues, genes: Indices) -> None:
    gene = 0
    for berth in range(len(queues.berths)):
        if berth:
            genes[gene] = 0
            gene += 1
        for position in range(queues.berths[berth].length):
            genes[gene] = queues.order[berth, position] + 1
            gene += 1


@step
def _retime(queues: Queues, berth: int, first: int, stop: int) -> None:
    place, totals = queues.berths[berth], queues.totals[0]
    free, position, service = free_at(queues, berth, first), first, 0.0
    while position < place.length:
        index = queues.order[berth, position]
        ship = queues.ships[index]
        start = max(free, ship.arrival)
        if position >= stop and start == ship.start:
            break
        free = start + queues.handling[index, berth]
        margin = min(ship.deadline, place.closes) - free
        service += ship.weight * (free - ship.end)
        if min(margin, ship.margin) < 0:
            totals.lateness += lateness_of(margin) - lateness_of(ship.margin)
            totals.overdue += int(margin < 0) - int(ship.margin < 0)
        ship.berth, ship.start, ship.end, ship.margin = berth, start, free, margin
        position += 1
    totals.service += service
    _sum_stretches(queues, berth, first, position)


@step
def _sum_stretches(queues: Queues, berth: int, first: int, stop: int) -> None:
    """Works back from `stop` to the beginning of the stretch that leads up to `first`."""
    begins, followers, load, overdue, delay = np.inf, 0, 0.0, 0.0, np.inf
    if stop < queues.berths[berth].length:
        ship = ship_at(queues, berth, stop)
        begins, followers, load = ship.start, ship.followers, ship.load
        overdue, delay = ship.overdue, ship.delay
    for position in range(stop - 1, -1, -1):
        ship = ship_at(queues, berth, position)
        if ship.end < begins:
            if position < first and ship.followers == 1:
                break
            followers, load, overdue, delay = 0, 0.0, 0.0, np.inf
        begins = ship.start
        followers += 1
        load += ship.weight
        if ship.margin < 0:
            overdue += 1
        else:
            delay = min(delay, ship.margin)
        ship.followers, ship.load, ship.overdue, ship.delay = followers, load, overdue, delay
