"""Some of an instance's ships, on a grid of quay × time whose cells can be priced.

A ship covers its length plus the clearance, for its stay plus the changeover. The spacing rule
then says exactly that no two ships cover the same point. A plain berth is one cell wide.
"""

import math
from bisect import bisect_left
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.instance import Berth, Formulation, Instance, Ship
from pbap.problem.limits import SLACK
from pbap.problem.ship import berth_cost_at
from pbap.problem.stay_rules import locked_visit
from pbap.problem.tides import UNBOUND, Passage
from pbap.solvers.quay.bounds.simple import common_divisor, usable_berths

Records = NDArray[Any]

MAX_CELLS = 1_000_000
MAX_BLOCKS = 64  # at one berth; leaving out the others only weakens the bound
_MOST_TIDES, _TIDAL_OPTIONS = 64, 200_000  # for one option, and for all. Likewise.
_PERIODS_A_STAY, _COLUMNS_A_SHIP = 12, 24  # on the finest grid


def _record(whole: str, real: str) -> np.dtype[Any]:
    kinds = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(kinds, align=True)


_SHIP = _record(
    "first stop",  # its options
    "arrival weight waiting_cost due delay_cost preferred position_cost length",
)
OPTION = _record(
    "berth cranes span",  # the tides' spans count from 0
    "duration earliest latest"  # of its start
    " leaves"  # the tide keeps it alongside until then
    " berth_cost planned_position",  # what it pays at this berth, but for that position
)
_BERTH = _record(
    "continuous cranes column columns first_block stop_block",
    "length clearance changeover column_width",
)
_BLOCK = _record("", "start end left right")  # no ship's own rectangle may reach into it
STAY = _record("berth cranes", "start end left right")  # without spacing


class Grid(NamedTuple):
    """Times count from the first arrival."""

    ships: Records  # those that are not locked
    options: Records  # a ship at a berth with a number of cranes, on one tide in and one out
    berths: Records
    blocks: Records  # closures, and locked ships with their spacing
    locked: Records
    period: float
    periods: int
    columns: int  # of all berths, each with two to spare


def new_grid(
    instance: Instance,
    numbers: list[int],
    formulation: Formulation,
    horizon: float,
    coarseness: float,
    heed_limits: bool,
) -> Grid:
    """Returns a grid whose prices end at `horizon`.

    Any grid gives a true bound, and a finer one a higher bound.
    """
    origin = min(instance.ships[number].arrival for number in numbers)
    free = [number for number in numbers if not instance.ships[number].locked]
    ships, options = _ships(instance, free, formulation, origin, horizon, heed_limits)
    locked = _locked(instance, sorted(set(numbers) - set(free)), origin)
    berths, blocks = _berths(instance, locked, origin, ships["length"], coarseness)
    # The checker adds times as they are. With large ones, it can find that a ship is gone just in
    # time where the grid's exact sums do not. So all that a ship must be gone for moves back.
    drift = (2 * len(instance.ships) + 16) * math.ulp(horizon)
    if drift > 2 * SLACK:
        options["latest"] += drift
        blocks["start"] += drift
        locked["start"] = np.minimum(locked["start"] + drift, locked["end"])
    columns = int(berths["column"][-1] + berths["columns"][-1] + 2)
    times = [*options["duration"], *options["earliest"], *berths["changeover"]]
    finest = float(np.median(options["duration"])) / _PERIODS_A_STAY
    period = _cell_size(max(finest * coarseness, (horizon - origin) * columns / MAX_CELLS), times)
    periods = max(1, math.ceil((horizon - origin) / period))
    return Grid(ships, options, berths, blocks, locked, period, periods, columns)


def _cell_size(wanted: float, numbers: list[float]) -> float:
    """Returns about the wanted size. A multiple of the data's step loses least and is quickest."""
    step = common_divisor(numbers)
    return max(1, round(wanted / step)) * step if step else wanted or 1.0


