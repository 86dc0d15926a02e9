"""One change to the plan: ruin a string of ships, and recreate the plan from there on."""

import math
from typing import Any, NamedTuple

import numpy as np

from pbap.solvers.jit import step
from pbap.solvers.quay.free_places import ANY_CRANES, PlacementOptions, cheapest_place
from pbap.solvers.quay.layout import (
    TOUCH,
    Indices,
    Layout,
    Records,
    draw,
    pick,
    position_cost,
    width_at,
)
from pbap.solvers.quay.lns.places import (
    MOST_SLIDING,
    Window,
    differ,
    follow,
    priced,
    read_place,
    sort_by_start,
    start_in_place,
)
from pbap.solvers.quay.lns.sliding import slide_ships
from pbap.solvers.quay.placing import begin_trial, place, undo_trial

_LEAD = 5  # a string begins among so many ships, so that some before it can be pushed
_DENSITY = 0.35  # the chance that a ship inside a string is picked; its ends always are
_SHUFFLE = 0.4  # the chance that a whole string is shuffled, where else one ship moves
_PRICED_CRANES = 0.5  # the share of changes in which cranes have a price
_YIELDING = 0.7  # the share of changes in which a delayed ship chooses a new place
_YIELDING_SAME_CRANES = 0.3  # the chance that it then keeps its number of cranes
_WAITING = 0.3  # the share of changes in which a ship may wait although its place is free
# A trial aborts once it costs more than the allowance and a margin for what it may still gain.
_LATER_GAIN = 0.3  # about the least margin, as a share of `scale`
_MARGIN_TAIL, _LEAST_DRAW = 0.7, 0.01  # it is divided by a draw to this power: up to 25-fold
_SLIDING_GAIN = 0.1  # the share of the position costs so far that sliding may win back
# The limits within one draw that choose between alternatives:
_SWAP_FAR, _PULL_FAR = 0.4, 0.7  # else the string's first ship goes to the far one's turn
_RANDOM_CRANES, _SAME_CRANES, _ONE_FEWER, _ONE_MORE = 0.25, 0.45, 0.54, 0.6  # else the cheapest


class Selection(NamedTuple):
    """The part of the plan that one change works on. The layout holds all ships before it."""

    plan: Records
    ships: Indices  # in order of start
    size: int  # only so many may get new places. The others make it cost to take theirs.
    berths: Indices  # where they may go
    not_before: float
    allowance: float  # how much dearer the plan may get


@step
def ruin(layout: Layout, window: Window, selected: Selection, settings: Any) -> int:
    """Marks the ships that choose a new place, and changes the order in which ships are put back.

    Returns the number of ships up to the last one that it touched.
    """
    state, plan, ships = layout.state[0], selected.plan, selected.ships
    for index in range(len(ships)):
        window.order[index] = ships[index]
    order = window.order[: min(selected.size, len(ships))]
    first = pick(state, min(_LEAD, len(order)))
    stop = min(len(order), first + 1 + pick(state, settings.longest_string))
    for index in range(first, stop):
        window.ruined[order[index]] = index in (first, stop - 1) or draw(state) < _DENSITY
    if draw(state) < settings.second_cut_rate:
        far = first + int(draw(state) ** 2 * (len(order) - first))
        if layout.ships[order[far]].arrival < plan[order[first]].free:
            window.ruined[order[far]] = True
            kind = draw(state)
            if kind < _SWAP_FAR:
                order[first], order[far] = order[far], order[first]
            elif kind < _PULL_FAR:
                _move(order, far, first)
            else:
                _move(order, first, far)
            return max(stop, far + 1)
    if draw(state) < _SHUFFLE:
        for index in range(first + 1, stop):
            other = first + pick(state, index - first + 1)
            order[index], order[other] = order[other], order[index]
    else:
        _move(order, first + pick(state, stop - first), first + pick(state, stop - first))
    return stop


@step
def _move(order: Indices, source: int, target: int) -> None:
    ship, way = order[source], 1 if target > source else -1
    for index in range(source, target, way):
        order[index] = order[index + way]
    order[target] = ship


@step
def recreate(layout: Layout, window: Window, selected: Selection, settings: Any, reach: int) -> int:
    """Gives the ruined ships new places in a trial. Returns the ships in it, or 0 if it aborted."""
    order = window.order[: len(selected.ships)]
    begin_trial(layout)
    count = _put_back(layout, window, selected, settings, reach)
    undo_trial(layout)
    for ship in order[:reach]:
        window.ruined[ship] = False
    if 0 < count <= MOST_SLIDING and settings.positions_cost:
        slide_ships(layout, window, selected.plan, order[:count], order[count:])
    return count


