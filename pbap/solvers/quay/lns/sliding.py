"""Slides groups of touching ships along the quay, towards their preferred positions."""

import math

from pbap.problem.limits import SLACK
from pbap.solvers.jit import kernel, step
from pbap.solvers.quay.layout import TOUCH, Indices, Layout, Records, is_planned_at, width_at
from pbap.solvers.quay.lns.places import Window
from pbap.solvers.quay.placing import first_after, shares_quay

_DOWN, _UP, _TOUCHING = range(3)  # rows of `Window.sets`, in which bit i is the i-th ship
_MOST_ROUNDS = 10


@kernel
def slide_ships(
    layout: Layout, window: Window, plan: Records, ships: Indices, later: Indices
) -> None:
    """Improves the stays of an undone trial's ships. Their times and their sides stay the same.

    The stays in the layout do not move, nor do the `later` ships of the plan.
    """
    _find_neighbours(layout, window, plan, ships, later)
    idle = 0
    for turn in range(2 * _MOST_ROUNDS):
        idle = 0 if _slide_groups(layout, window, ships, turn % 2) else idle + 1
        if idle == 2:
            break


@step
def _find_neighbours(
    layout: Layout, window: Window, plan: Records, ships: Indices, later: Indices
) -> None:
    stays, sets = layout.stays, window.sets
    for index in range(len(ships)):
        stay = stays[ships[index]]
        quay = layout.berths[stay.berth]
        low, high = 0.0, quay.width
        for slot in range(first_after(layout, stay.berth, stay.start), quay.size):
            other = stays[layout.rows[stay.berth, slot]]
            if other.free - quay.longest > stay.free:
                break
            if shares_quay(other, stay.start, stay.holds_quay):
                if other.middle < stay.middle:
                    low = max(low, other.high)
                else:
                    high = min(high, other.low)
        for ship in later:
            spot = plan[ship]
            if spot.start >= stay.holds_quay:
                break
            if spot.berth == stay.berth:
                if spot.position < stay.low:
                    low = max(low, spot.position + width_at(layout.ships[ship], quay))
                else:
                    high = min(high, spot.position)
        call = layout.ships[ships[index]]
        if is_planned_at(call, quay) and abs(stay.low - call.planned_position) <= SLACK:
            low, high = stay.low, stay.high  # it would pay for the least move
        window.bounds[_DOWN, index], window.bounds[_UP, index] = low, high
        sets[_DOWN, index] = sets[_UP, index] = 0
        for rank in range(index):
            other = stays[ships[rank]]
            if (other.berth == stay.berth) & shares_quay(other, stay.start, stay.holds_quay):
                side = _DOWN if other.middle < stay.middle else _UP
                sets[side, index] |= 1 << rank
                sets[1 - side, rank] |= 1 << index


@step
def _slide_groups(layout: Layout, window: Window, ships: Indices, side: int) -> bool:
    """Moves each group that gains by it one step to that side. Returns whether there was one."""
    willing = 0
    for index in range(len(ships)):
        if _way_to_go(layout, ships[index], side) > TOUCH:
            willing |= 1 << index
            window.sets[_TOUCHING, index] = _touching(layout, window, ships, index, side)
    moved = 0
    for index in range(len(ships)):
        group = window.sets[_TOUCHING, index]
        if not willing >> index & 1 or not group or group & moved:
            continue
        gain = _gain(layout, ships, group, willing)
        # Two ships may together move a third that neither would move alone.
        for rank in range(len(ships)):
            more = window.sets[_TOUCHING, rank]
            if (willing & ~group) >> rank & 1 and more & group and not more & moved:
                extra = _gain(layout, ships, more & ~group, willing)
                if extra >= 0:
                    group, gain = group | more, gain + extra
        if gain > 0:
            _move(layout, window, ships, group, side)
            moved |= group
    return moved != 0


@step
def _way_to_go(layout: Layout, ship: int, side: int) -> float:
    call, stay = layout.ships[ship], layout.stays[ship]
    if not call.position_cost or not stay.movable:
        return 0.0
    return float((call.preferred_position - stay.low) * (2 * side - 1))


@step
def _distance(layout: Layout, ship: int, other: int, side: int) -> float:
    one, two = layout.stays[ship], layout.stays[other]
    return float(two.low - one.high if side == _UP else one.low - two.high)


@step
def _room(layout: Layout, window: Window, ships: Indices, index: int, side: int) -> float:
    stay, bound = layout.stays[ships[index]], window.bounds[side, index]
    return float(bound - stay.high if side == _UP else stay.low - bound)


@step
def _touching(layout: Layout, window: Window, ships: Indices, first: int, side: int) -> int:
    """Returns the ships that must move with this one, or 0 if one of them cannot."""
    group, done = 1 << first, 0
    while group != done:
        index = _lowest_bit(group & ~done)
        done |= 1 << index
        if _room(layout, window, ships, index, side) <= TOUCH:
            return 0
        others = window.sets[side, index] & ~group
        while others:
            rank = _lowest_bit(others)
            others &= others - 1
            if _distance(layout, ships[index], ships[rank], side) <= TOUCH:
                group |= 1 << rank
    return group


@step
def _gain(layout: Layout, ships: Indices, group: int, willing: int) -> float:
    gain = 0.0
    while group:
        index = _lowest_bit(group)
        group &= group - 1
        gain += layout.ships[ships[index]].position_cost * (2 * (willing >> index & 1) - 1)
    return gain


@step
def _move(layout: Layout, window: Window, ships: Indices, group: int, side: int) -> None:
    """Moves the group as far as the gain stays the same and nothing new is in the way."""
    shift = math.inf
    for index in range(len(ships)):
        if group >> index & 1:
            shift = min(shift, _room(layout, window, ships, index, side))
            wanted = _way_to_go(layout, ships[index], side)
            shift = min(shift, wanted) if wanted > TOUCH else shift
            others = window.sets[side, index] & ~group
            while others:
                other = ships[_lowest_bit(others)]
                shift = min(shift, _distance(layout, ships[index], other, side))
                others &= others - 1
    for index in range(len(ships)):
        if group >> index & 1:
            stay = layout.stays[ships[index]]
            stay.low = max(0.0, stay.low + shift * (2 * side - 1))
            stay.high = stay.low + width_at(layout.ships[ships[index]], layout.berths[stay.berth])


@step
def _lowest_bit(bits: int) -> int:
    index = 0
    while not bits >> index & 1:
        index += 1
    return index
