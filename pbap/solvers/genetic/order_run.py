"""A run on the order chromosome, for any model."""

import time
from collections.abc import Callable

from pbap.problem.plan import Plan
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.evolution import Evolution
from pbap.solvers.genetic.maps import source_of
from pbap.solvers.genetic.order import OrderEncoding
from pbap.solvers.genetic.settings import as_settings
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.tracing import run_traced, share_differing
from pbap.solvers.parameters import Params


class OrderRun:
    """`plan_of` makes the plan for an order and its numbers of cranes."""

    def __init__(
        self, encoding: OrderEncoding, plan_of: Callable[[Ints, Ints], Plan], genes_a_slice: int
    ) -> None:
        self._encoding, self._plan_of, self._genes_a_slice = encoding, plan_of, genes_a_slice

    def search(self, params: Params, seed: int, budget: Budget) -> Search:
        evolution = self._start(params, seed, budget)
        evolution.advance()
        return self._result(evolution)

    def trace(self, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
        evolution, ships = self._start(params, seed, budget), self._encoding.genes
        table = run_traced(evolution, lambda rows: share_differing(rows[:, :ships]))
        return self._result(evolution), table

    def _start(self, params: Params, seed: int, budget: Budget) -> Evolution:
        settings, budget = as_settings(params, self._encoding.genes), budget.for_setting(params)
        source = source_of(settings, seed)
        evolution = Evolution(self._encoding, settings, source, budget, self._genes_a_slice)
        evolution.compile()
        return evolution

    def _result(self, evolution: Evolution) -> Search:
        best, ships = evolution.best[: self._encoding.row_length], self._encoding.genes
        # The first call of a decoder from Python may have to load it, which is no part of a search.
        started = time.perf_counter()
        plan = self._plan_of(best[:ships], best[ships:])
        evolution.compile_seconds += time.perf_counter() - started
        return evolution.result(plan)
