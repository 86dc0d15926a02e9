"""One run. It calls the compiled loop in slices, so that the clock and Ctrl-C are heeded."""

import math
import time

import numpy as np

from pbap.problem.plan import Plan
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.loop import Encoding, evolve_and_improve
from pbap.solvers.genetic.population import Pause, new_population
from pbap.solvers.genetic.selection import new_pool
from pbap.solvers.genetic.settings import Settings
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.source import Source

# A gene takes some tens of nanoseconds. A budget under five seconds gets smaller slices.
GENES_A_SLICE = 1_000_000
_NO_LIMIT = 2**62


class Evolution:
    """A run that can be taken forward in steps of any size with the same result.

    An encoding that takes much longer for a gene than the paper's should give a smaller
    `genes_a_slice`, so that a slice stays well under a second.
    """

    def __init__(
        self,
        encoding: Encoding,
        settings: Settings,
        source: Source,
        budget: Budget,
        genes_a_slice: int = GENES_A_SLICE,
    ) -> None:
        self._ends = time.perf_counter() + (budget.seconds or math.inf)
        self._budget = budget.evaluations or _NO_LIMIT
        self.population = new_population(settings.population, encoding.row_length)
        self._state = encoding, settings, source, self.population, new_pool(settings.population)
        part = min((budget.seconds or math.inf) / 5, 1)
        self._slice = 1 + int(genes_a_slice * part) // encoding.genes
        self._curve: list[Floats] = [np.empty((0, 2))]
        self.compile_seconds = 0.0

    @property
    def evaluations(self) -> int:
        return int(self.population.progress["evaluations"])

    @property
    def finished(self) -> bool:
        spent = self.evaluations
        return spent >= self._budget or (spent > 0 and time.perf_counter() >= self._ends)

    @property
    def best(self) -> Ints:
        """The best chromosome so far."""
        row: Ints = self.population.rows[self.population.progress["generation"] % 2, -1]
        return row

    @property
    def curve(self) -> Floats:
        """A row (evaluations, objective) for each feasible plan that was the best yet."""
        return np.concatenate(self._curve)

    def compile(self) -> None:
        """Compiles the loop for this encoding and source if need be, with the clock stopped."""
        started = time.perf_counter()
        evolve_and_improve(*self._state, Pause(0, 0), self._budget)
        self.compile_seconds = time.perf_counter() - started
        self._ends += self.compile_seconds

    def result(self, plan: Plan) -> Search:
        """Returns the run's result, given the plan of the best chromosome."""
        return Search(plan, self.evaluations, self.curve, self.compile_seconds)

    def advance(self, generations: int = _NO_LIMIT) -> None:
        """Goes on until there have been this many generations, or the budget is spent."""
        population, progress = self.population, self.population.progress
        while not self.finished:
            pause = Pause(min(self.evaluations + self._slice, self._budget), generations)
            evolve_and_improve(*self._state, pause, self._budget)
            if progress["improvements"]:
                self._curve.append(population.curve[: progress["improvements"]].copy())
                progress["improvements"] = 0
            elif self.evaluations < pause.evaluations:
                break
