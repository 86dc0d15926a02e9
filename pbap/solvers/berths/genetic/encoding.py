"""The paper's chromosome, as the generation loop uses it."""

from typing import NamedTuple

from pbap.solvers.arrays import Problem
from pbap.solvers.berths.genetic.chromosome import (
    Chromosome,
    Scratch,
    chromosome,
    new_scratch,
    row_length,
)
from pbap.solvers.berths.genetic.improvement import EVALUATIONS_A_REINSERTION, reinsert
from pbap.solvers.berths.genetic.initialisation import initialise
from pbap.solvers.berths.genetic.operators import cross, redraw, swap
from pbap.solvers.berths.genetic.repair import repair
from pbap.solvers.berths.genetic.scoring import Tables, as_tables, penalised, score
from pbap.solvers.genetic.settings import REINIT_GENES, Settings
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.source import Source, pick
from pbap.solvers.jit import step, step_methods


@step_methods
class QueueEncoding(NamedTuple):
    """`pbap.solvers.genetic.encoding.Encoding` says what each part must do."""

    tables: Tables
    scratch: Scratch
    genes: int
    row_length: int
    improvement_evaluations: int = EVALUATIONS_A_REINSERTION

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
    """Repair takes all of a new plan, and any other from its first ship that does not fit."""
    scored, service, late = (0, 0.0, 0.0) if is_new else score(tables, plan)
    if scored < tables.berths:
        service, late = repair(tables, scratch, plan, scored, service, late)
    return service, penalised(tables, service, late)
