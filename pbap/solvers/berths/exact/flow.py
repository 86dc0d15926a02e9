"""The remaining starts as an integer program: berths flow through time, and serve each ship once.

A group's berths pass along a line of idle nodes, one for each release. A ship that starts at its
release takes a berth from that line. A ship that starts later takes one from a busy node, which
only ships that end at that very time can reach. A berth may always go back to idling.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.exact.network import Group, Integers, Network


class Flow(NamedTuple):
    """Minimise cost @ x, with matrix @ x = supply. The first columns are the starts, and whole."""

    cost: Floats
    upper: Floats
    matrix: csc_array
    supply: Floats
    starts: int


class _Arcs(NamedTuple):
    starts: Integers  # the row that each leaves, and the row that it enters
    idling: Integers
    supply: Floats


def as_flow(network: Network) -> Flow:
    """Returns the network's integer program.

    The first rows are the kinds of ship, and the others the nodes.
    """
    supply, parts = [network.demand], []
    for group in network.groups:
        parts.append(_arcs(group, first_row=sum(map(len, supply))))
        supply.append(parts[-1].supply)
    tails, heads = np.hstack([part.starts for part in parts] + [part.idling for part in parts])
    kinds = np.concatenate([group.kind[group.rank] for group in network.groups])
    columns, idling = np.arange(len(tails)), len(tails) - len(kinds)
    places = np.concatenate([tails, heads, kinds]), np.r_[columns, columns, columns[: len(kinds)]]
    signs = np.repeat([1.0, -1.0, 1.0], [len(tails), len(heads), len(kinds)])
    berths = np.concatenate([np.full(len(group.rank), group.berths) for group in network.groups])
    return Flow(
        cost=np.concatenate([*(group.cost for group in network.groups), np.zeros(idling)]),
        upper=np.append(np.minimum(berths, network.demand[kinds]), np.full(idling, np.inf)),
        matrix=csc_array((signs, places), shape=(sum(map(len, supply)), len(tails))),
        supply=np.concatenate(supply),
        starts=len(kinds),
    )


def _arcs(group: Group, first_row: int) -> _Arcs:
    released = group.start == group.release[group.rank]
    idle, busy = np.unique(group.start[released]), np.unique(group.start[~released])
    lines = len(idle) + 1  # the last idle node is the end of time

    def node_at(times: Integers) -> Integers:
        at_busy = lines + np.searchsorted(busy, times)
        return np.where(np.isin(times, busy), at_busy, np.searchsorted(idle, times))

    tails = np.where(released, np.searchsorted(idle, group.start), node_at(group.start))
    waiting = np.arange(len(idle)), np.arange(1, lines)
    leaving = lines + np.arange(len(busy)), np.searchsorted(idle, busy)
    supply = np.zeros(lines + len(busy))
    supply[0] += group.berths
    supply[lines - 1] -= group.berths
    starts, idling = np.array([tails, node_at(group.end)]), np.hstack([waiting, leaving])
    return _Arcs(first_row + starts, first_row + idling, supply)


def as_queues(network: Network, used: list[int]) -> dict[int, list[int]]:
    """Returns each berth's ships.

    `used` lists the chosen columns in order, each as often as it is used.
    """
    waiting = list(map(iter, network.ships))
    queues: dict[int, list[int]] = {}
    first = 0
    for group, berths in zip(network.groups, network.berths, strict=True):
        free = dict.fromkeys(berths, 0)
        for this in (column - first for column in used if 0 <= column - first < len(group.start)):
            berth = min(berths, key=free.__getitem__)
            free[berth] = group.end[this]
            queues.setdefault(berth, []).append(next(waiting[group.kind[group.rank[this]]]))
        first += len(group.start)
    return queues
