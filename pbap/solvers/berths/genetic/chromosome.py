"""The paper's chromosome, kept as its ship genes in order and the places of its zeros."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.genetic.simd import PICKS, VECTOR, Ints, Picks, aligned_zeros
from pbap.solvers.jit import step


class Chromosome(NamedTuple):
    """Views of one row of numbers, so that one copy takes it all."""

    row: Ints
    ships: Ints  # by slot: the queues, one after another
    slots: Ints  # by ship; the reverse of `ships`, which repair sets in a new plan
    starts: Ints  # by berth: the slot where its queue starts; then the number of ships


class Scratch(NamedTuple):
    """The operators' working space."""

    turns: Ints  # by item: when it was first picked, else NONE
    places: Ints
    values: Ints
    order: Ints  # of the ships that a mutation redraws
    times: NDArray[np.float64]
    queues: Ints  # by berth and position: the ships that repair moves there
    lengths: Ints  # of those queues; 0 between repairs
    picks: Picks


def row_length(ships: int, berths: int) -> int:
    """A row has room for `VECTOR` numbers after the last ship."""
    return ships + max(ships + berths + 1, VECTOR)


def new_rows(count: int, ships: int, berths: int) -> Ints:
    return aligned_zeros(count, row_length(ships, berths), np.uint16)


def new_scratch(ships: int, berths: int) -> Scratch:
    turns, places, values, order, lengths = new_rows(5, ships, berths)
    queues = np.zeros((berths, ships), np.uint16)
    picks = aligned_zeros(1, PICKS, np.int8)[0]
    return Scratch(turns, places, values, order, np.zeros(ships + 1), queues, lengths, picks)


@step
def chromosome(row: Ints, ships: int) -> Chromosome:
    return Chromosome(row, row[:ships], row[ships:], row[2 * ships :])
