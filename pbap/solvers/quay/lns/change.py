"""One change to the plan: ruin a string of ships, and recreate the plan from there on."""

import math
from typing import Any

import numpy as np

from pbap.solvers.jit import step
from pbap.solvers.quay.free_places import ANY_CRANES, Wish, cheapest_place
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


@step
def ruin(layout: Layout, window: Window, plan: Records, order: Indices, settings: Any) -> int:
    """Returns the number of ships up to the last one that it touched."""
    state = layout.state[0]
    first = pick(state, min(_LEAD, len(order)))
    stop = min(len(order), first + 1 + pick(state, settings.longest_string))
    for index in range(first, stop):
        window.ruined[order[index]] = index in (first, stop - 1) or draw(state) < _DENSITY
    if draw(state) < settings.second_cut_rate:
        far = first + int(draw(state) ** 2 * (len(order) - first))
        if layout.ships[order[far]].arrival < plan[order[first]].free:
            window.ruined[order[far]] = True
            kind = draw(state)
            if kind < 0.4:
                order[first], order[far] = order[far], order[first]
            elif kind < 0.7:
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


_PRICED_CRANES = 0.5  # the share of changes in which cranes have a price
_YIELDING = 0.7  # the share of changes in which a delayed ship chooses a new place
_YIELDING_SAME_CRANES = 0.3  # the chance that it then keeps its number of cranes
_WAITING = 0.3  # the share of changes in which a ship may wait although its place is free
# What the rest of a change may still gain: shares of `scale`, and of the position costs so far.
_LATER_GAIN, _SLIDING_GAIN = 0.3, 0.1


@step
def try_change(
    layout: Layout,
    window: Window,
    plan: Records,
    ships: Indices,
    size: int,
    berths: Indices,
    settings: Any,
    not_before: float,
    allowance: float,
) -> bool:
    """Changes the first `size` ships, unless the plan gets dearer by more than `allowance`.

    `ships` are in order of start, and the layout holds all that come before them. Returns whether
    the change reached the last of them, and so may affect more.
    """
    order, trial = window.order[: len(ships)], window.trial
    for index in range(len(ships)):
        order[index] = ships[index]
    # The ships after the `size` first keep their places, so that taking those has its price.
    front = order[:size]
    reach = ruin(layout, window, plan, front, settings)
    begin_trial(layout)
    count = _recreate(layout, window, plan, front, berths, settings, reach, not_before, allowance)
    undo_trial(layout)
    for ship in order[:reach]:
        window.ruined[ship] = False
    if 0 < count <= MOST_SLIDING and settings.positions_cost:
        slide_ships(layout, window, plan, order[:count], order[count:])
    worse, changed = 0.0, False
    for ship in order[:count]:
        read_place(layout, ship, trial[ship])
        worse += priced(layout, trial[ship]) - priced(layout, plan[ship])
        changed |= differ(trial[ship], plan[ship])
    if not changed or worse > allowance:
        return False
    count, worse = _verify(layout, window, plan, order, count, not_before)
    if worse <= allowance:
        for index in range(count):
            ships[index] = order[index]
            plan[order[index]] = trial[order[index]]
        sort_by_start(ships, plan)
    return worse <= allowance and count == len(ships)


@step
def _recreate(
    layout: Layout,
    window: Window,
    plan: Records,
    order: Indices,
    berths: Indices,
    settings: Any,
    reach: int,
    not_before: float,
    allowance: float,
) -> int:
    """Adds ships until the rest is as it was. Returns their number, or 0 if it is hopeless."""
    state = layout.state[0]
    crane_price = settings.crane_price * draw(state) if draw(state) < _PRICED_CRANES else 0.0
    yielding, waiting = draw(state) < _YIELDING, draw(state) < _WAITING
    # Mostly small, but now and then a ship may give up much for the ships after it.
    hope = _LATER_GAIN * settings.scale / (draw(state) + 0.01) ** 0.7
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
                wish = Wish(earliest, wanted, aim, crane_price, settings.skip_rate)
            else:
                wanted = cranes if draw(state) < _YIELDING_SAME_CRANES else ANY_CRANES
                wish = Wish(earliest, wanted, position, crane_price, 0.0)
            berth, start, position, cranes, split = cheapest_place(layout, ship, berths, wish)
            new.waits = waiting
        place(layout, ship, berth, start, position, cranes, split)
        read_place(layout, ship, new)
        if differ(new, spot):
            changed_until = max(changed_until, new.free, spot.free)
        worse += priced(layout, new) - priced(layout, spot)
        hope += _SLIDING_GAIN * position_cost(call, layout.berths[berth], position)
        if worse + state.push_cost > allowance + hope:
            return 0
    return len(order)


@step
def _draw_cranes(state: Any, ship: Any, present: int) -> Any:
    """Draws the number of cranes that a ruined ship asks for.

    The cheapest count for the ship itself is often too many for the ships after it.
    """
    kind = draw(state)
    if kind < 0.25:
        return ship.min_cranes + pick(state, ship.max_cranes - ship.min_cranes + 1)
    if kind < 0.45:
        return present
    if kind < 0.6:
        return max(1, present - 1) if kind < 0.54 else present + 1
    return ANY_CRANES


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
