"""Finds where and when a ship can be added to a layout."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from pbap.solvers.jit import kernel, step
from pbap.solvers.quay.layout import (
    NEAR,
    TOUCH,
    Layout,
    Records,
    crane_range,
    draw,
    handling_time,
    is_planned_at,
    lateness,
    position_cost,
    record,
    time_cost,
    width_at,
)
from pbap.solvers.quay.placing import first_after, held_until, shares_cranes, shares_quay

ANY_CRANES = 0
_TIE = 1e-13  # costs this close differ by rounding alone
_AS_PLANNED = -1  # a choice of position in a gap, before the usual ones
_CELLS = 60  # of a quay, or cranes, that get a bit each in one number
_LONG_SEARCH = 64  # starts without room, from which it pays to ask how other ships fared
_REMEMBERED_SHIPS, _REFUSALS_A_SHIP = 1024, 8
_REFUSAL = record("length time until", "berth cranes group")


class PlacementOptions(NamedTuple):
    """What narrows or tilts the choice of a place."""

    not_before: float
    cranes: int  # or ANY_CRANES. A berth that has fewer gives all that it has.
    aim: float  # the position to be near, for a ship to which all cost the same
    crane_price: float  # for each crane and unit of time
    skip_rate: float  # the chance that a place is overlooked


@kernel
def earliest_start(
    layout: Layout, ship: int, berth: int, position: float, cranes: int, not_before: float
) -> float:
    """Returns the first time from which this position and so many cranes are free for the stay."""
    quay, time = layout.berths[berth], handling_time(layout, ship, berth, cranes)
    low, high = position + TOUCH, position + width_at(layout.ships[ship], quay) - TOUCH
    start: float = max(not_before, layout.ships[ship].arrival, quay.opens)
    while True:
        start = layout.tides.first_start(ship, start)
        end = layout.tides.stay_end(ship, start + time)
        free = end + quay.changeover
        holds_quay, holds_cranes = held_until(start, free), held_until(start, end)
        later, crane_freed, below, above = start, math.inf, 0, 0
        for slot in range(uint64(first_after(layout, berth, start)), uint64(quay.size)):
            other = layout.stays[layout.rows[berth, slot]]
            if other.free - quay.longest > free:
                break
            if not shares_quay(other, start, holds_quay):
                continue
            if other.high > low and other.low < high:
                later = other.free
            elif shares_cranes(other, start, holds_cranes):
                crane_freed = min(crane_freed, other.end)
                if other.low < position:
                    below = max(below, other.below)
                else:
                    above = max(above, other.above)
        if later == start and (not cranes or below + cranes + above <= quay.cranes):
            return start
        start = later if later > start else crane_freed


@step
def cheapest_place(
    layout: Layout,
    ship: int,
    berths: NDArray[Any],
    options: PlacementOptions,
    refusals: Records | None,
) -> tuple[int, float, float, int, float]:
    """Returns the berth, start, position, cranes and split to `place` the ship with.

    Lateness counts at the layout's penalty. Among equals it takes the fewest cranes, and then the
    first berth, the earliest start and the first gap. `refusals` only save time.
    """
    call, state = layout.ships[ship], layout.state[0]
    best, best_cost = (-1, 0.0, 0.0, 0, 0.0), math.inf
    for number in berths:
        berth: Any = np.int64(number)
        quay = layout.berths[berth]
        if layout.handling[ship, berth] == math.inf:
            continue
        fewest, most = crane_range(call, quay)
        if options.cranes != ANY_CRANES:
            fewest = most = max(fewest, min(most, options.cranes))
        for cranes in range(most, fewest - 1, -1):
            time = handling_time(layout, ship, berth, cranes)
            start = max(options.not_before, call.arrival, quay.opens)
            refused, last_refused, fitted = 0, start, False
            while start < math.inf:
                start = layout.tides.first_start(ship, start)
                end = layout.tides.stay_end(ship, start + time)
                limit = best_cost * (1 + _TIE if cranes < best[3] else 1 - _TIE)
                cost = time_cost(call, start, end) + options.crane_price * cranes * time
                cost += state.penalty * lateness(call, quay, end)
                if cost > limit or (cost == limit and cranes >= best[3]):
                    break
                if quay.continuous:
                    extra, position, split, later = _best_gap(
                        layout, ship, berth, start, end, cranes, options
                    )
                else:
                    later = earliest_start(layout, ship, berth, 0.0, cranes, start)
                    extra, position, split = math.inf, 0.0, 0.5
                    if later == start:
                        extra, later = position_cost(call, quay, position), math.inf
                        if options.skip_rate and best[0] >= 0 and draw(state) < options.skip_rate:
                            break
                cost += extra
                if cost < limit or (cost == limit and cranes < best[3]):
                    best, best_cost = (berth, start, position, cranes, split), cost
                if refusals is not None:
                    fitted |= extra < math.inf
                    if not fitted:
                        refused, last_refused = refused + 1, start
                        if refused == _LONG_SEARCH:
                            known = _refused_until(layout, refusals, ship, berth, cranes, time)
                            later = max(later, known)
                start = later
            if refusals is not None:  # noqa: SIM102, as numba drops the code only for a plain test
                if refused >= _LONG_SEARCH:
                    note = refusals[ship % len(refusals), cranes % _REFUSALS_A_SHIP]
                    note.berth, note.cranes, note.until = berth, cranes, last_refused
                    note.length, note.time = call.length, time
                    note.group = layout.tides.group_of(ship)
    return best


def new_refusals() -> Records:
    """Returns room to note up to when recent ships found no place, in a long queue.

    Where one ship did not fit, none fits that is as long, stays as long and has as many cranes,
    unless it has other tides. That holds only while ships are added in order of arrival, and none
    is moved or taken out.
    """
    return np.zeros((_REMEMBERED_SHIPS, _REFUSALS_A_SHIP), _REFUSAL)


@step
def _refused_until(
    layout: Layout, refusals: Records, ship: int, berth: int, cranes: int, time: float
) -> float:
    """Returns a start up to which a stay of this size is known not to fit."""
    until, length, group = 0.0, layout.ships[ship].length, layout.tides.group_of(ship)
    for row in range(len(refusals)):
        note = refusals[row, cranes % _REFUSALS_A_SHIP]
        smaller = (note.cranes <= cranes) & (note.length <= length) & (note.time <= time)
        smaller &= (note.group == 0) | (note.group == group)
        until = max(until, note.until if smaller & (note.berth == berth) else 0.0)
    return until


@step
def _best_gap(
    layout: Layout,
    ship: int,
    berth: int,
    start: float,
    end: float,
    cranes: int,
    options: PlacementOptions,
) -> tuple[float, float, float, float]:
    """Returns the best place's cost, position and split at this start, and the next start."""
    call, quay, stays = layout.ships[ship], layout.berths[berth], layout.stays
    width, holds_cranes = width_at(call, quay), held_until(start, end)
    size, later, may_fit = _gather(layout, berth, start, end, width, cranes)
    if not may_fit:
        return math.inf, 0.0, 0.0, later
    _sort_along_quay(layout, size)
    aim = call.preferred_position if call.position_cost else options.aim
    first_choice = _AS_PLANNED if is_planned_at(call, quay) else 0
    best_cost, best_position, best_split = math.inf, 0.0, 0.0
    low, lowest, below, under = 0.0, 0.0, 0, -quay.width - 2
    for gap in range(size + 1):
        if gap:
            other = stays[layout.lists[NEAR, uint64(gap - 1)]]
            low, under = max(low, other.high), other.middle
            lowest = max(lowest, other.lowest + (other.high - other.low))
            below = max(below, other.below * shares_cranes(other, start, holds_cranes))
        high, highest, above, over = quay.width, quay.width, 0, 2 * quay.width + 2
        for index in range(uint64(gap), uint64(size)):
            other = stays[layout.lists[NEAR, index]]
            high, over = min(high, other.low), min(over, other.middle)
            highest = min(highest, other.highest - (other.high - other.low))
            above = max(above, other.above * shares_cranes(other, start, holds_cranes))
        if lowest + width > highest + TOUCH or over - under < TOUCH:
            continue
        if cranes and below + cranes + above > quay.cranes:
            continue
        if size and options.skip_rate and draw(layout.state[0]) < options.skip_rate:
            continue
        # Pushing as little as it can, from either side, and pushing to reach its aim.
        can_push = lowest < low - TOUCH or highest > high + TOUCH
        for choice in range(first_choice, 3 if can_push else 1):
            if choice == 0:
                position = max(low, min(high - width, aim))
            elif choice == _AS_PLANNED:
                position = call.planned_position
            else:
                position = min(high - width, max(low, aim)) if choice == 1 else aim
            position = max(lowest, min(highest - width, position))
            cost = position_cost(call, quay, position)
            if position < low - TOUCH or position + width > high + TOUCH:
                cost += _push_cost(layout, quay, size, gap, position, position + width)
            if cost < best_cost:
                best_cost, best_position, best_split = cost, position, (under + over) / 2
        # Only a push, which needs a trial, can cost less than nothing.
        if best_cost == 0 and not (options.skip_rate or layout.state[0].on_trial):
            break
    return best_cost, best_position, best_split, later


