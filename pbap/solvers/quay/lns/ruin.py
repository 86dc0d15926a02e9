"""Picks the ships that choose a new place, and changes the order in which ships are put back."""

from typing import Any

from pbap.solvers.jit import step
from pbap.solvers.quay.layout import Indices, Layout, Records, draw, pick
from pbap.solvers.quay.lns.state import Window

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
