"""When compiled code returns to Python, which heeds the clock and Ctrl-C."""

from typing import NamedTuple

from pbap.solvers.genetic.population import Population
from pbap.solvers.jit import step


class Pause(NamedTuple):
    """Both count from the start of the run. No result depends on where it pauses."""

    evaluations: int
    generations: int


@step
def must_pause(population: Population, pause: Pause) -> bool:
    progress, size = population.progress, len(population.costs) - 1
    if progress.evaluations >= pause.evaluations or progress.improvements >= len(population.curve):
        return True
    if progress.children < size or progress.pending > 0:
        return False
    return bool(progress.generation + 1 >= pause.generations)
