"""The paper's chromosome, kept as its ship genes in order and the places of its zeros."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64
from numpy.typing import NDArray

from pbap.solvers.genetic.lanes import LANES, WORD, Ints, aligned_zeros, copy_lanes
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
    before: Ints  # a child's row before a reinsertion
    times: NDArray[np.float64]
    queues: Ints  # by berth and position: a plan under repair
    lengths: Ints  # of those queues


def new_rows(count: int, ships: int, berths: int) -> Ints:
    """They have room for `LANES` numbers after the last ship."""
    return aligned_zeros(count, ships + max(ships + berths + 1, LANES), np.uint16)


def new_scratch(ships: int, berths: int) -> Scratch:
    turns, places, values, before, lengths = new_rows(5, ships, berths)
    queues = aligned_zeros(berths, ships, np.uint16)
    return Scratch(turns, places, values, before, np.zeros(ships + 1), queues, lengths)


@step
def chromosome(row: Ints, ships: int) -> Chromosome:
    return Chromosome(row, row[:ships], row[ships:], row[2 * ships :])


@step
def copy(row: Ints, into: Ints) -> None:
    start = uint64(0)
    while start < uint64(len(row)):
        for lane in range(0, WORD, LANES):
            copy_lanes(row, start + uint64(lane), into, start + uint64(lane), LANES)
        start += uint64(WORD)


@step
def copy_run(
    row: Ints, start: uint64, into: Ints, place: uint64, count: int64, span: uint64
) -> None:
    """Copies `count` numbers. NONE follows them up to `span`, and for up to `LANES` past it."""
    done = uint64(0)
    while True:
        copy_lanes(row, start + done, into, place + done, count - int64(done))
        done += uint64(LANES)
        if done >= span:
            return
