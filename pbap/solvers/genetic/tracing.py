"""A genetic run, watched generation by generation."""

import math
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.evolution import Evolution
from pbap.solvers.genetic.simd import Ints

TRACE_COLUMNS = ("generation", "evaluations", "best", "mean", "diversity")


def run_traced(evolution: Evolution, diversity: Callable[[Ints], float]) -> Floats:
    """Finishes a new run. Returns a row of `TRACE_COLUMNS` for each generation, from 1.

    `best` is NaN until a plan is feasible. Neither it nor `mean` includes a penalty.
    """
    rows, objectives, costs, *_, progress = evolution.population
    table, generations = array("d"), 0
    while not evolution.finished:
        evolution.advance(generations + 1)
        if progress["generation"] == generations:  # else the clock ran out just before it
            size = int(progress["children"])
            best = objectives[-1] if costs[-1] == objectives[-1] else math.nan
            mean, spread = objectives[:size].mean(), diversity(rows[generations % 2, :size])
            generations += 1
            table.extend((generations, evolution.evaluations, best, mean, spread))
    return np.array(table).reshape(-1, len(TRACE_COLUMNS))


def share_differing(rows: NDArray[Any]) -> float:
    """Returns the share of columns in which two rows differ, averaged over all pairs of rows."""
    size, columns = rows.shape
    if size < 2:
        return 0.0
    # With each column sorted, a row agrees with those before it in its run.
    values, index = np.sort(rows, axis=0), np.arange(1, size, dtype=np.int32)[:, None]
    run_starts = np.maximum.accumulate(np.where(values[1:] != values[:-1], index, 0), axis=0)
    return float(1 - (index - run_starts).sum() / (math.comb(size, 2) * columns))
