"""One run. It calls the compiled loop in slices, so that the clock and Ctrl-C are heeded."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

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
from pbap.solvers.genetic.user_calls import BudgetSpent
from pbap.solvers.genetic.user_operators import IN_USE, with_users_functions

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
        self._seconds = budget.seconds or math.inf
        self._ends = time.perf_counter() + self._seconds
        self._budget = budget.evaluations or _NO_LIMIT
        self.population = new_population(settings.population, encoding.row_length)
        self.population.progress["budget"] = self._budget
        encoding, strategy, source = with_users_functions(
            encoding, settings, source, self.population
        )
        pool = new_pool(settings.population)
        self._state = encoding, strategy, settings, source, self.population, pool
        part = min(self._seconds / 5, 1)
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
        evolve_and_improve(*self._state, Pause(0, 0))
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
            if self._seconds < math.inf:
                progress["elapsed"] = 1 - (self._ends - time.perf_counter()) / self._seconds
            with self._alarm(), suppress(BudgetSpent):
                evolve_and_improve(*self._state, pause)
            if progress["improvements"]:
                self._curve.append(population.curve[: progress["improvements"]].copy())
                progress["improvements"] = 0
            elif self.evaluations < pause.evaluations:
                break

    @contextmanager
    def _alarm(self) -> Iterator[None]:
        """Takes the budget away when time is up, since a user's local search cannot pause."""
        if "improvement" not in IN_USE or self._seconds == math.inf:
            yield
            return
        seconds = self._ends - time.perf_counter()
        timer = threading.Timer(seconds, self.population.progress.__setitem__, ("budget", 0))
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
