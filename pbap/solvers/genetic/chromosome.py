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

    turns: Ints
    places: Ints
    values: Ints
    before: Ints
    times: NDArray[np.float64]
    # Ships under repair wait in a linked list for each berth, whose head is at `ships + berth`.
    behind: Ints
    last: Ints


def new_rows(count: int, ships: int, berths: int) -> Ints:
    """Rows are padded to whole vector registers, which makes a copy quick."""
    return np.zeros((count, _padded(2 * ships + berths + 1, 64)), dtype=np.uint16)


def new_scratch(ships: int, berths: int) -> Scratch:
    places, values, before = new_rows(3, ships, berths)
    turns, behind = np.full((2, _padded(ships + berths, 16)), NONE, dtype=np.uint16)
    last = np.arange(ships, ships + berths, dtype=np.uint16)
    return Scratch(turns, places, values, before, np.zeros(ships + 1), behind, last)


def _padded(length: int, unit: int) -> int:
    return -(-length // unit) * unit


@step
def chromosome(row: Ints, ships: int) -> Chromosome:
    return Chromosome(row, row[:ships], row[ships:], row[2 * ships :])


@step
def write_genes(plan: Chromosome, berths: int, genes: Ints) -> None:
    """The paper's form: ships count from 1, and a 0 starts the next berth's queue."""
    for berth in range(berths):
        if berth:
            genes[plan.starts[berth] + berth - 1] = 0
        for slot in range(plan.starts[berth], plan.starts[berth + 1]):
            genes[slot + berth] = plan.ships[slot] + 1


@step
def read_genes(genes: Ints, berths: int, plan: Chromosome) -> None:
    berth = 0
    for place in range(len(plan.ships) + berths - 1):
        if genes[place]:
            plan.ships[place - berth] = genes[place] - 1
        else:
            plan.starts[berth + 1] = place - berth
            berth += 1


@step
def copy(values: Ints, into: Ints) -> None:
    for index in range(len(values)):
        into[index] = values[index]
