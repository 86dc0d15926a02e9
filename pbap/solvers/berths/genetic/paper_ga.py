"""The genetic algorithm on the paper's chromosome, as a solver."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.genetic.chromosome import (
    Chromosome,
    Scratch,
    Tables,
    as_tables,
    chromosome,
    new_scratch,
    penalised,
    repair,
    row_length,
    score,
)
from pbap.solvers.berths.genetic.operators import (
    EVALUATIONS_A_REINSERTION,
    cross,
    initialise,
    redraw,
    reinsert,
    swap,
)
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.evolution import Evolution
from pbap.solvers.genetic.maps import source_of
from pbap.solvers.genetic.settings import (
    REINIT_GENES,
    UNIFORM,
    Settings,
    as_settings,
    check_operators,
    check_population,
)
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.source import Source, pick
from pbap.solvers.genetic.tracing import run_traced, share_differing
from pbap.solvers.genetic.user_operators import IN_USE
from pbap.solvers.jit import step, step_methods
from pbap.solvers.parameters import Params


@step_methods
class QueueEncoding(NamedTuple):
    """`pbap.solvers.genetic.loop.Encoding` says what each part must do."""

    tables: Tables
    scratch: Scratch
    genes: int
    row_length: int
    improvement_evaluations: int = EVALUATIONS_A_REINSERTION

    @property
    def trait_values(self) -> int:
        return self.tables.ships * self.tables.berths

    def list_traits(self, row: Ints, traits: NDArray[np.uint32]) -> None:
        """Writes each ship's berth and position, as one number."""
        plan = chromosome(row, self.tables.ships)
        for berth in range(self.tables.berths):
            first = uint64(plan.starts[berth])
            for slot in range(first, uint64(plan.starts[berth + 1])):
                traits[plan.ships[slot]] = uint64(berth * self.tables.ships) + slot - first

    def initialise(self, source: Source, child: Ints) -> None:
        initialise(source, self.scratch, chromosome(child, self.tables.ships), self.tables.berths)

    def cross(self, settings: Settings, source: Source, child: Ints, mate: Ints) -> None:
        plan, other = chromosome(child, self.tables.ships), chromosome(mate, self.tables.ships)
        cross(source, self.scratch, plan, other, self.tables.berths, settings.crossed)

    def mutate(self, settings: Settings, source: Source, child: Ints) -> None:
        plan = chromosome(child, self.tables.ships)
        if settings.mutation == REINIT_GENES:
            redraw(source, self.scratch, plan, settings.redrawn)
        else:
            swap(source, plan, self.tables.berths)

    def repair_and_score(self, child: Ints, is_new: bool) -> tuple[float, float]:
        tables, plan = self.tables, chromosome(child, self.tables.ships)
        # With a copy for each kind of problem, the compiler takes this test out of their loops.
        if tables.is_static:
            return _repair_and_score(tables, self.scratch, plan, is_new)
        return _repair_and_score(tables, self.scratch, plan, is_new)

    def improve(self, source: Source, child: Ints) -> None:
        ships = self.tables.ships
        reinsert(self.tables, self.scratch.times, chromosome(child, ships), pick(source, ships))


def new_encoding(problem: Problem) -> QueueEncoding:
    ships, berths = problem.handling.shape
    scratch, genes = new_scratch(ships, berths), ships + berths - 1
    return QueueEncoding(as_tables(problem), scratch, genes, row_length(ships, berths))


@step
def _repair_and_score(
    tables: Tables, scratch: Scratch, plan: Chromosome, is_new: bool
) -> tuple[float, float]:
    """Repairs all of a new plan, and any other from its first misfit. Returns its two values."""
    scored, service, late = (0, 0.0, 0.0) if is_new else score(tables, plan)
    if scored < tables.berths:
        service, late = repair(tables, scratch, plan, scored, service, late)
    return service, penalised(tables, service, late)


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    evolution = new_evolution(problem, params, seed, budget)
    evolution.advance()
    return result(problem, evolution)


def new_evolution(problem: Problem, params: Params, seed: int, budget: Budget) -> Evolution:
    ships, berths = problem.handling.shape
    settings = as_settings(params, ships)
    check_population(settings.population, ships, berths)
    check_operators(params)
    evolution = Evolution(new_encoding(problem), settings, source_of(settings, seed), budget)
    if settings.source > UNIFORM or IN_USE:  # loading the solver has compiled the others
        evolution.compile()
    return evolution


def result(problem: Problem, evolution: Evolution) -> Search:
    ships, berths = problem.handling.shape
    best = chromosome(evolution.best, ships)
    order, starts = best.ships.tolist(), best.starts[: berths + 1].tolist()
    queues = (tuple(order[start:stop]) for start, stop in pairwise(starts))
    return evolution.result(QueuePlan(tuple(queues)))


def trace(problem: Problem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    """Returns the run's usual result, and the table of `run_traced`."""
    evolution = new_evolution(problem, params, seed, budget.for_setting(params))
    table = run_traced(evolution, lambda rows: diversity(rows, *problem.handling.shape))
    return result(problem, evolution), table


def diversity(rows: Ints, ships: int, berths: int) -> float:
    """Returns the mean share of ships whose berth or position differs between two individuals."""
    size = len(rows)
    plans = chromosome(rows.T, ships)
    starts = plans.starts[: berths + 1].T.astype(np.int32)
    # A spot is a berth and a position in one number.
    shifts = np.arange(berths, dtype=np.int32) * ships - starts[:, :-1]
    by_slot = np.repeat(shifts, np.diff(starts).ravel()).reshape(size, ships)
    slots = plans.slots[:ships].T
    return share_differing(np.take_along_axis(by_slot, slots, axis=1) + slots)
