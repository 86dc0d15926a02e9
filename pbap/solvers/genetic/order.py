"""The order chromosome: an order of the ships, and then a number of cranes for each ship.

Its operators change an order in place.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.picking import shuffle_some
from pbap.solvers.genetic.settings import INSERT, PMX, REINIT_GENES, SWAP, Settings
from pbap.solvers.genetic.simd import WORD, Ints, aligned_zeros
from pbap.solvers.genetic.source import Source, draw, pick, pick_two
from pbap.solvers.jit import step, step_methods

REACH = 8  # in places: how far a shake or a local move can take a ship


class Decoder(Protocol):
    """A model's part: a named tuple, decorated with `jit.step_methods`."""

    def score_order(self, order: Ints, cranes: Ints) -> tuple[float, float]:
        """Places each ship in turn, and returns what `Encoding.repair_and_score` does.

        `cranes` is by ship. It is 0 for a ship that has no choice, and empty if none has.
        """


class CraneChoices(NamedTuple):
    """The ships that may hold more than one number of cranes, and by ship how many."""

    ships: Ints
    fewest: Ints
    options: Ints  # 1 for no choice


@step_methods
class OrderEncoding(NamedTuple):
    """An `Encoding`. A subclass may override `cross_order` or `mutate_order`, for every model."""

    decoder: Decoder
    arrivals: Ints  # the ships in order of arrival
    choices: CraneChoices
    keys: Floats
    scratch: Ints  # four rows, each longer than an order
    genes: int  # of the order alone
    row_length: int
    improvement_evaluations: int = 1
    context: Any = None  # what a subclass needs

    @property
    def trait_values(self) -> int:
        return self.genes

    def list_traits(self, row: Ints, traits: NDArray[np.uint32]) -> None:
        for place in range(self.genes):
            traits[place] = row[place]

    def initialise(self, source: Source, child: Ints) -> None:
        shake(source, self.arrivals, self.keys, child[: self.genes])
        for ship in self.choices.ships:
            _draw_cranes(self.choices, source, child[self.genes :], ship)

    def cross(self, settings: Settings, source: Source, child: Ints, mate: Ints) -> None:
        ships = self.genes
        start = pick(source, ships - settings.crossed + 1)
        if self.row_length > ships:
            for ship in mate[start : start + settings.crossed]:
                child[ships + ship] = mate[ships + ship]
        self.cross_order(settings, source, child, mate[:ships], start)

    def cross_order(
        self, settings: Settings, source: Source, child: Ints, mate: Ints, start: int
    ) -> None:
        """Crosses with the mate's segment, which is `settings.crossed` ships from `start`."""
        order = child[: self.genes]
        if settings.crossover == PMX:
            pmx(order, mate, start, start + settings.crossed, self.scratch[0])
        else:
            ox(order, mate, start, start + settings.crossed, self.scratch[0], self.scratch[1])

    def mutate(self, settings: Settings, source: Source, child: Ints) -> None:
        self.mutate_order(settings, source, child)
        flexible = len(self.choices.ships)
        if flexible > 0:
            for _ in range(settings.redrawn if settings.mutation == REINIT_GENES else 1):
                ship = self.choices.ships[pick(source, flexible)]
                _draw_cranes(self.choices, source, child[self.genes :], ship)

    def mutate_order(self, settings: Settings, source: Source, child: Ints) -> None:
        order = child[: self.genes]
        if settings.mutation == REINIT_GENES:
            rows = self.scratch
            shuffle_some(source, rows[0], rows[1], rows[2], rows[3], order, settings.redrawn)
            return
        one, other = pick_two(source, len(order))
        if settings.mutation == SWAP:
            order[one], order[other] = order[other], order[one]
        elif settings.mutation == INSERT:
            move(order, one, other)
        else:
            reverse(order, min(one, other), max(one, other))

    def repair_and_score(self, child: Ints, is_new: bool) -> tuple[float, float]:
        return self.decoder.score_order(child[: self.genes], child[self.genes : self.row_length])

    def improve(self, source: Source, child: Ints) -> None:
        origin = pick(source, self.genes)
        ship, first = child[origin], max(origin - REACH, 0)
        move(child, origin, first + pick(source, min(origin + REACH + 1, self.genes) - first))
        if self.choices.options[ship] > 1:
            _draw_cranes(self.choices, source, child[self.genes :], ship)


def new_encoding(
    decoder: Decoder, arrival: Floats, fewest: NDArray[Any], most: NDArray[Any]
) -> OrderEncoding:
    """Returns the encoding. `fewest` and `most` are each ship's numbers of cranes."""
    ships, flexible = len(arrival), np.flatnonzero(most > fewest)
    choices = (numbers.astype(np.uint16) for numbers in (flexible, fewest, most - fewest + 1))
    return OrderEncoding(
        decoder,
        arrivals=np.argsort(arrival, kind="stable").astype(np.uint16),
        choices=CraneChoices(*choices),
        keys=np.zeros(ships),
        scratch=aligned_zeros(4, ships + WORD, np.uint16),
        genes=ships,
        row_length=2 * ships if len(flexible) else ships,
    )


@step
def _draw_cranes(choices: CraneChoices, source: Source, cranes: Ints, ship: int) -> None:
    cranes[ship] = choices.fewest[ship] + pick(source, int(choices.options[ship]))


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
    """Does partially mapped crossover: swaps each ship of the mate's segment into its place."""
    for place in range(len(order)):
        places[order[place]] = place
    for place in range(start, stop):
        origin, displaced = places[mate[place]], order[place]
        order[origin], places[displaced] = displaced, origin
        order[place] = mate[place]


@step
def ox(order: Ints, mate: Ints, start: int, stop: int, in_segment: Ints, others: Ints) -> None:
    """Does order crossover: the other ships keep their order around the mate's segment.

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
    """Moves one ship. The ships between the two places close up."""
    ship, way = order[origin], 1 if target > origin else -1
    for place in range(origin, target, way):
        order[place] = order[place + way]
    order[target] = ship


@step
def reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
