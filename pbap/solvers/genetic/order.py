"""The order chromosome: an order of the ships, and then a number of cranes for each ship."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.order_operators import REACH, move, ox, pmx, reverse, shake
from pbap.solvers.genetic.picking import shuffle_some
from pbap.solvers.genetic.settings import INSERT, PMX, REINIT_GENES, SWAP, Settings
from pbap.solvers.genetic.simd import WORD, Ints, aligned_zeros
from pbap.solvers.genetic.source import Source, pick, pick_two
from pbap.solvers.jit import step, step_methods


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
        self.cross_order(settings, source, child[:ships], mate[:ships], start)

    def cross_order(
        self, settings: Settings, source: Source, order: Ints, mate: Ints, start: int
    ) -> None:
        """The mate's segment is `settings.crossed` ships from `start`."""
        if settings.crossover == PMX:
            pmx(order, mate, start, start + settings.crossed, self.scratch[0])
        else:
            ox(order, mate, start, start + settings.crossed, self.scratch[0], self.scratch[1])

    def mutate(self, settings: Settings, source: Source, child: Ints) -> None:
        self.mutate_order(settings, source, child[: self.genes])
        flexible = len(self.choices.ships)
        if flexible > 0:
            for _ in range(settings.redrawn if settings.mutation == REINIT_GENES else 1):
                ship = self.choices.ships[pick(source, flexible)]
                _draw_cranes(self.choices, source, child[self.genes :], ship)

    def mutate_order(self, settings: Settings, source: Source, order: Ints) -> None:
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
    """`fewest` and `most` are each ship's numbers of cranes."""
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
