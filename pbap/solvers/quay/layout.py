"""The arrays that hold a plan while it is built, and what a stay takes and costs.

Each ship or closure is a *stay*: a rectangle of time and quay. A ship's rectangle includes the
changeover after it and the clearance beyond it, so two stays are compatible if they do not overlap.
A closure's rectangle begins that much later and further on, because it needs no spacing. A plain
berth is a quay of length 1, at which every ship has length 1.

The busiest loops have unsigned indices, since numba checks a signed one for counting from the end.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.limits import SLACK
from pbap.solvers.arrays import Floats
from pbap.solvers.jit import jit, portable, step, step_methods
from pbap.solvers.quay.arrays import QuayProblem
from pbap.solvers.tides import NoTides, Tides

step_methods(NoTides)
step_methods(Tides)

Records = NDArray[Any]
Indices = NDArray[np.int32]

TOUCH = SLACK / 4  # stays that overlap by less than this only touch
_STRICT = 1e9  # the price of lateness, in units of the dearest ship's costs


def record(floats: str, integers: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()]
    return np.dtype(fields + [(name, "i8") for name in integers.split()])


_SHIP = record(
    "arrival weight deadline length crane_hours due delay_cost waiting_cost"
    " preferred_position position_cost berth_cost planned_position locked_start locked_position",
    "min_cranes max_cranes preferred_berth locked locked_berth locked_cranes",
)
_BERTH = record(
    "opens closes clearance changeover"
    " width"  # its length and one clearance
    " longest",  # no stay here lasts longer
    "number continuous cranes"
    " size"  # of its row in `Layout.rows`
    " cursor",  # where in that row the last look-up ended
)
_STAY = record(
    "start end"
    " free"  # the end of the changeover
    " holds_quay holds_cranes"  # until when: `free` and `end`, less `TOUCH`
    " low high middle"  # along the quay
    " lowest highest",  # how far `low` and `high` can be pushed
    "berth cranes"
    " below above"  # the cranes that it and the ships on that side need, on one rail
    " movable queued"
    " slot saved_below saved_above",  # to undo a trial
)
_STATE = np.dtype(
    [
        ("penalty", "f8"),  # the price of a unit of lateness
        ("push_cost", "f8"),  # what pushes have added to the cost in this trial
        ("pushed_until", "f8"),  # when the last pushed ship is gone
        ("on_trial", "i8"),  # whether stays are added so that they can be undone
        ("trial_size", "i8"),
        ("saved_size", "i8"),
        ("random", "u8"),
    ]
)


class Layout(NamedTuple):
    """A partial plan, and all the scratch space that adding a ship needs."""

    ships: Records
    berths: Records
    stays: Records  # the ships, and then the closures
    handling: Floats
    crane_times: Floats
    crane_speed: Floats
    rows: NDArray[np.uint32]  # each berth's stays, in order of `free`
    lists: NDArray[np.uint32]  # the rows below
    state: Records  # one record
    tides: Tides | NoTides


NEAR, STACK, TRIAL, SAVED, ALL_BERTHS = range(5)


@portable
def blank_layout(problem: QuayProblem) -> Layout:
    """Returns a layout's arrays, unfilled. They are enough to compile a kernel that takes one."""
    ships, berths = len(problem.arrival), len(problem.opens)
    stays = ships + len(problem.closure_berth)
    return Layout(
        ships=np.zeros(ships, _SHIP),
        berths=np.zeros(berths, _BERTH),
        stays=np.zeros(stays, _STAY),
        handling=problem.handling,
        crane_times=problem.crane_times,
        crane_speed=problem.crane_speed,
        rows=np.empty((berths, stays), np.uint32),
        lists=np.zeros((5, max(stays, berths)), np.uint32),
        state=np.zeros(1, _STATE),
        tides=problem.tides,
    )


@jit
def new_layout(problem: QuayProblem) -> Layout:
    """Returns a layout that holds nothing, not even the locked ships, until `clear` is called."""
    layout = blank_layout(problem)
    ships, berths, stays = layout.ships, layout.berths, layout.stays
    _fill_ships(ships, problem)
    _fill_berths(berths, problem)
    for index in range(len(problem.closure_berth)):
        stay, berth = stays[len(ships) + index], berths[problem.closure_berth[index]]
        stay.berth = problem.closure_berth[index]
        stay.start = problem.closure_start[index] + berth.changeover
        stay.end = stay.free = problem.closure_end[index]
        stay.holds_quay = stay.free - TOUCH
        position, length = problem.closure_position[index], problem.closure_length[index]
        stay.low = stay.lowest = position + berth.clearance if length < math.inf else -1.0
        stay.high = stay.highest = min(position + length, berth.width + 1)
        stay.middle = (stay.low + stay.high) / 2
    for index in range(len(berths)):
        layout.lists[ALL_BERTHS, index] = index
    dearest = 1e-9
    for ship in ships:
        rate = ship.weight + ship.waiting_cost + ship.delay_cost + ship.position_cost
        dearest = max(dearest, rate + ship.berth_cost)
    layout.state[0].penalty = _STRICT * dearest
    return layout