@step
def _gather(
    layout: Layout, berth: int, start: float, end: float, width: float, cranes: int
) -> tuple[int, float, bool]:
    """Lists the stays that are there at the same time.

    Returns their number, when the first ends, and False if the ship surely cannot join them. Most
    starts are refused so. `possible` has a bit for each crane that may be the ship's lowest, or
    else for each cell of the quay where it may begin. Each stay strikes out those at which the ship
    would be neither below it nor above it.
    """
    quay, near = layout.berths[berth], layout.lists[NEAR]
    free = end + quay.changeover
    holds_quay, holds_cranes = held_until(start, free), held_until(start, end)
    by_cranes, spare = cranes > 0 and quay.cranes <= _CELLS, quay.cranes - cranes
    scale, least = (
        _CELLS / quay.width,
        width - TOUCH - 1e-9 * quay.width,
    )  # for rounding
    possible = _bits(0, spare + 1) if by_cranes else _bits(1, _cell(quay.width - least, scale) + 1)
    size, later = 0, math.inf
    for slot in range(uint64(first_after(layout, berth, start)), uint64(quay.size)):
        index = layout.rows[berth, slot]
        other = layout.stays[index]
        if other.free - quay.longest > free:
            break
        # No branch depends on `meets`, as the processor could not predict it.
        meets = shares_quay(other, start, holds_quay)
        leaves = other.end if (other.cranes > 0) & (other.end > start) else other.free
        later = min(later, leaves if meets else math.inf)
        near[uint64(size)] = index
        size += meets
        if by_cranes:
            meets &= shares_cranes(other, start, holds_cranes)
            first, stop = max(0, spare - other.above + 1), other.below
        else:
            taken = other.high - other.low
            first = _cell(other.highest - taken - least, scale) + 1
            stop = _cell(other.lowest + taken, scale)
        possible &= ~(_bits(first, stop) * meets)
    return size, later, possible != 0