def _ships(
    instance: Instance,
    free: list[int],
    formulation: Formulation,
    origin: float,
    horizon: float,
    heed_limits: bool,
) -> tuple[Records, Records]:
    ships, options = [], list[tuple[float, ...]]()
    tides = min(_MOST_TIDES, _TIDAL_OPTIONS // (1 + len(free) * _ways(instance)))
    for number in free:
        ship, first = instance.ships[number], len(options)
        for place in usable_berths(instance, number, formulation):
            berth = instance.berths[place]
            limits = [
                end for end in (ship.deadline, berth.closes) if heed_limits and end is not None
            ]
            earliest = max(ship.arrival, berth.opens)
            last_end = min(limits, default=math.inf) - origin + 2 * SLACK
            berth_cost, planned = _berth_cost(ship, berth)
            for cranes, duration in instance.times(number, place).items():
                spans = _spans(instance.passages[number], earliest, duration, horizon, tides)
                for span in reversed(range(len(spans))):  # `choose` goes backwards
                    low, high, leaves = spans[span]
                    latest = min(last_end - duration, high - origin + 2 * SLACK)
                    times = duration, low - origin, latest, leaves - origin
                    options.append((place, cranes, span, *times, berth_cost, planned))
        due = math.inf if ship.due is None else ship.due - origin
        position_cost = 0 if ship.preferred_position is None else ship.position_cost
        ships.append(
            (
                *(first, len(options), ship.arrival - origin, ship.weight, ship.waiting_cost),
                *(due, ship.delay_cost, ship.preferred_position or 0, position_cost),
                ship.length or 0,
            )
        )
    return np.array(ships, _SHIP), np.array(options, OPTION)


def _ways(instance: Instance) -> int:
    """Returns the most pairs of a berth and a number of cranes that one ship can have."""
    return sum(berth.cranes or 1 for berth in instance.berths)


def _spans(
    passage: Passage, start: float, duration: float, horizon: float, most: int
) -> list[tuple[float, float, float]]:
    """Returns the first and last start with each pair of tides, and when the tide out begins.

    The last span leaves out the tides from there on, which only weakens the bound.
    """
    spans: list[tuple[float, float, float]] = []
    inward, outward = passage
    if passage is UNBOUND:
        return [(start, math.inf, -math.inf)]
    coming = bisect_left(inward.ends, start - 2 * SLACK)
    going = bisect_left(outward.ends, start + duration - 2 * SLACK)
    while coming < len(inward.ends) and going < len(outward.ends):
        start = max(start, inward.starts[coming])
        if start > horizon or len(spans) >= most:
            return [*spans, (start, math.inf, outward.starts[going])]
        last_in, last_out = inward.ends[coming], outward.ends[going] - duration
        last = min(last_in, last_out)
        spans.append((start, last, outward.starts[going]))  # it may be empty
        start = max(start, last)
        coming, going = coming + (last_in == last), going + (last_out == last)
    # No feasible plan needs this span, but a ship must have some stay if the prices are to move.
    return [*spans, (start, math.inf, -math.inf)]


def _berth_cost(ship: Ship, berth: Berth) -> tuple[float, float]:
    """Returns what the ship pays at the berth, and the one position that is free of it, or nan."""
    if (
        berth.continuous
        and berth.name == ship.preferred_berth
        and ship.planned_position is not None
    ):
        return ship.berth_cost, ship.planned_position
    return berth_cost_at(ship, berth, None), math.nan


def _locked(instance: Instance, numbers: list[int], origin: float) -> Records:
    stays = []
    for number in numbers:
        _, berth, start, end, position, cranes, _ = locked_visit(instance, number)
        length = 1 if position is None else instance.ships[number].length or 0
        left = position or 0
        stays.append((berth, cranes or 0, start - origin, end - origin, left, left + length))
    return np.array(stays, STAY)


def _berths(
    instance: Instance, locked: Records, origin: float, lengths: NDArray[Any], coarseness: float
) -> tuple[Records, Records]:
    berths, blocks, column = [], list[tuple[float, ...]](), 0
    for place, berth in enumerate(instance.berths):
        length, clearance, width = 1.0, 0.0, 1.0
        if berth.continuous:
            length, clearance = berth.length or 0, berth.clearance
            wanted = max(coarseness * median(lengths) / _COLUMNS_A_SHIP, length / 400)
            width = _cell_size(wanted, [*lengths, length, clearance])
        spacing = np.array([-berth.changeover, berth.changeover, -clearance, clearance])
        here = [
            tuple(np.array(stay[2:]) + spacing)
            for stay in locked[locked["berth"] == place].tolist()
        ]
        for closure in instance.closures:
            if closure.berth == berth.name and closure.end > origin:
                left = closure.position or 0
                right = left + (closure.length or length)
                here.append((closure.start - origin, closure.end - origin, left, right))
        first, columns = len(blocks), math.ceil((length + clearance) / width)
        blocks += sorted(here)[:MAX_BLOCKS]
        berths.append(
            (
                *(berth.continuous, berth.cranes or 0, column, columns, first, len(blocks)),
                *(length, clearance, berth.changeover, width),
            )
        )
        column += columns + 2
    return np.array(berths, _BERTH), np.array(blocks, _BLOCK)
