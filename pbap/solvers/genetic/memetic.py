"""The memetic algorithm: the generation loop, with local moves after each child."""

from pbap.solvers.genetic.encoding import Encoding
from pbap.solvers.genetic.loop import evolve
from pbap.solvers.genetic.pausing import Pause, must_pause
from pbap.solvers.genetic.population import Population, latest_child, record
from pbap.solvers.genetic.selection import Pool
from pbap.solvers.genetic.settings import Settings
from pbap.solvers.genetic.simd import copy_row
from pbap.solvers.genetic.source import Source
from pbap.solvers.jit import kernel, step


@kernel
def evolve_and_improve(
    encoding: Encoding,
    settings: Settings,
    source: Source,
    population: Population,
    pool: Pool,
    pause: Pause,
    budget: int,
) -> None:
    """For a setting with no reinsertions, this is one call of `evolve`."""
    progress = population.progress
    while not must_pause(population, pause):
        if progress.pending > 0:
            _try_move(encoding, source, population)
            progress.pending -= 1
        else:
            until = progress.evaluations + 1 if settings.reinsertions else pause.evaluations
            evolve(encoding, settings, source, population, pool, Pause(until, pause.generations))
            progress.pending = settings.reinsertions
        if progress.evaluations + encoding.improvement_evaluations > budget:
            progress.pending = 0


@step
def _try_move(encoding: Encoding, source: Source, population: Population) -> None:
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
