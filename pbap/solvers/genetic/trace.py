"""A genetic run, watched generation by generation."""

import math
from array import array

import numpy as np

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.chromosome import chromosome
from pbap.solvers.genetic.lanes import Ints
from pbap.solvers.genetic.search import Evolution
from pbap.solvers.parameters import Params

TRACE_COLUMNS = ("generation", "evaluations", "best", "mean", "diversity")


def trace(problem: Problem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    """The run's usual result, and a row of `TRACE_COLUMNS` for each generation, from 1.

    `best` is NaN until a plan is feasible. Neither it nor `mean` includes a penalty.
    """
    evolution = Evolution(problem, params, seed, budget.for_setting(params))
    rows, services, costs, _, progress = evolution.population
    table, generations = array("d"), 0
    while not evolution.finished:
        evolution.advance(generations + 1)
        if progress["generation"] == generations:  # else the clock ran out just before it
            born = int(progress["born"])
            best = services[-1] if costs[-1] == services[-1] else math.nan
            spread = diversity(rows[generations % 2, :born], *problem.handling.shape)
            generations += 1
            table.extend((generations, evolution.evaluations, best, services[:born].mean(), spread))
    return evolution.result(), np.array(table).reshape(-1, len(TRACE_COLUMNS))


def diversity(rows: Ints, ships: int, berths: int) -> float:
    """The share of ships whose berth or position differs between two individuals, on average."""
    size = len(rows)
    if size < 2:
        return 0.0
    plans = chromosome(rows.T, ships)
    starts = plans.starts[: berths + 1].T.astype(np.int32)
    # A spot is a berth and a position in one number.
    shifts = np.arange(berths, dtype=np.int32) * ships - starts[:, :-1]
    by_slot = np.repeat(shifts, np.diff(starts).ravel()).reshape(size, ships)
    slots = plans.slots[:ships].T
    spots = np.sort(np.take_along_axis(by_slot, slots, axis=1) + slots, axis=0)
    # With each ship's spots sorted, an individual agrees with those before it in its run.
    index = np.arange(1, size, dtype=np.int32)[:, None]
    run_starts = np.maximum.accumulate(np.where(spots[1:] != spots[:-1], index, 0), axis=0)
    return float(1 - (index - run_starts).sum() / (math.comb(size, 2) * ships))
