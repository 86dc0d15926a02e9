"""Each ship's cheapest stay if it ignores the other ships, but pays for the cells that it covers.

Between cell edges that cost is linear in the start, and linear in the position. So it is least
where an edge of the ship meets the edge of a cell, a block, a tide or a limit. Trying all of
those finds the least cost over all real starts and positions, and nothing has to be rounded. A
planned position is cheaper than all that are next to it, so it is tried too.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pbap.problem.limits import SLACK
from pbap.solvers.arrays import Floats
from pbap.solvers.jit import step
from pbap.solvers.quay.bounds.grid import MAX_BLOCKS, STAY, Grid, Records

_SPECIAL = 4  # starts that `_special_start` gives before those at blocks
_PLACE = np.dtype(
    [
        *((name, "f8") for name in ("position", "cost", "left_part", "right_part")),
        *((name, "u4") for name in ("left", "right")),  # the columns of the ship's two ends
    ],
    align=True,
)


class Choices(NamedTuple):
    area: Floats  # by period and column: the price of all cells before that corner
    cranes: Floats  # by period and berth: the price of one crane until then
    stays: Records  # by ship: its cheapest so far
    costs: Floats  # of those stays
    places: Records  # the positions to try, for one ship at one berth
    strip: Floats  # by column: the price of all before it, during one stay


def new_choices(grid: Grid) -> Choices:
    widest = int(grid.berths["columns"].max()) + 2
    return Choices(
        area=np.zeros((grid.periods + 2, grid.columns)),
        cranes=np.zeros((grid.periods + 2, len(grid.berths))),
        stays=np.zeros(len(grid.ships), STAY),
        costs=np.zeros(len(grid.ships)),
        places=np.zeros(2 * (widest + MAX_BLOCKS) + 4, _PLACE),
        strip=np.zeros(widest),
    )


@step
def choose(grid: Grid, choices: Choices, number: int) -> int:
    """Sets the ship's stay and its cost. Returns the work that it took."""
    ship, work, listed, places = grid.ships[number], 0, -1, 0
    choices.costs[number] = math.inf
    for index in range(ship.stop - 1, ship.first - 1, -1):
        option = grid.options[index]
        berth = grid.berths[option.berth]
        if option.berth != listed:
            listed, places = option.berth, _list_places(grid, choices.places, ship, option)
        blocks = berth.stop_block - berth.first_block
        tried = 0
        for edge in range(_SPECIAL + 2 * blocks):
            start = _special_start(grid, ship, option, edge)
            if option.earliest <= start <= option.latest and start < math.inf:
                tried += _try_start(grid, choices, number, option, places, start)
        for edge in range(3):  # its start, its end, and the end of the changeover
            offset = (edge > 0) * option.duration + (edge > 1) * berth.changeover
            if edge and (offset % grid.period == 0 or (edge == 2 and not berth.changeover)):
                continue
            for period in range(
                int((option.earliest + offset) / grid.period) + 1, grid.periods + 1
            ):
                start = period * grid.period - offset
                if (
                    start > option.latest
                    or _time_cost(ship, option, start) >= choices.costs[number]
                ):
                    break
                tried += _try_start(grid, choices, number, option, places, start)
                work += 10
        work += tried * (places + blocks) + places + blocks + 20
    return work