@step
def _put_back(
    layout: Layout, window: Window, selected: Selection, settings: Any, reach: int
) -> int:
    """Adds ships until the rest is as it was. Returns their number, or 0 if it gets too dear."""
    plan, ships, size, berths, not_before, allowance = selected
    state, order = layout.state[0], window.order[: min(size, len(ships))]
    crane_price = settings.crane_price * draw(state) if draw(state) < _PRICED_CRANES else 0.0
    yielding, waiting = draw(state) < _YIELDING, draw(state) < _WAITING
    # Mostly small, but now and then a ship may give up much for the ships after it.
    abort_margin = _LATER_GAIN * settings.scale / (draw(state) + _LEAST_DRAW) ** _MARGIN_TAIL
    worse, changed_until = 0.0, -math.inf
    for index in range(len(order)):
        ship: Any = np.int64(order[index])  # one integer type, so that kernels compile once
        spot, call, new = plan[ship], layout.ships[ship], window.trial[ship]
        if index >= reach and spot.start > max(changed_until, state.pushed_until) + TOUCH:
            return index
        berth, position, cranes = spot.berth, spot.position, spot.cranes
        split = position + width_at(call, layout.berths[berth]) / 2
        earliest, start, ruined = min(not_before, spot.start), math.inf, window.ruined[ship]
        if not ruined:
            start, new.waits = start_in_place(layout, ship, spot, not_before)
        if ruined or (yielding and start > spot.start + TOUCH):
            if ruined:
                aim = math.inf if draw(state) < 0.5 else 0.0
                wanted = _draw_cranes(state, call, cranes)
                options = PlacementOptions(earliest, wanted, aim, crane_price, settings.skip_rate)
            else:
                wanted = cranes if draw(state) < _YIELDING_SAME_CRANES else ANY_CRANES
                options = PlacementOptions(earliest, wanted, position, crane_price, 0.0)
            berth, start, position, cranes, split = cheapest_place(
                layout, ship, berths, options, None
            )
            new.waits = waiting
        place(layout, ship, berth, start, position, cranes, split)
        read_place(layout, ship, new)
        if differ(new, spot):
            changed_until = max(changed_until, new.free, spot.free)
        worse += priced(layout, new) - priced(layout, spot)
        abort_margin += _SLIDING_GAIN * position_cost(call, layout.berths[berth], position)
        if worse + state.push_cost > allowance + abort_margin:
            return 0
    return len(order)


@step
def _draw_cranes(state: Any, ship: Any, present: int) -> Any:
    """Draws the number of cranes that a ruined ship asks for.

    The cheapest count for the ship itself is often too many for the ships after it.
    """
    kind = draw(state)
    if kind < _RANDOM_CRANES:
        return ship.min_cranes + pick(state, ship.max_cranes - ship.min_cranes + 1)
    if kind < _SAME_CRANES:
        return present
    if kind < _ONE_MORE:
        return max(1, present - 1) if kind < _ONE_FEWER else present + 1
    return ANY_CRANES


@step
def accept(layout: Layout, window: Window, selected: Selection, count: int) -> bool:
    """Takes the trial's first `count` ships into the plan, if the allowance covers what they cost.

    Returns whether the change reached the last selected ship, and so may affect more.
    """
    plan, ships, trial = selected.plan, selected.ships, window.trial
    order = window.order[: len(ships)]
    worse, changed = 0.0, False
    for ship in order[:count]:
        read_place(layout, ship, trial[ship])
        worse += priced(layout, trial[ship]) - priced(layout, plan[ship])
        changed |= differ(trial[ship], plan[ship])
    if not changed or worse > selected.allowance:
        return False
    count, worse = _verify(layout, window, plan, order, count, selected.not_before)
    accepted = worse <= selected.allowance
    if accepted:
        for index in range(count):
            ships[index] = order[index]
            plan[order[index]] = trial[order[index]]
        sort_by_start(ships, plan)
    return accepted and count == len(ships)


@step
def _verify(
    layout: Layout, window: Window, plan: Records, order: Indices, count: int, not_before: float
) -> tuple[int, float]:
    """Lays the trial out again with the ships after it, which may come forward or lack cranes.

    Returns the number of ships that this took, and how much dearer they are.
    """
    trial, worse, until, done = window.trial, 0.0, -math.inf, 0
    sort_by_start(order[:count], trial)
    begin_trial(layout)
    for ship in order:
        if done >= count:
            if plan[ship].start > until + TOUCH:
                break
            trial[ship] = plan[ship]
        worse += follow(layout, trial, order[done : done + 1], not_before)
        worse -= priced(layout, plan[ship])
        if done < count or differ(trial[ship], plan[ship]):
            until = max(until, trial[ship].free, plan[ship].free)
        done += 1
    undo_trial(layout)
    return done, worse
