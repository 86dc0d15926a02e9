"""The generation loop. It can pause after any child, and goes on as if it had not."""

from typing import Any, NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.operators import Scratch, copy, cross, initialise, redraw, repair, swap
from pbap.solvers.genetic.scoring import Genes, Tables, penalised, score
from pbap.solvers.genetic.selection import Pool, seat_elites, select
from pbap.solvers.genetic.settings import REINIT, REINIT_GENES, Settings
from pbap.solvers.genetic.source import Source, draw
from pbap.solvers.jit import kernel, step

_PROGRESS = np.dtype(
    [("born", "i8"), ("evaluations", "i8"), ("improvements", "i8"), ("best_cost", "f8")], align=True
)


class Population(NamedTuple):
    genes: Genes  # two generations in turn, each with a last row for the elite
    services: Floats
    costs: Floats
    best: Genes
    curve: Floats  # the latest improvements
    progress: Any  # a record of _PROGRESS


def new_population(size: int, genes: int) -> Population:
    return Population(
        genes=np.zeros((2, size + 1, genes), dtype=np.uint16),
        services=np.zeros(size),
        costs=np.zeros(size),
        best=np.zeros(genes, dtype=np.uint16),
        curve=np.zeros((256, 2)),
        progress=np.rec.array([(0, 0, 0, np.inf)], dtype=_PROGRESS)[0],
    )


@kernel
def evolve(
    tables: Tables,
    settings: Settings,
    source: Source,
    population: Population,
    pool: Pool,
    scratch: Scratch,
    children: int,
    budget: int,
) -> None:
    """Makes this many children, or fewer if the budget is spent or the curve is full."""
    progress, size = population.progress, settings.population
    generation, child = divmod(progress.born, size)
    for _ in range(children):
        if progress.evaluations >= budget or progress.improvements == len(population.curve):
            break
        parents, genes = (
            population.genes[1 - generation % 2],
            population.genes[generation % 2, child],
        )
        anew = generation == 0 or not settings.breeds
        if not anew:
            if child == 0:
                select(settings, source, population.costs, pool)
                seat_elites(settings.elites, population.costs, pool)
                copy(population.best, parents[size])
            neighbour = child ^ 1 if child ^ 1 < size else child - 1
            copy(parents[pool.members[child]], genes)
            cross(
                tables, source, scratch, genes, parents[pool.members[neighbour]], settings.crossed
            )
            if settings.mutation == REINIT_GENES:
                redraw(tables, source, scratch, genes, settings.redrawn)
            elif draw(source) < settings.mutation_rate:
                if settings.mutation == REINIT:
                    anew = True
                else:
                    swap(source, genes)
        if anew:
            initialise(tables, source, scratch, genes)
        repair(tables, scratch, genes)
        service, late = score(tables, genes)
        _record(population, child, genes, service, late, penalised(tables, service, late))
        child += 1
        if child == size:
            generation, child = generation + 1, 0


@step
def _record(
    population: Population, child: int, genes: Genes, service: float, late: float, cost: float
) -> None:
    progress = population.progress
    progress.born += 1
    progress.evaluations += 1
    population.services[child], population.costs[child] = service, cost
    # The same times added in another order can differ in the last digit. That is no improvement.
    if cost < progress.best_cost * (1 - 1e-13):
        progress.best_cost = cost
        copy(genes, population.best)
        if late == 0:
            population.curve[progress.improvements, 0] = progress.evaluations
            population.curve[progress.improvements, 1] = service
            progress.improvements += 1
