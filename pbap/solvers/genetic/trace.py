"""A genetic run, watched generation by generation."""

import math
from array import array

import numpy as np

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.scoring import Genes
from pbap.solvers.genetic.search import Evolution
from pbap.solvers.parameters import Params

TRACE_COLUMNS = ("generation", "evaluations", "best", "mean", "diversity")


def trace(problem: Problem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    """The run's usual result, and a row of `TRACE_COLUMNS` for each generation, from 1.

    `best` is NaN until a plan is feasible. Neither it nor `mean` includes a penalty.
    """
    evolution = Evolution(problem, params, seed, budget.for_setting(params))
    population, size = evolution.population, evolution.settings.population
    progress, rows = population.progress, array("d")
    generation = 0
    while not evolution.finished:
        evolution.advance(size)
        born = progress.born - generation * size
        if born:
            feasible = progress.best_cost < evolution.tables.ceiling
            best = progress.best_cost if feasible else math.nan
            spread = diversity(population.genes[generation % 2, :born])
            generation += 1
            rows.extend(
                (generation, progress.evaluations, best, population.services[:born].mean(), spread)
            )
    return evolution.result(), np.array(rows).reshape(-1, len(TRACE_COLUMNS))


def diversity(chromosomes: Genes) -> float:
    """The share of ships whose berth or position differs between two individuals, on average."""
    size, length = chromosomes.shape
    if size < 2:
        return 0.0
    places, zeros = np.arange(length, dtype=np.int32), chromosomes == 0
    positions = places - np.maximum.accumulate(np.where(zeros, places, -1), axis=1)
    spots = np.zeros((size, int(chromosomes.max()) + 1), dtype=np.int32)
    berths = zeros.cumsum(axis=1, dtype=np.int32)
    np.put_along_axis(spots, chromosomes, berths * length + positions, axis=1)
    # With each ship's spots sorted, an individual agrees with those before it in its run.
    spots = np.sort(spots[:, 1:], axis=0)
    rows = np.arange(1, size, dtype=np.int32)[:, None]
    run_starts = np.maximum.accumulate(np.where(spots[1:] != spots[:-1], rows, 0), axis=0)
    return float(1 - (rows - run_starts).sum() / (math.comb(size, 2) * spots.shape[1]))
