"""Runs the kernel in slices, so that the clock and Ctrl-C are heeded."""

import math
import time

import numpy as np

from pbap.errors import InputError
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.kernel import evolve, new_population
from pbap.solvers.genetic.operators import new_scratch
from pbap.solvers.genetic.scoring import as_tables
from pbap.solvers.genetic.selection import new_pool
from pbap.solvers.genetic.settings import as_settings
from pbap.solvers.genetic.source import new_source
from pbap.solvers.parameters import Params

MAX_GENES = 50_000_000  # in a population; two generations of them take 200 MB

_GENES_A_SLICE = 1_000_000
_GENES_A_TIMED_SLICE = 20_000
_NO_LIMIT = 2**62


class Evolution:
    """One run, which can be taken forward in steps of any size with the same result."""

    def __init__(self, problem: Problem, params: Params, seed: int, budget: Budget) -> None:
        self._ends = time.perf_counter() + (budget.seconds or math.inf)
        self._evaluations = budget.evaluations or _NO_LIMIT
        self.tables = as_tables(problem)
        self.settings = as_settings(params, self.tables.ships)
        size, genes = self.settings.population, self.tables.ships + self.tables.berths - 1
        if size * genes > MAX_GENES:
            raise InputError(
                f"a population of {size:,} is too large for {self.tables.ships:,} ships. Give a"
                f" population up to {MAX_GENES // genes:,}."
            )
        self.population = new_population(size, genes)
        self._source = new_source(self.settings.source, seed)
        self._pool, self._scratch = new_pool(size), new_scratch(genes)
        self._slice = 1 + (_GENES_A_TIMED_SLICE if budget.seconds else _GENES_A_SLICE) // genes
        self._curve: list[Floats] = []

    @property
    def finished(self) -> bool:
        spent = int(self.population.progress.evaluations)
        return spent >= self._evaluations or (spent > 0 and time.perf_counter() >= self._ends)

    def advance(self, children: int = _NO_LIMIT) -> None:
        """Makes this many more children, or as many as the budget allows."""
        population, progress = self.population, self.population.progress
        goal = int(progress.born) + children
        while progress.born < goal and not self.finished:
            evolve(
                self.tables,
                self.settings,
                self._source,
                population,
                self._pool,
                self._scratch,
                min(self._slice, goal - int(progress.born)),
                self._evaluations,
            )
            if progress.improvements:
                self._curve.append(population.curve[: progress.improvements].copy())
                progress.improvements = 0

    def result(self) -> Search:
        curve = np.concatenate([np.empty((0, 2)), *self._curve])
        return Search(self.population.best, int(self.population.progress.evaluations), curve)


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    evolution = Evolution(problem, params, seed, budget)
    evolution.advance()
    return evolution.result()
