"""Every possible start of a ship, with equal berths merged, and equal ships too.

Times are the lattice's ticks, and costs are whole multiples of its quantum.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.bounds.lattice import Lattice

MAX_COST = 1e9  # in quanta; up to here, rounding errors stay far below one
_FINEST_TICK = 1e-6

Integers = NDArray[np.int64]


class Unsuitable(Exception):
    """Says why an instance cannot be solved exactly."""


class Group(NamedTuple):
    """Equal berths. A `rank` is a kind of ship that they take, the most urgent being 0."""

    berths: int
    kind: Integers  # by rank
    repeats: NDArray[np.bool_]  # whether there are several such ships
    release: Integers
    handling: Integers
    due: Floats
    rank: Integers  # by start, in order of time and then of rank
    start: Integers
    end: Integers
    cost: Floats
    by_end: Integers  # the starts in order of their end and then of rank

    def keeping(self, kept: NDArray[np.bool_]) -> "Group":
        return self._replace(
            rank=self.rank[kept],
            start=self.start[kept],
            end=self.end[kept],
            cost=self.cost[kept],
            by_end=(np.cumsum(kept) - 1)[self.by_end[kept[self.by_end]]],
        )


class Network(NamedTuple):
    groups: list[Group]
    berths: list[list[int]]  # those of each group
    ships: list[list[int]]  # those of each kind, as the lattice numbers them
    dearest: float  # no plan in it costs more

    @property
    def demand(self) -> Floats:
        return np.array(list(map(len, self.ships)), dtype=float)

    @property
    def size(self) -> int:
        return sum(len(group.start) for group in self.groups)


def as_network(lattice: Lattice, ceiling: float, most_starts: float) -> Network:
    """Returns a network of every plan without needless idling that costs `ceiling` or less."""
    _check_grid(lattice)
    weight = np.rint(lattice.weight / lattice.quantum)
    usable = np.isfinite(lattice.handling)
    times = [np.where(usable, t, -1) for t in (lattice.release, lattice.handling, lattice.due)]
    ships = _equal_rows(np.column_stack([lattice.arrival, weight, *times]))
    berths = _equal_rows(np.vstack(times).T)
    first = np.array([kind[0] for kind in ships])
    merged = np.ix_(first, np.array([group[0] for group in berths]))
    release, handling, due = (table[merged] for table in times)
    weight, arrival = weight[first], lattice.arrival[first]

    latest = np.minimum(due, _latest_ends(lattice, ceiling)[first, None])
    counts = np.where(handling > 0, np.maximum(latest - handling - release + 1, 0), 0)
    if counts.sum() > most_starts:
        raise Unsuitable(
            f"it is too large. In time steps of {lattice.tick:.3g}, its ships have"
            f" {counts.sum():,.0f} possible starts, and the limit for this budget is"
            f" {most_starts:,.0f}. Coarser times or fewer ships give fewer"
        )
    demand = np.array(list(map(len, ships)))
    dearest = demand @ (weight * (latest.max(axis=1) - arrival))
    if min(ceiling, dearest) > MAX_COST:
        raise Unsuitable("its weights and times have too many digits to tell two plans apart")

    groups = []
    for column, members in enumerate(berths):
        kind = np.flatnonzero(counts[:, column])
        # Equal ratios of whole numbers are equal in floating point too.
        kind = kind[np.argsort(-weight[kind] / handling[kind, column], kind="stable")]
        first_start, length, count = (
            table[kind, column].astype(np.int64) for table in (release, handling, counts)
        )
        rank = np.repeat(np.arange(len(kind)), count)
        start = (first_start - np.cumsum(count) + count)[rank] + np.arange(len(rank))
        end = start + length[rank]
        by_start, by_end = (np.argsort(time, kind="stable") for time in (start, end))
        place = np.empty_like(by_start)
        place[by_start] = np.arange(len(rank))
        rank, start, end = rank[by_start], start[by_start], end[by_start]
        cost = weight[kind][rank] * (end - arrival[kind][rank])
        kinds = kind, demand[kind] > 1, first_start, length, due[kind, column]
        groups.append(Group(len(members), *kinds, rank, start, end, cost, place[by_end]))
    return Network(groups, berths, ships, float(dearest))


def _check_grid(lattice: Lattice) -> None:
    if not lattice.quantum:
        raise Unsuitable("its weights are on no grid. Round them to two decimals")
    if lattice.tick < _FINEST_TICK or lattice.error > lattice.tick * lattice.quantum / 4:
        raise Unsuitable("its times are on no grid. Round them, for instance to quarter hours")
    if (lattice.handling == 0).any():
        raise Unsuitable("a ship has a handling time of 0")


def _latest_ends(lattice: Lattice, ceiling: float) -> Floats:
    """Returns each ship's latest end. After it, a berth idles or the cost passes the ceiling."""
    usable = np.isfinite(lattice.handling)
    work = lattice.handling.sum(axis=0, where=usable).max()
    spare = ceiling * lattice.quantum - lattice.alone.sum() + lattice.alone
    stay = np.divide(spare, lattice.weight, out=spare + np.inf, where=lattice.weight > 0)
    ends = np.minimum(lattice.release[usable].max() + work, np.floor(lattice.arrival + stay + 0.5))
    return np.asarray(ends)


def _equal_rows(table: Floats) -> list[list[int]]:
    found: dict[bytes, list[int]] = {}
    for index, row in enumerate(table):
        found.setdefault(row.tobytes(), []).append(index)
    return list(found.values())
