"""Adds stays to a layout, and takes a trial's stays out again.

Crane numbers are never chosen. Each stay knows how many cranes it and the chain of ships on either
side of it need, so a new ship fits the rail if its two sides leave it enough. `lowest` and
`highest` say the same about the quay, for ships that may be pushed along it.
"""

import math
from typing import Any

from numpy import uint64

from pbap.solvers.jit import kernel, step
from pbap.solvers.quay.layout import (
    SAVED,
    STACK,
    TOUCH,
    TRIAL,
    Layout,
    handling_time,
    position_cost,
    width_at,
)


@kernel
def clear(layout: Layout) -> None:
    """Leaves only the closures and the locked ships."""
    for berth in layout.berths:
        berth.size, berth.cursor, berth.longest = 0, 0, 0.0
    for index in range(len(layout.ships), len(layout.stays)):
        _enter(layout, index)
    for index in range(len(layout.ships)):
        ship = layout.ships[index]
        if ship.locked:
            start, position = ship.locked_start, ship.locked_position
            place(layout, index, ship.locked_berth, start, position, ship.locked_cranes, math.nan)


@step
def first_after(layout: Layout, berth: int, time: float) -> Any:
    """Returns the first slot in the berth's row whose stay is not over by that time."""
    quay, stays, rows = layout.berths[berth], layout.stays, layout.rows
    slot = min(quay.cursor, quay.size)
    while slot > 0 and stays[rows[berth, uint64(slot - 1)]].free > time:
        slot -= 1
    while slot < quay.size and stays[rows[berth, uint64(slot)]].free <= time:
        slot += 1
    quay.cursor = slot
    return slot


@step
def held_until(start: float, end: float) -> float:
    return max(start, end - TOUCH)


@step
def shares_quay(other: Any, start: float, holds_quay: float) -> Any:
    return (other.start < holds_quay) & (start < other.holds_quay)


@step
def shares_cranes(other: Any, start: float, holds_cranes: float) -> Any:
    return (other.cranes > 0) & (other.start < holds_cranes) & (start < other.holds_cranes)


@kernel
def place(
    layout: Layout, ship: int, berth: int, start: float, position: float, cranes: int, split: float
) -> None:
    """Adds a ship at a place that is known to be possible.

    With nan for `split` the place must be free, and the ship stays there. Otherwise it pushes the
    stays whose middle is below `split` down the quay and the others up, and can be pushed itself.
    """
    stays, quay, state = layout.stays, layout.berths[berth], layout.state[0]
    stay, width = stays[ship], width_at(layout.ships[ship], quay)
    stay.berth, stay.cranes, stay.start = berth, cranes, start
    stay.end = layout.tides.stay_end(ship, start + handling_time(layout, ship, berth, cranes))
    stay.free = stay.end + quay.changeover
    stay.holds_quay, stay.holds_cranes = held_until(start, stay.free), held_until(start, stay.end)
    stay.low, stay.high = position, position + width
    stay.lowest, stay.highest = stay.low, stay.high
    stay.movable = quay.continuous and not math.isnan(split)
    stay.middle = split if stay.movable else position + width / 2
    stay.below = stay.above = cranes
    if quay.continuous and (cranes or stay.movable):
        down, up = _measure_sides(layout, stay, quay)
        pushed = False
        for upwards in range(1 - down, 1 + up):
            pushed |= _spread(layout, ship, upwards == 1)
        for index in range(state.trial_size if pushed else 0):
            other = stays[layout.lists[TRIAL, index]]
            other.middle = (other.low + other.high) / 2
        stay.middle = position + width / 2
    _enter(layout, ship)
    if state.on_trial:
        layout.lists[TRIAL, state.trial_size] = ship
        state.trial_size += 1


@step
def _measure_sides(layout: Layout, stay: Any, quay: Any) -> tuple[int, int]:
    """Returns whether there are stays below it and above it."""
    lowest, highest, below, above, down, up = 0.0, quay.width, 0, 0, 0, 0
    for slot in range(uint64(first_after(layout, stay.berth, stay.start)), uint64(quay.size)):
        other = layout.stays[layout.rows[stay.berth, slot]]
        if other.free - quay.longest > stay.free:
            break
        if shares_quay(other, stay.start, stay.holds_quay):
            shared = shares_cranes(other, stay.start, stay.holds_cranes)
            if other.middle < stay.middle:
                lowest = max(lowest, other.lowest + (other.high - other.low))
                below, down = max(below, other.below * shared), 1
            else:
                highest = min(highest, other.highest - (other.high - other.low))
                above, up = max(above, other.above * shared), 1
    stay.below += below
    stay.above += above
    if stay.movable:
        stay.lowest, stay.highest = lowest, highest
    return down, up


