"""Runs the kernel in slices, so that the clock and Ctrl-C are heeded."""

import math
import time

import numpy as np

from pbap.errors import InputError
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.chromosome import chromosome, new_scratch
from pbap.solvers.genetic.kernel import evolve
from pbap.solvers.genetic.population import new_population
from pbap.solvers.genetic.scoring import as_tables
from pbap.solvers.genetic.selection import new_pool
from pbap.solvers.genetic.settings import as_settings
from pbap.solvers.genetic.source import new_source
from pbap.solvers.parameters import Params

MAX_GENES = 25_000_000  # in a population, which then takes about 200 MB

# A gene takes some tens of nanoseconds. A budget under five seconds gets smaller slices.
_GENES_A_SLICE = 1_000_000
_NO_LIMIT = 2**62


class Evolution:
    """One run, which can be taken forward in steps of any size with the same result."""

    def __init__(self, problem: Problem, params: Params, seed: int, budget: Budget) -> None:
        self._ends = time.perf_counter() + (budget.seconds or math.inf)
        self._budget = budget.evaluations or _NO_LIMIT
        ships, berths = problem.handling.shape
        self.settings = as_settings(params, ships)
        size, genes = self.settings.population, ships + berths - 1
        if size * genes > MAX_GENES:
            raise InputError(
                f"a population of {size:,} is too large for {ships:,} ships. Give a population"
                f" up to {MAX_GENES // genes:,}."
            )
        self.tables = as_tables(problem)
        self.population = new_population(size, ships, berths)
        self._source = new_source(self.settings.source, seed)
        self._pool, self._scratch = new_pool(size), new_scratch(ships, berths)
        part = min((budget.seconds or math.inf) / 5, 1)
        self._slice = 1 + int(_GENES_A_SLICE * part) // genes
        self._curve: list[Floats] = [np.empty((0, 2))]

    @property
    def evaluations(self) -> int:
        return int(self.population.progress["evaluations"])

    @property
    def finished(self) -> bool:
        spent = self.evaluations
        return spent >= self._budget or (spent > 0 and time.perf_counter() >= self._ends)

    def advance(self, generations: int = _NO_LIMIT) -> None:
        """Goes on until there have been this many generations, or the budget is spent."""
        population, progress = self.population, self.population.progress
        while not self.finished:
            pause = min(self.evaluations + self._slice, self._budget)
            evolve(
                self.tables,
                self.settings,
                self._source,
                population,
                self._pool,
                self._scratch,
                self._budget,
                pause,
                generations,
            )
            if progress["improvements"]:
                self._curve.append(population.curve[: progress["improvements"]].copy())
                progress["improvements"] = 0
            elif self.evaluations < pause:
                break

    def result(self) -> Search:
        row = self.population.rows[self.population.progress["generation"] % 2, -1]
        best = chromosome(row, self.tables.ships)
        genes = np.insert(best.ships + 1, best.starts[1 : self.tables.berths].astype(int), 0)
        return Search(genes, self.evaluations, np.concatenate(self._curve))


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    evolution = Evolution(problem, params, seed, budget)
    evolution.advance()
    return evolution.result()
