"""The Lagrangian bound: "each ship exactly once" is replaced by a price for serving it.

Each berth is then on its own, and its best sequence is a shortest path in time. It may serve a ship
any number of times, but not twice running. Any prices give a true bound.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.bounds.lattice import Lattice
from pbap.solvers.jit import step, step_methods
from pbap.solvers.subgradient import Effort, best_bound, with_momentum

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


MAX_SLOTS = 1_000_000

_WANTED_STEPS = 300  # the grid is made coarser to afford this many
_MAX_STEPS = 4000
_FIRST_STEP = 0.3
_POLISHING_STEPS = 1500  # with work to spare, ever smaller steps settle the last digits
_POLISHING_DECAY, _POLISHING_MOMENTUM = 0.99, 0.8
_WORK_A_CALL = 20_000_000


@step_methods
class PricedShips(NamedTuple):
    """A `PricedProblem`. Its arrays are by ship."""

    network: Network
    prices: Floats
    ceiling: Floats
    scale: Floats
    direction: Floats
    served: Floats
    steps: int  # before the polishing
    rounding: float  # the relative error of a sum along a path
    rest: float  # what the ships without a price add to the bound, less a margin for rounding

    def reprice(self, effort: Effort, taken: int, spent: int) -> tuple[float, int]:
        prices, direction = self.prices, self.direction
        cost, work = serve(self.network, prices, self.served)
        size, momentum = _pace(self.steps, taken, spent / effort.work)
        paid = 0.0
        for ship in range(len(prices)):
            paid += prices[ship]
            direction[ship] = with_momentum(direction[ship], 1 - self.served[ship], momentum)
            price = prices[ship] + size * self.scale[ship] * direction[ship]
            prices[ship] = min(max(price, 0.0), self.ceiling[ship])
        return cost + paid - self.rounding * (paid - cost) + self.rest, spent + work


def lagrangian_bound(
    lattice: Lattice, prices: Floats, horizon: float, work: int, enough: float
) -> tuple[float, Floats]:
    """Returns the bound and the last prices. It ends when `work` is spent or the bound is `enough`.

    A unit of work is one ship considered at one berth and time.
    """
    # No ship is paid enough to end past the horizon, so the grid can end there.
    latest = lattice.due.max(axis=1, where=np.isfinite(lattice.handling), initial=-np.inf)
    ceiling = np.where(latest <= horizon, np.inf, lattice.weight * (horizon - lattice.arrival))
    prices = np.minimum(np.maximum(prices, lattice.alone), ceiling)
    width, work_a_step = _choose_grid(lattice, prices, horizon, work)
    # A ship that takes less than a slot could be served without end. It is counted as if alone.
    ships = lattice.handling.min(axis=1) >= width
    if ships.sum() < len(ships) / 4:
        return 0.0, prices
    network = new_network(lattice, ships, width, horizon)
    steps = int(min(1 + work / work_a_step, _WANTED_STEPS + 30 * len(ships), _MAX_STEPS))
    scale = step_scale(lattice, prices) * ships
    direction, served = np.zeros((2, len(ships)))
    # A sum along a path rounds once for each ship on it.
    terms = horizon / lattice.handling.min(axis=1)[ships].min() + len(ships)
    rounding = 1e-15 * terms
    margin = rounding * float(lattice.weight @ (2 * horizon - lattice.arrival))
    rest = math.fsum(lattice.alone[~ships]) - margin
    priced = PricedShips(
        network,
        prices * ships,
        ceiling,
        scale,
        direction,
        served,
        steps,
        float(rounding),
        float(rest),
    )
    effort = Effort(steps + _POLISHING_STEPS, work, _WORK_A_CALL)
    bound = best_bound(priced, effort, lambda bound: lattice.round_up(bound) >= enough)
    return bound, np.where(ships, priced.prices, prices)


def _choose_grid(
    lattice: Lattice, prices: Floats, horizon: float, work: int
) -> tuple[float, float]:
    """Returns the ticks in a slot, and about the work of a step."""
    usable = np.isfinite(lattice.handling)
    waits = np.divide(
        prices, lattice.weight, out=np.full(len(prices), np.inf), where=lattice.weight > 0
    )
    last_end = np.minimum(np.minimum(lattice.arrival + waits, horizon)[:, None], lattice.due)
    spans = last_end[usable] - (lattice.release + lattice.handling)[usable]
    typical = float(np.median(lattice.handling.min(axis=1)))
    ticks = np.maximum(spans + typical, 0).sum() + 2 * horizon * usable.shape[1]
    # Slots of more than a small part of a handling time cost more than further steps gain.
    fine = min(math.ceil(ticks * _WANTED_STEPS / work), typical // 16)
    width = max(1, fine, math.ceil(2 * ticks / work), math.ceil(horizon / MAX_SLOTS))
    if 1 < width < 2000:
        # What is rounded off a handling time is lost for every ship behind it.
        widths = np.arange(width, 2 * width)
        times = lattice.handling[usable][:: 1 + usable.sum() // 500]
        width = widths[(4 * (times % widths[:, None]).mean(axis=1) + widths).argmin()]
    return float(width), float(ticks / width + 4 * usable.sum())


def step_scale(lattice: Lattice, prices: Floats) -> Floats:
    """Returns each ship's scale of a step.

    It lies between a ship's own handling cost and its price, which includes its delay of others.
    """
    weight = np.maximum(lattice.weight, lattice.weight.mean() / 10)
    handling = lattice.handling.min(axis=1)
    own = weight * np.maximum(handling, handling.mean() / 2)
    delay = prices - lattice.alone
    scale: Floats = np.sqrt(own * (own + np.maximum(delay, 0)))
    return scale


@step
def _pace(steps: int, taken: int, share_spent: float) -> tuple[float, float]:
    """Returns a step's size, and the share of its direction that earlier steps decide."""
    if taken >= steps:
        return _FIRST_STEP / steps * _POLISHING_DECAY ** (taken - steps), _POLISHING_MOMENTUM
    first = _FIRST_STEP * min(1.0, math.sqrt(steps / _WANTED_STEPS))
    left = 1 - max(taken / steps, share_spent)
    return first * (left**4 + left / steps), max(0.0, 1 - 1.5 / math.sqrt(steps))