@step
def _spread(layout: Layout, ship: int, upwards: bool) -> bool:
    """Passes a new stay's needs on to one side. Returns whether any ship was pushed."""
    stays, berth = layout.stays, layout.stays[ship].berth
    quay, size, pushed = layout.berths[berth], 1, False
    layout.lists[STACK, 0] = ship
    while size:
        size -= 1
        stay = stays[layout.lists[STACK, size]]
        stay.queued = 0
        for slot in range(uint64(first_after(layout, berth, stay.start)), uint64(quay.size)):
            index = layout.rows[berth, slot]
            other = stays[index]
            if other.free - quay.longest > stay.free:
                break
            beyond = other.middle > stay.middle if upwards else other.middle < stay.middle
            if not (beyond & shares_quay(other, stay.start, stay.holds_quay)):
                continue
            changed = False
            if stay.cranes and shares_cranes(other, stay.start, stay.holds_cranes):
                changed = _pass_cranes(layout, stay, index, upwards)
            if other.movable:
                changed |= _pass_room(stay, other, upwards)
                overlap = stay.high - other.low if upwards else other.high - stay.low
                if overlap > TOUCH:
                    _push(layout, index, stay, upwards)
                    changed = pushed = True
            if changed and not other.queued:
                other.queued, layout.lists[STACK, size] = 1, index
                size += 1
    return pushed


@step
def _pass_cranes(layout: Layout, stay: Any, index: int, upwards: bool) -> bool:
    other, state = layout.stays[index], layout.state[0]
    needed = other.cranes + (stay.below if upwards else stay.above)
    if needed <= (other.below if upwards else other.above):
        return False
    if state.on_trial and not other.saved_below:
        other.saved_below, other.saved_above = other.below, other.above
        layout.lists[SAVED, state.saved_size] = index
        state.saved_size += 1
    if upwards:
        other.below = needed
    else:
        other.above = needed
    return True


@step
def _pass_room(stay: Any, other: Any, upwards: bool) -> bool:
    width = stay.high - stay.low
    if upwards and stay.lowest + width > other.lowest:
        other.lowest = stay.lowest + width
        return True
    if not upwards and stay.highest - width < other.highest:
        other.highest = stay.highest - width
        return True
    return False


@step
def _push(layout: Layout, index: int, by: Any, upwards: bool) -> None:
    stay, ship, state = layout.stays[index], layout.ships[index], layout.state[0]
    quay = layout.berths[stay.berth]
    width = width_at(ship, quay)
    position = by.high if upwards else max(0.0, by.low - width)
    state.push_cost += position_cost(ship, quay, position) - position_cost(ship, quay, stay.low)
    state.pushed_until = max(state.pushed_until, stay.free)
    stay.low, stay.high = position, position + width


@step
def _enter(layout: Layout, index: int) -> None:
    stay = layout.stays[index]
    berth, quay = stay.berth, layout.berths[stay.berth]
    slot = quay.size
    while slot and layout.stays[layout.rows[berth, uint64(slot - 1)]].free > stay.free:
        layout.rows[berth, uint64(slot)] = layout.rows[berth, uint64(slot - 1)]
        slot -= 1
    layout.rows[berth, slot], stay.slot = index, slot
    quay.size += 1
    quay.longest = max(quay.longest, stay.free - stay.start)


@step
def begin_trial(layout: Layout) -> None:
    state = layout.state[0]
    state.on_trial, state.push_cost, state.pushed_until = 1, 0.0, -math.inf


@kernel
def undo_trial(layout: Layout) -> None:
    """Takes out all stays since `begin_trial`. Their records keep the places that they had."""
    state = layout.state[0]
    for index in range(state.trial_size - 1, -1, -1):
        stay = layout.stays[layout.lists[TRIAL, index]]
        quay = layout.berths[stay.berth]
        quay.size -= 1
        for slot in range(stay.slot, quay.size):
            layout.rows[stay.berth, slot] = layout.rows[stay.berth, slot + 1]
    for index in range(state.saved_size):
        stay = layout.stays[layout.lists[SAVED, index]]
        stay.below, stay.above, stay.saved_below = stay.saved_below, stay.saved_above, 0
    state.on_trial = state.trial_size = state.saved_size = 0
