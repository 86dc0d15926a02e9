"""The paper's chromosome, kept as its ship genes in order and the places of its zeros."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.jit import step

Ints = NDArray[np.uint16]

NONE = 2**16 - 1


class Chromosome(NamedTuple):
    """Views of one row of numbers, so that one copy takes it all."""

    row: Ints
    ships: Ints  # by slot: the queues, one after another
    slots: Ints  # by ship; the reverse of `ships`, which repair restores
    starts: Ints  # by berth: the slot where its queue starts; then the number of ships


class Scratch(NamedTuple):
    """The operators' working space."""

    no_turns: Ints  # what `turns` starts from: NONE for each ship, then 0
    turns: Ints  # by item: when it was first picked, from 1
    places: Ints
    values: Ints
    before: Ints  # a child's row before a reinsertion
    times: NDArray[np.float64]
    # Ships under repair wait in a linked list for each berth, whose head is at `ships + berth`.
    behind: Ints
    last: Ints


def new_rows(count: int, ships: int, berths: int) -> Ints:
    return np.zeros((count, _padded(2 * ships + berths + 1)), dtype=np.uint16)


def new_scratch(ships: int, berths: int) -> Scratch:
    places, values, before = new_rows(3, ships, berths)
    no_turns, turns, behind = np.full((3, _padded(ships + berths)), NONE, dtype=np.uint16)
    no_turns[ships:] = 0
    last = np.arange(ships, ships + berths, dtype=np.uint16)
    return Scratch(no_turns, turns, places, values, before, np.zeros(ships + 1), behind, last)


def _padded(length: int) -> int:
    """A loop over whole vector registers is the quickest."""
    return -(-length // 64) * 64


@step
def chromosome(row: Ints, ships: int) -> Chromosome:
    return Chromosome(row, row[:ships], row[ships:], row[2 * ships :])


@step
def copy(values: Ints, into: Ints) -> None:
    for index in range(len(values)):
        into[index] = values[index]
