"""A lower bound for any quay instance, period by period, within a fixed amount of work."""

import math
from collections.abc import Iterator

import numpy as np

from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Visit
from pbap.problem.ship import cost_of
from pbap.solvers.quay.bounds.grid import Grid, new_grid
from pbap.solvers.quay.bounds.lagrangian import lagrangian_bound
from pbap.solvers.quay.bounds.simple import cost_alone, cost_step

# A unit of work is about one position tried at one start.
_BASE_WORK, _WORK_A_SHIP, _MAX_WORK = 20_000_000, 12_000_000, 2_000_000_000
_WANTED_STEPS, _FEWEST_STEPS = 300, 30
_COARSEST = 16
MAX_OPTIONS = 200_000  # of ship, berth and number of cranes


def relaxed_bound(
    instance: Instance, formulation: Formulation, known: list[Visit], feasible: bool
) -> float:
    """Returns the sum of the periods' bounds.

    `known` is any plan. It shows where the busy periods are, and how long they last.

    If no plan can keep the deadlines, any number is a bound. So unless the known plan is
    `feasible`, they are left out, and the bound says more.
    """
    ships = len(instance.ships)
    if ships * sum(berth.cranes or 1 for berth in instance.berths) > MAX_OPTIONS * 4:
        return 0.0
    durations = [
        time
        for ship in range(ships)
        for berth in range(len(instance.berths))
        for time in instance.times(ship, berth).values()
    ]
    if len(durations) > MAX_OPTIONS:
        return 0.0
    step, work = cost_step(instance, durations), min(_BASE_WORK + _WORK_A_SHIP * ships, _MAX_WORK)
    bounds = [
        _period_bound(instance, formulation, visits, feasible, work * len(visits) // ships, step)
        for visits in _periods(instance, known)
    ]
    return math.fsum(bounds)


def _period_bound(
    instance: Instance,
    formulation: Formulation,
    visits: list[Visit],
    feasible: bool,
    work: int,
    step: float,
) -> float:
    alone = {visit.ship: cost_alone(instance, visit.ship, formulation) for visit in visits}
    simple = math.fsum(alone.values())
    ships, berths = instance.ships, instance.berths
    known = math.fsum(
        sum(cost_of(ships[v.ship], v.start, v.end, v.position, berths[v.berth])) for v in visits
    )
    if known <= simple:
        return simple
    grid = _affordable_grid(instance, formulation, visits, feasible, work)
    if grid is None:
        return simple
    locked = math.fsum(cost for ship, cost in alone.items() if instance.ships[ship].locked)
    # The checker adds times as they are, and the grid counts them from its first arrival.
    rates = grid.ships["weight"] + grid.ships["waiting_cost"] + grid.ships["delay_cost"]
    margin = 4 * len(visits) * math.ulp(max(visit.end for visit in visits)) * float(rates.sum())
    enough = known - locked - 0.99 * step
    bound = (locked + lagrangian_bound(grid, work, enough) - margin) * (1 - 1e-12)
    return max(simple, math.ceil(bound / step) * step if step else bound)


def _affordable_grid(
    instance: Instance, formulation: Formulation, visits: list[Visit], feasible: bool, work: int
) -> Grid | None:
    """Returns the finest grid that leaves work for enough steps, if any does."""
    numbers = [visit.ship for visit in visits]
    horizon = max(visit.end for visit in visits) + max(v.end - v.start for v in visits)
    stay = float(np.mean([visit.end - instance.ships[visit.ship].arrival for visit in visits]))
    coarseness = 0.5 if instance.tides else 1.0  # an hour can decide which tide a ship gets
    while True:
        grid = new_grid(instance, numbers, formulation, horizon, coarseness, feasible)
        widths = (grid.berths["columns"] + 10)[grid.options["berth"][grid.options["span"] == 0]]
        a_step = widths.sum() * (2 * stay / grid.period + 4) + 2 * grid.periods * grid.columns
        if a_step * _WANTED_STEPS <= work or coarseness >= _COARSEST:
            return grid if a_step * _FEWEST_STEPS <= work else None
        coarseness *= max(1.3, math.sqrt(a_step * _WANTED_STEPS / work) / 1.5)
        coarseness = min(coarseness, _COARSEST)


def _periods(instance: Instance, known: list[Visit]) -> Iterator[list[Visit]]:
    """Cuts where the port stands empty for a while.

    Taking ships away delays no other, so the parts' bounds add up to a true bound wherever the
    cuts are. These cuts lose next to nothing, and spare the grid the empty time.
    """
    period: list[Visit] = []
    empty = longest = 0.0
    for visit in sorted(known, key=lambda visit: (instance.ships[visit.ship].arrival, visit.ship)):
        if period and instance.ships[visit.ship].arrival > empty + 2 * longest:
            yield period
            period, longest = [], 0.0
        period.append(visit)
        empty, longest = max(empty, visit.end), max(longest, visit.end - visit.start)
    yield period
