"""Operators on an order of the ships. Each changes the order in place."""

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.source import Source, draw
from pbap.solvers.jit import step

REACH = 8  # in places: how far a shake or a local move can take a ship


@step
def shake(source: Source, arrivals: Ints, keys: Floats, order: Ints) -> None:
    """Sorts the ships by their place in the order of arrival plus `REACH` times a draw."""
    for rank in range(len(order)):
        key, place = rank + REACH * draw(source), rank
        while place and keys[place - 1] > key:
            keys[place], order[place] = keys[place - 1], order[place - 1]
            place -= 1
        keys[place], order[place] = key, arrivals[rank]


@step
def pmx(order: Ints, mate: Ints, start: int, stop: int, places: Ints) -> None:
    """Partially mapped crossover: each ship of the mate's segment is swapped into its place."""
    for place in range(len(order)):
        places[order[place]] = place
    for place in range(start, stop):
        origin, displaced = places[mate[place]], order[place]
        order[origin], places[displaced] = displaced, origin
        order[place] = mate[place]


@step
def ox(order: Ints, mate: Ints, start: int, stop: int, in_segment: Ints, others: Ints) -> None:
    """Order crossover: the other ships keep their order around the mate's segment.

    They fill in from the left. Wrapping round from the segment's end would put late ships first.
    """
    for place in range(len(order)):
        in_segment[mate[place]] = start <= place < stop
    found = 0
    for ship in order:
        others[found] = ship
        found += 0 if in_segment[ship] else 1
    for place in range(len(order)):
        if start <= place < stop:
            order[place] = mate[place]
        else:
            order[place] = others[place if place < start else place - (stop - start)]


@step
def move(order: Ints, origin: int, target: int) -> None:
    """The ships between the two places close up."""
    ship, way = order[origin], 1 if target > origin else -1
    for place in range(origin, target, way):
        order[place] = order[place + way]
    order[target] = ship


@step
def reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