@step
def _fill_ships(ships: Records, problem: QuayProblem) -> None:
    for n in range(len(ships)):
        ship = ships[n]
        ship.arrival, ship.weight = problem.arrival[n], problem.weight[n]
        ship.deadline, ship.length = problem.deadline[n], problem.length[n]
        ship.crane_hours = problem.crane_hours[n]
        ship.min_cranes, ship.max_cranes = problem.min_cranes[n], problem.max_cranes[n]
        ship.due, ship.delay_cost = problem.due[n], problem.delay_cost[n]
        ship.waiting_cost = problem.waiting_cost[n]
        ship.preferred_position = problem.preferred_position[n]
        ship.position_cost = problem.position_cost[n]
        ship.preferred_berth, ship.berth_cost = problem.preferred_berth[n], problem.berth_cost[n]
        ship.planned_position = problem.planned_position[n]
        ship.locked, ship.locked_berth = problem.locked[n], problem.locked_berth[n]
        ship.locked_start, ship.locked_cranes = problem.locked_start[n], problem.locked_cranes[n]
        ship.locked_position = problem.locked_position[n]


@step
def _fill_berths(berths: Records, problem: QuayProblem) -> None:
    for n in range(len(berths)):
        berth = berths[n]
        berth.number = n
        berth.opens, berth.closes = problem.opens[n], problem.closes[n]
        berth.continuous, berth.cranes = problem.continuous[n], problem.cranes[n]
        berth.changeover = problem.changeover[n]
        berth.clearance = problem.clearance[n] if berth.continuous else 0.0
        berth.width = problem.quay_length[n] + berth.clearance if berth.continuous else 1.0


@step
def crane_range(ship: Any, berth: Any) -> tuple[int, int]:
    return min(ship.min_cranes, berth.cranes), min(ship.max_cranes, berth.cranes)


@step
def handling_time(layout: Layout, ship: int, berth: int, cranes: int) -> Any:
    """Returns the time of `Instance.times`, for a number of cranes in the `crane_range`."""
    if cranes:
        if not math.isnan(layout.crane_times[ship, cranes]):
            return layout.crane_times[ship, cranes]
        if not math.isnan(layout.ships[ship].crane_hours):
            return layout.ships[ship].crane_hours / layout.crane_speed[berth, cranes]
    return layout.handling[ship, berth]


@step
def width_at(ship: Any, berth: Any) -> Any:
    return ship.length + berth.clearance if berth.continuous else 1.0


@step
def time_cost(ship: Any, start: float, end: float) -> Any:
    cost = ship.weight * (end - ship.arrival) + ship.waiting_cost * (start - ship.arrival)
    return cost + ship.delay_cost * max(0.0, end - ship.due)


@step
def position_cost(ship: Any, berth: Any, position: float) -> Any:
    """Returns what the place costs, whatever the time."""
    cost = berth.continuous * ship.position_cost * abs(position - ship.preferred_position)
    if ship.berth_cost:
        moved = is_planned_at(ship, berth) and abs(position - ship.planned_position) > SLACK
        if moved or berth.number != ship.preferred_berth:
            cost += ship.berth_cost
    return cost


@step
def is_planned_at(ship: Any, berth: Any) -> Any:
    """Returns whether one position on this quay spares the ship its `berth_cost`."""
    here = (berth.continuous > 0) & (berth.number == ship.preferred_berth)
    return here & (ship.berth_cost > 0) & (not math.isnan(ship.planned_position))


@step
def lateness(ship: Any, berth: Any, end: float) -> Any:
    late = end - min(ship.deadline, berth.closes)
    return late + SLACK if late > 0 else 0.0


@step
def draw(state: Any) -> float:
    """Returns a uniform number in [0, 1), by SplitMix64.

    It is cheaper to pass than a `Generator`.
    """
    state.random += np.uint64(0x9E3779B97F4A7C15)
    bits = (state.random ^ (state.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@step
def pick(state: Any, count: int) -> int:
    return int(draw(state) * count)
