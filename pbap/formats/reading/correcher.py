"""The text files of Correcher, Perea and Alvarez-Valdes 2024: one quay with cranes."""

import re
from pathlib import Path

from pbap.errors import InputError
from pbap.formats.reading.benchmark import Lines
from pbap.formats.reading.options import ReadOptions
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship
from pbap.problem.limits import MAX_CRANES, MAX_SHIPS

_COMMENTS = r"\s*+(?:#.*\n\s*+)*+"
_SIZES = rf"{_COMMENTS}\d++(?:[^\S\n]++[\d.]++){{3,}}[^\S\n]*+(?:\n|$){_COMMENTS}"
_START = re.compile(rf"{_SIZES}(?:\d|$)")
_WITH_TRAVEL = re.compile(rf"{_SIZES}C(?:[^a-zA-Z\n]*+(?:\n|$)|\w*+[ :=]++\d)")
_BEFORE_TIMES = 9


def is_correcher(text: str) -> bool:
    return bool(_START.match(text) or _WITH_TRAVEL.match(text))


def read_correcher(text: str, path: Path, options: ReadOptions) -> Instance:
    travel = _WITH_TRAVEL.match(text)
    if travel:
        line = travel[0].rstrip().count("\n") + 1
        raise InputError(
            f"{path}, line {line}: the file has crane travel times, which pbap does not model."
            " Use a file of the set that has no line starting with C."
        )
    lines = Lines(text, path)
    length, horizon, cranes, ships = lines.take(4, "quay's length, horizon, cranes and ships")
    count = lines.size(ships, "ships", MAX_SHIPS)
    # The files count from 1, and call the last busy period the end.
    quay = Berth(
        "1",
        closes=horizon + 1,
        length=length,
        continuous=True,
        cranes=lines.size(cranes, "cranes", MAX_CRANES),
    )
    calls = tuple(_ship(lines, number, quay) for number in range(1, count + 1))
    if lines.next("ships") is not None:
        raise lines.error("the instance ends before this line. Remove it, or check line 1.")
    return Instance(path.stem, calls, (quay,), Clock(options.time_unit or ""))


def _ship(lines: Lines, number: int, quay: Berth) -> Ship:
    numbers = lines.take(_BEFORE_TIMES + 1, f"first numbers of ship {number}", surplus=True)
    length, arrival, due, position_cost, waiting_cost, delay_cost, preferred, *rest = numbers
    fewest, most = (lines.size(count, "cranes", MAX_CRANES) for count in rest[:2])
    times = tuple(numbers[_BEFORE_TIMES:])
    if len(times) != most - fewest + 1:
        raise lines.error(
            f"ship {number} takes {fewest} to {most} cranes, and has {len(times)} handling times."
            " Give one for each number of cranes, or get the whole file again."
        )
    ship = Ship(
        str(number),
        arrival,
        weight=0.0,
        length=length,
        crane_times=times,
        min_cranes=fewest,
        max_cranes=most,
        due=due + 1,
        delay_cost=delay_cost,
        waiting_cost=waiting_cost,
        preferred_position=preferred - 1,
        position_cost=position_cost,
    )
    reason = ship.misfit(quay)
    if reason:
        raise lines.error(f"ship {number} does not fit the quay: {reason}. Correct the line.")
    return ship
