"""The Lagrangian bound: ships may overlap, but each cell and each period's cranes have a price.

Any prices of 0 or more give a true bound. Subgradient steps with momentum look for the best ones.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.jit import step, step_methods
from pbap.solvers.quay.bounds.choice import Choices, cell_at, choose, new_choices
from pbap.solvers.quay.bounds.grid import Grid
from pbap.solvers.subgradient import Effort, best_bound, with_momentum

MAX_STEPS = 3_000
_WORK_A_CALL = 30_000_000
_FIRST_STEP = 0.4  # in what a ship pays for waiting, spread over the cells that it covers
_MOMENTUM = 0.92


class _Resource(NamedTuple):
    """Each array is by period, and then by column for the quay or by berth for the cranes."""

    prices: Floats
    demand: Floats  # in shares of a cell, or in cranes
    direction: Floats


def lagrangian_bound(grid: Grid, work: int, enough: float) -> float:
    """Returns a bound for the ships that are not locked, once `work` is spent or it is `enough`."""
    choices = new_choices(grid)
    quay = _Resource(*np.zeros((3, grid.periods + 1, grid.columns)))
    cranes = _Resource(*np.zeros((3, grid.periods + 1, len(grid.berths))))
    ships = grid.ships
    rates = ships["weight"] + ships["waiting_cost"] + ships["delay_cost"] * (ships["due"] < np.inf)
    moving = (ships["position_cost"] * ships["length"]).mean() + grid.options["berth_cost"].mean()
    rate = float(rates.mean()) or moving / (float(grid.options["duration"].mean()) or 1.0)
    length = float(ships["length"].mean()) or 1.0
    priced = PricedQuay(grid, choices, quay, cranes, float(rate), length)
    return best_bound(priced, Effort(MAX_STEPS, work, _WORK_A_CALL), lambda bound: bound >= enough)


@step_methods
class PricedQuay(NamedTuple):
    """A `PricedProblem`."""

    grid: Grid
    choices: Choices
    quay: _Resource
    cranes: _Resource
    rate: float  # what a typical ship pays for a unit of waiting
    length: float  # of a typical ship

    def reprice(self, effort: Effort, taken: int, spent: int) -> tuple[float, int]:
        grid, choices, quay, cranes, rate, length = self
        supply = _add_up_prices(grid, choices, quay, cranes)
        total = 0.0
        for number in range(len(grid.ships)):
            spent += choose(grid, choices, number)
            total += choices.costs[number]
            _occupy(grid, choices.stays[number], quay, cranes)
        for number in range(len(grid.locked)):
            total += _occupy(grid, grid.locked[number], quay, cranes)
        rounding = 1e-13 * (len(grid.ships) + 1000) * supply

        left = 1 - min(1.0, max(taken / effort.steps, spent / effort.work))
        size = _FIRST_STEP * (left**3 + left / 200) * rate * grid.period
        for place in range(len(grid.berths)):
            berth = grid.berths[place]
            share = berth.column_width / length if berth.continuous else 1.0
            _move(quay, grid.periods, berth.column, berth.columns, 1, size * share)
            if berth.cranes and berth.continuous:
                pace = size * berth.length / length / berth.cranes**2
                _move(cranes, grid.periods, place, 1, berth.cranes, pace)
        return total - supply - rounding, spent + 2 * grid.periods * grid.columns


@step
def _add_up_prices(grid: Grid, choices: Choices, quay: _Resource, cranes: _Resource) -> float:
    """Returns the price of all that there is."""
    area, supply = choices.area, 0.0
    for place in range(len(grid.berths)):
        berth = grid.berths[place]
        for period in range(grid.periods + 1):
            row, prices = 0.0, quay.prices[period, berth.column :]
            before, after = area[period, berth.column :], area[period + 1, berth.column :]
            for column in range(np.uint64(berth.columns + 2)):
                after[column] = before[column] + row
                row += prices[column]
            choices.cranes[period + 1, place] = (
                choices.cranes[period, place] + cranes.prices[period, place]
            )
        # The last column may reach past the quay's end.
        cell, part = cell_at(berth.length + berth.clearance, berth.column_width, berth.columns)
        sums = area[grid.periods, berth.column + cell :]
        supply += sums[0] + part * (sums[1] - sums[0])
        supply += berth.cranes * choices.cranes[grid.periods, place]
    return supply


@step
def _occupy(grid: Grid, stay: Any, quay: _Resource, cranes: _Resource) -> float:
    """Adds the stay to the demand. Returns its price."""
    berth, price = grid.berths[stay.berth], 0.0
    left = stay.left / berth.column_width
    right = (stay.right + berth.clearance) / berth.column_width
    start, end = stay.start / grid.period, stay.end / grid.period
    free = (stay.end + berth.changeover) / grid.period
    for period in range(int(min(start, grid.periods)), math.ceil(min(free, grid.periods))):
        held = stay.cranes * _share(start, end, period)
        cranes.demand[period, stay.berth] += held
        price += held * cranes.prices[period, stay.berth]
        during = _share(start, free, period)
        for column in range(int(left), min(math.ceil(right), berth.columns)):
            covered, cell = during * _share(left, right, column), np.uint64(berth.column + column)
            quay.demand[period, cell] += covered
            price += covered * quay.prices[period, cell]
    return price


@step
def _share(low: float, high: float, cell: int) -> float:
    return max(min(high, cell + 1) - max(low, cell), 0.0)


@step
def _move(
    resource: _Resource, periods: int, first: int, count: int, supply: int, size: float
) -> None:
    """Raises the prices where demand exceeds supply, lowers the others, and clears the demand."""
    for period in range(periods):
        prices, demand = resource.prices[period, first:], resource.demand[period, first:]
        direction = resource.direction[period, first:]
        for cell in range(np.uint64(count)):
            excess = demand[cell] - supply
            direction[cell] = with_momentum(direction[cell], excess, _MOMENTUM)
            prices[cell] = max(prices[cell] + size * direction[cell], 0.0)
            demand[cell] = 0.0