@step
def _cell(position: float, scale: float) -> int:
    """Returns the cell of a position. Cell 0 is all before the quay."""
    return int(min(max(position * scale + 1, 0.0), _CELLS + 1.0))


@step
def _bits(first: int, stop: int) -> int:
    return (-1 << first) & ~(-1 << stop)


@step
def _sort_along_quay(layout: Layout, size: int) -> None:
    stays, near = layout.stays, layout.lists[NEAR]
    for done in range(1, size):
        rank, index = done, near[done]
        while rank and stays[near[uint64(rank - 1)]].middle > stays[index].middle:
            near[uint64(rank)] = near[uint64(rank - 1)]
            rank -= 1
        near[rank] = index


@step
def _push_cost(layout: Layout, quay: Any, size: int, gap: int, low: float, high: float) -> float:
    """Estimates what pushing ships aside costs. It leaves out the ships that these push in turn."""
    cost = 0.0
    for rank in range(size):
        index = layout.lists[NEAR, rank]
        other = layout.stays[index]
        shift = min(0.0, low - other.high) if rank < gap else max(0.0, high - other.low)
        if shift and other.movable:
            ship = layout.ships[index]
            cost += position_cost(ship, quay, other.low + shift)
            cost -= position_cost(ship, quay, other.low)
    return cost