@step
def _special_start(grid: Grid, ship: Any, option: Any, edge: int) -> float:
    if edge < _SPECIAL:
        on_time, on_the_tide = ship.due - option.duration, option.leaves - option.duration
        return float((option.earliest, option.latest, on_time, on_the_tide)[edge])
    block = grid.blocks[grid.berths[option.berth].first_block + (edge - _SPECIAL) // 2]
    return float(block.start - option.duration if edge % 2 else block.end)


@step
def _end(option: Any, start: float) -> float:
    return float(max(start + option.duration, option.leaves))


@step
def _time_cost(ship: Any, option: Any, start: float) -> float:
    end = _end(option, start)
    cost = ship.weight * (end - ship.arrival) + ship.waiting_cost * (start - ship.arrival)
    return float(cost + ship.delay_cost * max(end - ship.due, 0.0))


@step
def _list_places(grid: Grid, places: Records, ship: Any, option: Any) -> int:
    berth = grid.berths[option.berth]
    if not berth.continuous:
        place = places[0]
        place.position, place.left_part, place.right_part = 0.0, 0.0, 0.0
        place.cost = option.berth_cost
        place.left, place.right = 0, 1
        return 1
    covered, width = ship.length + berth.clearance, berth.column_width
    count = _add_place(places, 0, ship, berth, berth.length - ship.length)
    count = _add_place(places, count, ship, berth, ship.preferred)
    for column in range(berth.columns + 1):
        count = _add_place(places, count, ship, berth, column * width)
        if covered % width:
            count = _add_place(places, count, ship, berth, column * width - covered)
    for index in range(berth.first_block, berth.stop_block):
        count = _add_place(places, count, ship, berth, grid.blocks[index].right)
        count = _add_place(places, count, ship, berth, grid.blocks[index].left - ship.length)
    if option.berth_cost:
        for index in range(count):
            places[index].cost += option.berth_cost
        count = _add_place(places, count, ship, berth, option.planned_position)
    return count


@step
def _add_place(places: Records, count: int, ship: Any, berth: Any, position: float) -> int:
    if not -SLACK <= position <= berth.length - ship.length + SLACK:
        return count
    place = places[count]
    place.position, place.cost = position, ship.position_cost * abs(position - ship.preferred)
    place.left, place.left_part = cell_at(position, berth.column_width, berth.columns)
    stern = position + ship.length + berth.clearance
    place.right, place.right_part = cell_at(stern, berth.column_width, berth.columns)
    return count + 1


@step
def cell_at(point: float, size: float, cells: int) -> tuple[int, float]:
    """Returns the cell that holds the point, and the share of it that lies before the point."""
    scaled = min(max(point / size, 0.0), cells)
    return int(scaled), scaled - int(scaled)


@step
def _try_start(
    grid: Grid, choices: Choices, number: int, option: Any, places: int, start: float
) -> int:
    """Returns 1 if it had to look at the positions, and else 0."""
    ship, berth, end = grid.ships[number], grid.berths[option.berth], _end(option, start)
    first, first_part = cell_at(start, grid.period, grid.periods)
    last, last_part = cell_at(end, grid.period, grid.periods)
    cranes = choices.cranes[:, option.berth]
    price = _between(cranes, last, last_part) - _between(cranes, first, first_part)
    cost = _time_cost(ship, option, start) + option.cranes * price
    least = choices.costs[number] - cost
    if least <= 0:
        return 0

    last, last_part = cell_at(end + berth.changeover, grid.period, grid.periods)
    strip, area, chosen = choices.strip, choices.area, -1
    early, next_early = area[first, berth.column :], area[first + 1, berth.column :]
    late, next_late = area[last, berth.column :], area[last + 1, berth.column :]
    for x in range(uint64(berth.columns + 2)):
        before = early[x] + first_part * (next_early[x] - early[x])
        strip[x] = late[x] + last_part * (next_late[x] - late[x]) - before
    length = ship.length if berth.continuous else 1.0
    for index in range(places):
        place = choices.places[uint64(index)]
        if place.cost >= least:
            continue
        price = _between(strip, place.right, place.right_part)
        price += place.cost - _between(strip, place.left, place.left_part)
        if price < least and not _blocked(grid, berth, start, end, place.position, length):
            least, chosen = price, index
    if chosen >= 0:
        stay, left = choices.stays[number], choices.places[chosen].position
        stay.berth, stay.cranes, stay.start, stay.end = option.berth, option.cranes, start, end
        stay.left, stay.right, choices.costs[number] = left, left + length, cost + least
    return 1


@step
def _between(sums: Floats, cell: int, part: float) -> float:
    index = uint64(cell)
    return float(sums[index] + part * (sums[index + uint64(1)] - sums[index]))


@step
def _blocked(grid: Grid, berth: Any, start: float, end: float, left: float, length: float) -> bool:
    for index in range(berth.first_block, berth.stop_block):
        block = grid.blocks[index]
        during = min(block.end - start, end - block.start) > 2 * SLACK
        if during and min(block.right - left, left + length - block.left) > 2 * SLACK:
            return True
    return False
