"""The generation loop. It can pause after any evaluation, and goes on as if it had not."""

from numpy import uint64

from pbap.solvers.genetic.chromosome import Chromosome, Scratch, chromosome, copy
from pbap.solvers.genetic.improvement import EVALUATIONS_A_REINSERTION, reinsert
from pbap.solvers.genetic.operators import cross, initialise, redraw, swap
from pbap.solvers.genetic.population import Population
from pbap.solvers.genetic.repair import repair
from pbap.solvers.genetic.scoring import Tables, penalised, score
from pbap.solvers.genetic.selection import Pool, seat_elites, select
from pbap.solvers.genetic.settings import REINIT, REINIT_GENES, Settings
from pbap.solvers.genetic.source import Source, draw, pick
from pbap.solvers.jit import kernel, step

# The same times added in another order can differ in the last digit. That is no improvement.
_NOISE = 1e-13


@kernel
def evolve(
    tables: Tables,
    settings: Settings,
    source: Source,
    population: Population,
    pool: Pool,
    scratch: Scratch,
    budget: int,
    pause: int,
    generations: int,
) -> None:
    """Stops at `pause` evaluations, at `generations` generations, or when the curve is full."""
    rows, services, costs, curve, progress = population
    ships, berths, size = tables.ships, tables.berths, settings.population
    while progress.evaluations < pause and progress.improvements < len(curve):
        improving = progress.pending > 0

        # 1. A new generation starts with its mating pool.
        if progress.born == size and not improving:
            if progress.generation + 1 >= generations:
                return
            if settings.breeds:
                select(settings, source, costs[:size], pool)
                seat_elites(settings.elites, costs, pool)
                # Drawn apart from the picks, which would bias the chaotic draw that follows them.
                for index in range(size):
                    pool.mutates[index] = draw(source) < settings.mutation_rate
            copy(rows[progress.generation & 1, size], rows[~progress.generation & 1, size])
            progress.generation, progress.born = progress.generation + 1, 0
        parents, children = rows[~progress.generation & 1], rows[progress.generation & 1]
        progress.born += not improving
        seat = uint64(progress.born - 1)
        child = chromosome(children[seat], ships)

        # 2 and 3. Crossover and mutation make a child, which a memetic setting then improves.
        is_new = False
        if improving:
            copy(child.row, scratch.before)
            reinsert(tables, scratch.times, child, pick(source, ships))
        elif (
            progress.generation == 0
            or not settings.breeds
            or (settings.mutation == REINIT and pool.mutates[seat])
        ):
            initialise(source, scratch, child, berths)
            is_new = True
        else:
            copy(parents[pool.members[seat]], child.row)
            other = chromosome(parents[pool.members[_neighbour(seat, size)]], ships)
            cross(source, scratch, child, other, berths, settings.crossed)
            if settings.mutation == REINIT_GENES:
                redraw(source, scratch, child, settings.redrawn)
            elif pool.mutates[seat]:
                swap(source, child, berths)

        # 4. Repair and score. Repair takes all of a new plan, and any other from its first misfit.
        scored, service, late = (0, 0.0, 0.0) if is_new else score(tables, child)
        if scored < berths:
            service, late = repair(tables, scratch, child, scored, service, late)
        cost = penalised(tables, service, late)

        progress.evaluations += EVALUATIONS_A_REINSERTION if improving else 1
        progress.pending = progress.pending - 1 if improving else settings.reinsertions
        if progress.evaluations + EVALUATIONS_A_REINSERTION > budget:
            progress.pending = 0
        if improving and cost > costs[seat]:
            copy(scratch.before, child.row)
        else:
            services[seat], costs[seat] = service, cost
        if cost < costs[size] * (1 - _NOISE):
            _keep_as_best(population, child, service, cost)


@step
def _neighbour(seat: uint64, size: int) -> uint64:
    """Seats pair up in order. The odd one out at the end takes the one before it."""
    partner = seat ^ uint64(1)
    return partner if partner < uint64(size) else seat - uint64(1)


@step
def _keep_as_best(population: Population, child: Chromosome, service: float, cost: float) -> None:
    rows, services, costs, curve, progress = population
    copy(child.row, rows[progress.generation & 1, -1])
    services[-1], costs[-1] = service, cost
    if cost == service:
        curve[progress.improvements, 0] = progress.evaluations
        curve[progress.improvements, 1] = service
        progress.improvements += 1
