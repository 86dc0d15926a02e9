"""Each berth on its own, paid a price for every ship that it serves: a shortest path in time.

A berth may serve a ship any number of times, but not twice running.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.bounds.lattice import Lattice
from pbap.solvers.jit import step

Records = NDArray[Any]

_NOBODY = -1

# A ship at a berth. Times are slots of the grid.
_CALL = np.dtype(
    [
        ("ship", "i4"),
        ("first", "i4"),  # end
        ("last", "i4"),
        ("length", "i4"),
        ("least", "f8"),  # the cost of the first end
        ("base", "f8"),  # a later end costs base + slope × end
        ("slope", "f8"),
    ],
    align=True,
)
# The cheapest way to be free by a slot, and the cheapest with another last ship.
_SLOT = np.dtype(
    [
        ("cost", "f8"),
        ("other_cost", "f8"),
        ("ship", "i4"),
        ("other_ship", "i4"),
        ("start", "i4"),
        ("other_start", "i4"),
    ],
    align=True,
)


class Network(NamedTuple):
    calls: Records  # by berth, then by first end
    bounds: NDArray[np.int64]  # where each berth's calls begin, and the last one's end
    open_calls: Records
    slots: Records


def new_network(
    lattice: Lattice, ships: NDArray[np.bool_], width: float, horizon: float
) -> Network:
    """Rounds starts and handling times down to slots, so that every real plan still fits."""
    in_time = lattice.release + lattice.handling <= horizon
    berth, ship = np.nonzero((in_time & ships[:, None]).T)
    first = lattice.release[ship, berth] // width + lattice.handling[ship, berth] // width
    order = np.lexsort((first, berth))
    berth, ship = berth[order], ship[order]
    release, handling = lattice.release[ship, berth], lattice.handling[ship, berth]
    weight, arrival, length = lattice.weight[ship], lattice.arrival[ship], handling // width
    calls = np.zeros(len(ship), _CALL)
    calls["ship"], calls["first"], calls["length"] = ship, first[order], length
    calls["last"] = (np.minimum(lattice.due[ship, berth], horizon) - handling) // width + length
    calls["least"] = weight * (release + handling - arrival)
    calls["base"], calls["slope"] = weight * (handling - length * width - arrival), weight * width
    bounds = np.searchsorted(berth, np.arange(lattice.handling.shape[1] + 1)).astype(np.int64)
    slots = np.zeros(int(horizon // width) + 1, _SLOT)
    return Network(calls, bounds, np.zeros(len(ships), _CALL), slots)


@step
def serve(network: Network, prices: Floats, served: Floats) -> tuple[float, int]:
    """Returns the berths' least cost net of prices, and the work that it took to find."""
    for ship in range(len(served)):
        served[ship] = 0
    total, work = 0.0, 0
    for berth in range(len(network.bounds) - 1):
        work += _find_paths(network, berth, prices)
        time, banned = len(network.slots) - 1, _NOBODY
        total += network.slots[time].cost
        while True:
            slot = network.slots[time]
            if slot.ship == banned:
                banned, time = slot.other_ship, slot.other_start
            else:
                banned, time = slot.ship, slot.start
            if banned == _NOBODY:
                break
            served[banned] += 1
    return float(total), work


@step
def _find_paths(network: Network, berth: int, prices: Floats) -> int:
    slots, open_calls = network.slots, network.open_calls
    coming, stop = network.bounds[berth], network.bounds[berth + 1]
    count, work = 0, 2 * len(slots) + 4 * (stop - coming)
    cost, ship, start = 0.0, _NOBODY, 0
    other_cost, other_ship, other_start = 0.0, _NOBODY, 0
    for time in range(len(slots)):
        while coming < stop and network.calls[coming].first == time:
            call = network.calls[coming]
            coming += 1
            if call.least < prices[call.ship]:
                open_calls[count] = call
                open_calls[count].least -= prices[call.ship]
                open_calls[count].base -= prices[call.ship]
                count += 1
        work += count
        for index in range(count - 1, -1, -1):
            call = open_calls[np.uint64(index)]
            before = slots[np.uint64(time - call.length)]
            net = max(call.least, call.base + call.slope * time)
            if net >= 0 or time > call.last:
                count -= 1
                open_calls[index] = open_calls[count]
            elif before.cost + net < other_cost:
                net += before.other_cost if before.ship == call.ship else before.cost
                if net < cost:
                    if call.ship != ship:
                        other_cost, other_ship, other_start = cost, ship, start
                    cost, ship, start = net, call.ship, time - call.length
                elif net < other_cost and call.ship != ship:
                    other_cost, other_ship, other_start = net, call.ship, time - call.length
        slot = slots[time]
        slot.cost, slot.ship, slot.start = cost, ship, start
        slot.other_cost, slot.other_ship, slot.other_start = other_cost, other_ship, other_start
    return int(work)
