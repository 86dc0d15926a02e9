"""The generation loop: select, cross, mutate, repair and score.

tests/solvers/berths/genetic/plain_ga.py is the same algorithm in plain Python, on lists.
"""

from pbap.solvers.genetic.encoding import Encoding
from pbap.solvers.genetic.pausing import Pause, must_pause
from pbap.solvers.genetic.population import (
    Population,
    add_child,
    parents,
    record,
    start_generation,
)
from pbap.solvers.genetic.selection import Pool, choose_mutants, insert_elites, select
from pbap.solvers.genetic.settings import REINIT, Settings
from pbap.solvers.genetic.simd import copy_row
from pbap.solvers.genetic.source import Source
from pbap.solvers.jit import step


@step
def evolve(
    encoding: Encoding,
    settings: Settings,
    source: Source,
    population: Population,
    pool: Pool,
    pause: Pause,
) -> None:
    """Makes one child after another. The next call goes on where this one paused."""
    progress, size = population.progress, settings.population
    while not must_pause(population, pause):
        # 1. Select the mating pool, at the start of each generation but the first.
        if progress.children == size:
            if settings.breeds:
                select(settings, source, population.costs[:size], pool)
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
