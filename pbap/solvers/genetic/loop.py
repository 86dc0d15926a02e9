"""The generation loop: select, cross, mutate, repair and score, and for `memetic` improve.

tests/solvers/berths/genetic/plain_ga.py is the same algorithm in plain Python, on lists.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.population import (
    Pause,
    Population,
    add_child,
    latest_child,
    must_pause,
    parents,
    record,
    start_generation,
)
from pbap.solvers.genetic.selection import Pool, choose_mutants, insert_elites, select
from pbap.solvers.genetic.settings import REINIT, Settings
from pbap.solvers.genetic.simd import Ints, copy_row
from pbap.solvers.genetic.source import Source
from pbap.solvers.jit import kernel, step, step_methods


class Encoding(Protocol):
    """A named tuple of a problem's arrays and working space, decorated with `jit.step_methods`.

    A chromosome is a row of 16-bit numbers whose meaning only the encoding knows. The methods
    change it in place, and cannot allocate. They are compiled into the loop, so a subclass that
    overrides one is as fast as the original.
    """

    @property
    def genes(self) -> int:
        """The length of a chromosome, which decides how many evaluations make a slice."""

    @property
    def row_length(self) -> int:
        """The numbers that it takes to hold a chromosome."""

    @property
    def improvement_evaluations(self) -> int:
        """What one `improve` and its scoring count for in the budget."""

    @property
    def trait_values(self) -> int:
        """The number of values that a trait can have."""

    def list_traits(self, row: Ints, traits: NDArray[np.uint32]) -> None:
        """Writes one trait for each ship. Diversity is the share of traits that differ."""

    def initialise(self, source: Source, child: Ints) -> None:
        """Makes a new chromosome, whatever the row holds."""

    def cross(self, settings: Settings, source: Source, child: Ints, mate: Ints) -> None:
        """Crosses the child, a copy of one parent, with the mate, which must not change."""

    def mutate(self, settings: Settings, source: Source, child: Ints) -> None:
        """Applies `settings.mutation`. The loop itself does `reinit`, with `initialise`."""

    def repair_and_score(self, child: Ints, is_new: bool) -> tuple[float, float]:
        """Returns the objective, and the cost to rank by.

        They are equal only if the plan is feasible.

        `is_new` says that the child comes straight from `initialise`.
        """

    def improve(self, source: Source, child: Ints) -> None:
        """Tries one local move, for `memetic`. The caller undoes it if the cost rises."""


@step_methods
class Strategy(NamedTuple):
    """The steps that are the same for every chromosome. A subclass may override any of them."""

    context: Any = None  # what a subclass needs

    def adapt(self, encoding: Encoding, source: Source, population: Population) -> None:
        """Decides the rates of the next generation."""

    def adapted(self, settings: Settings) -> Settings:
        """Returns the settings with the rates that `adapt` decided last."""
        return settings

    def select_parents(self, settings: Settings, source: Source, costs: Floats, pool: Pool) -> None:
        select(settings, source, costs, pool)

    def search_locally(
        self, encoding: Encoding, settings: Settings, source: Source, population: Population
    ) -> None:
        """Changes the latest child, and undoes the change if it is for the worse."""
        index, child = latest_child(population)
        copy_row(child, population.backup)
        encoding.improve(source, child)
        objective, cost = encoding.repair_and_score(child, False)
        population.progress.evaluations += encoding.improvement_evaluations
        if cost > population.costs[index]:
            copy_row(population.backup, child)
        else:
            record(population, child, objective, cost)


@step
def evolve(
    encoding: Encoding,
    strategy: Strategy,
    settings: Settings,
    source: Source,
    population: Population,
    pool: Pool,
    pause: Pause,
) -> None:
    """Makes one child after another. The next call goes on where this one paused."""
    progress, size = population.progress, settings.population
    settings = strategy.adapted(settings)
    while not must_pause(population, pause):
        # 1. Adapt the rates and select the mating pool, for each generation but the first.
        if progress.children == size:
            if settings.breeds:
                strategy.adapt(encoding, source, population)
                settings = strategy.adapted(settings)
                strategy.select_parents(settings, source, population.costs[:size], pool)
                insert_elites(settings.elites, population.costs, pool)
                choose_mutants(settings, source, pool)
            start_generation(population)

        index, child = add_child(population)
        is_new = (
            progress.generation == 0
            or not settings.breeds
            or (settings.mutation == REINIT and pool.mutates[index])
        )
        if is_new:
            encoding.initialise(source, child)
        else:
            # 2. Cross.
            parent, mate = parents(population, pool.members, index)
            copy_row(parent, child)
            encoding.cross(settings, source, child, mate)
            # 3. Mutate.
            if pool.mutates[index]:
                encoding.mutate(settings, source, child)

        # 4. Repair and score.
        objective, cost = encoding.repair_and_score(child, is_new)
        progress.evaluations += 1
        record(population, child, objective, cost)


@kernel
def evolve_and_improve(
    encoding: Encoding,
    strategy: Strategy,
    settings: Settings,
    source: Source,
    population: Population,
    pool: Pool,
    pause: Pause,
) -> None:
    """Runs `evolve`, with `settings.local_steps` steps of local search after each child."""
    progress = population.progress
    while not must_pause(population, pause):
        if progress.pending > 0:
            strategy.search_locally(encoding, settings, source, population)
            progress.pending -= 1
        else:
            until = progress.evaluations + 1 if settings.local_steps else pause.evaluations
            next_pause = Pause(until, pause.generations)
            evolve(encoding, strategy, settings, source, population, pool, next_pause)
            progress.pending = settings.local_steps
        if progress.evaluations + encoding.improvement_evaluations > progress.budget:
            progress.pending = 0
