"""The two text layouts of the public benchmark sets. See docs/instances.md."""

import re
from collections.abc import Sequence
from pathlib import Path

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship
from pbap.problem.limits import MAX_BERTHS, MAX_NUMBER, MAX_SHIPS
from pbap.spelling import option

NONE = 99999  # a barred berth; as a deadline or closing time, no limit

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_START = re.compile(r"\s*+(?:#.*\n\s*+)*+[-+]?\d++(?:[^\S\n]++\d++)?[^\S\n]*+(?:\n|$)")
_MAX_LINE = 1_000_000

Times = Sequence[float | None]


def is_benchmark(text: str) -> bool:
    """Returns whether it starts with a line of one or two whole numbers, as both layouts do."""
    return _START.match(text) is not None


class Lines:
    """Hands out the lines of numbers one by one, and knows where it is."""

    def __init__(self, text: str, path: Path) -> None:
        self._path = path
        self._text = text
        self._found = re.finditer(r"^[^\S\n]*+([^\s#].*)", text, re.MULTILINE)
        self._line: re.Match[str] | None = None

    def error(self, problem: str) -> InputError:
        number = self._text.count("\n", 0, self._line.start() if self._line else 0) + 1
        return InputError(f"{self._path}, line {number}: {problem}")

    def next(self, what: str) -> list[float] | None:
        line = next(self._found, None)
        if line is None:
            return None
        self._line = line
        if len(line[1]) > _MAX_LINE:
            raise self.error(f"the line is too long for the {what}. Put one item on a line.")
        return [self._number(word, what) for word in line[1].split()]

    def take(self, count: int, what: str, *, surplus: bool = False) -> list[float]:
        numbers = self.next(what)
        if numbers is None:
            raise self.error(f"the file ends here, before the {what}. Get the whole file again.")
        if len(numbers) < count or (len(numbers) > count and not surplus):
            raise self.error(
                f"expected the {what} ({count:,} in all), but found {len(numbers):,} numbers."
                " Put exactly these on one line, or get the whole file again."
            )
        return numbers

    def size(self, size: float, what: str, limit: int) -> int:
        if size % 1 or not 1 <= size <= limit:
            raise self.error(f"it has {size:,.15g} {what}. Give between 1 and {limit:,}.")
        return int(size)

    def _number(self, word: str, what: str) -> float:
        if len(word) < 40 and _NUMBER.fullmatch(word) and 0 <= (value := float(word)) <= MAX_NUMBER:
            return value
        raise self.error(
            f"'{word[:40]}' is among the {what}. Give a number from 0 to {MAX_NUMBER:g}."
        )


def read_benchmark(text: str, path: Path, options: ReadOptions) -> Instance:
    lines = Lines(text, path)
    sizes = lines.take(1, "number of ships", surplus=True)
    ships = lines.size(sizes[0], "ships", MAX_SHIPS)
    if len(sizes) == 1:
        berths = lines.size(lines.take(1, "number of berths")[0], "berths", MAX_BERTHS)
        arrivals = lines.take(ships, "arrival times")
        opens = lines.take(berths, "opening times")
        handling = [_ship_times(lines, ship, berths) for ship in range(1, ships + 1)]
        closes = lines.take(berths, "closing times", surplus=True)[:berths]
        _check_windows(lines, opens, closes)
    else:
        berths = lines.size(sizes[1], "berths", MAX_BERTHS)
        handling = _times_by_berth(lines, ships, berths)
        opens, closes = [], []
        for berth in range(1, berths + 1):
            window = lines.take(2, f"opening and closing times of berth {berth}")
            opens.append(window[0])
            closes.append(window[1])
            _check_windows(lines, opens, closes)
        arrivals = lines.take(ships, "arrival times")
    deadlines, weights = _deadlines_and_weights(lines, ships, closes, options)
    return Instance(
        path.stem,
        tuple(
            Ship(str(ship + 1), arrival, tuple(handling[ship]), weights[ship], deadline=_limit(due))
            for ship, (arrival, due) in enumerate(zip(arrivals, deadlines, strict=True))
        ),
        tuple(
            Berth(str(berth + 1), opens[berth], _limit(closes[berth])) for berth in range(berths)
        ),
        Clock(unit=options.time_unit or ""),
    )


def _limit(time: float) -> float | None:
    return None if time == NONE else time


def _ship_times(lines: Lines, ship: int, berths: int) -> Times:
    times = [_limit(time) for time in lines.take(berths, f"handling times of ship {ship}")]
    _check_fits(lines, ship, times)
    return times


def _times_by_berth(lines: Lines, ships: int, berths: int) -> list[Times]:
    rows = [
        [_limit(time) or None for time in lines.take(ships, f"handling times at berth {berth}")]
        for berth in range(1, berths + 1)
    ]
    by_ship: list[Times] = list(zip(*rows, strict=True))
    for ship, times in enumerate(by_ship, 1):
        _check_fits(lines, ship, times)
    return by_ship


def _check_fits(lines: Lines, ship: int, times: Times) -> None:
    if all(time is None for time in times):
        raise lines.error(f"ship {ship} fits no berth. Give it a handling time at one at least.")


def _check_windows(lines: Lines, opens: list[float], closes: list[float]) -> None:
    for berth, (start, end) in enumerate(zip(opens, closes, strict=True), 1):
        if end < start and end != NONE:
            raise lines.error(f"berth {berth} closes before it opens. Correct one of the times.")


def _deadlines_and_weights(
    lines: Lines, ships: int, closes: list[float], options: ReadOptions
) -> tuple[list[float], list[float]]:
    numbers = lines.take(ships, "deadlines", surplus=True)
    deadlines = numbers[:ships]
    weights = _weights_after(lines, deadlines, numbers[ships:], closes, options)
    while (more := lines.next("weights")) is not None:
        if weights or len(more) != ships:
            raise lines.error("the instance ends before this line. Remove it, or check line 1.")
        weights = more
    if weights or options.weights == "equal":
        mark_used("weights")
    return deadlines, weights if weights and options.weights != "equal" else [1.0] * ships


def _weights_after(
    lines: Lines,
    deadlines: list[float],
    rest: list[float],
    closes: list[float],
    options: ReadOptions,
) -> list[float]:
    """Tells weights from surplus deadlines, of which there may be just as many."""
    whole = len(rest) == len(deadlines)
    if whole and options.weights == "column":
        return rest
    if set(rest) <= {*deadlines, *closes} or options.weights == "equal":
        return []
    small = min(rest) < min(deadlines)
    if whole and small:
        return rest
    if small:
        raise lines.error(
            f"{len(rest):,} numbers follow the {len(deadlines):,} deadlines, too small to be"
            " deadlines. Give one weight for each ship, or ignore them with"
            f" {option('weights', 'equal')}."
        )
    if whole:
        raise lines.error(
            "the numbers after the deadlines may be weights or surplus deadlines."
            f" Settle it with {option('weights', 'column')} or {option('weights', 'equal')}."
        )
    return []
