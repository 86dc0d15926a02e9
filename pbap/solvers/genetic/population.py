"""The individuals of a run, the best so far, how far the run has come, and when it pauses."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.simd import Ints, aligned_zeros, copy_row
from pbap.solvers.jit import step

# The same times added in another order can differ in the last digit. That is no improvement.
_NOISE = 1e-13

_ROWS_A_PAUSE = 256  # of the curve
_CURVE_ROWS = 4096  # a user's local search may add many before the loop can pause

_PROGRESS = np.dtype(
    [
        ("generation", "i8"),  # from 0
        ("children", "i8"),  # of this generation so far
        ("pending", "i8"),  # local steps that the latest child is still to get
        ("evaluations", "i8"),
        ("improvements", "i8"),  # rows of `curve` in use
        ("budget", "i8"),  # in evaluations
        ("refusals", "i8"),  # of scores that a user's local search asked for past the budget
        ("elapsed", "f8"),  # the share of a budget in seconds, as of the latest pause
    ],
    align=True,
)


class Population(NamedTuple):
    """The first three have one entry more than the population's size, for the best so far."""

    rows: Ints  # the chromosomes of even generations, and those of odd ones
    objectives: Floats
    costs: Floats  # the objectives, with a penalty if infeasible
    backup: Ints  # a second version of the latest child, for a local step
    curve: Floats  # the improvements that have not been collected yet
    progress: Any  # a record of _PROGRESS


def new_population(size: int, row_length: int) -> Population:
    return Population(
        rows=aligned_zeros(2 * (size + 1), row_length, np.uint16).reshape(2, size + 1, -1),
        objectives=np.full(size + 1, np.inf),
        costs=np.full(size + 1, np.inf),
        backup=aligned_zeros(1, row_length, np.uint16)[0],
        curve=np.empty((_CURVE_ROWS, 2)),
        progress=np.zeros((), dtype=_PROGRESS)[()],
    )


@step
def start_generation(population: Population) -> None:
    """Makes the children the parents, and carries the best so far over."""
    rows, progress = population.rows, population.progress
    copy_row(rows[progress.generation & 1, -1], rows[~progress.generation & 1, -1])
    progress.generation, progress.children = progress.generation + 1, 0


@step
def parents(population: Population, pool: Ints, index: uint64) -> tuple[Ints, Ints]:
    """Returns a child's parents. The pool pairs up in order, and an odd last one looks back."""
    rows, other = population.rows[~population.progress.generation & 1], index ^ uint64(1)
    return rows[pool[index]], rows[pool[other if other < uint64(len(pool)) else index - uint64(1)]]


@step
def add_child(population: Population) -> tuple[uint64, Ints]:
    """Returns the index and the row of the next child. The row still holds an old chromosome."""
    population.progress.children += 1
    return latest_child(population)


@step
def latest_child(population: Population) -> tuple[uint64, Ints]:
    index = uint64(population.progress.children - 1)
    return index, population.rows[population.progress.generation & 1, index]


@step
def record(population: Population, child: Ints, objective: float, cost: float) -> None:
    """Notes the latest child's score, and keeps a copy of the child if it is the best so far."""
    rows, objectives, costs, _, curve, progress = population
    index, best = uint64(progress.children - 1), uint64(len(costs) - 1)
    objectives[index], costs[index] = objective, cost
    if cost < costs[best] * (1 - _NOISE):
        copy_row(child, rows[progress.generation & 1, best])
        objectives[best], costs[best] = objective, cost
        if cost == objective:
            curve[progress.improvements, 0] = progress.evaluations
            curve[progress.improvements, 1] = objective
            progress.improvements += 1


class Pause(NamedTuple):
    """Both count from the start of the run. No result depends on where it pauses."""

    evaluations: int
    generations: int


@step
def must_pause(population: Population, pause: Pause) -> bool:
    progress, size = population.progress, len(population.costs) - 1
    if progress.evaluations >= pause.evaluations or progress.improvements >= _ROWS_A_PAUSE:
        return True
    if progress.children < size or progress.pending > 0:
        return False
    return bool(progress.generation + 1 >= pause.generations)
