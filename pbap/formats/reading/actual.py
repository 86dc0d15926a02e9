"""Reads what happened: for the ships of one instance, or as a history of a port's errors."""

import logging
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import fmean, pstdev
from typing import Any, NamedTuple

from pbap.errors import InputError
from pbap.formats.hours import units_per_hour
from pbap.formats.reading.benchmark import is_benchmark
from pbap.formats.reading.correcher import is_correcher
from pbap.formats.reading.ernst import is_ernst
from pbap.formats.reading.files import is_workbook, read_bytes
from pbap.formats.reading.json_values import is_json
from pbap.formats.reading.load import read_instance
from pbap.formats.reading.option_file import Given
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.call_list import Reading
from pbap.formats.reading.tables.call_times import call_column, is_actual, readable_times, sources
from pbap.formats.reading.tables.issues import TableError, refusal
from pbap.formats.reading.tables.names import NameIndex, match_calls
from pbap.formats.reading.tables.sheet import some_of
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.problem.stay_rules import needed_time
from pbap.spelling import option

log = logging.getLogger(__name__)

MIN_PAIRS = 10  # of a history

# These options choose or change the calls that are planned, and say nothing of what happened.
_FOR_PLANNING: dict[str, Any] = dict.fromkeys(
    ("arrives_from", "arrives_to", "now", "late", "block_left_out")
)


class Happened(NamedTuple):
    """By ship: its actual arrival on the instance's clock, and the factor on its handling."""

    arrivals: list[float]
    factors: list[float]


def is_same_file(one: object, other: object) -> bool:
    if not (isinstance(one, str | Path) and isinstance(other, str | Path)):
        return False
    return os.path.realpath(one) == os.path.realpath(other)


def read_actual(
    source: Instance | str | Path, announced: Reading, visits: list[Visit], given: Given
) -> Happened:
    """Returns what another table says of the announced ships, at their planned berths."""
    instance, options = announced.instance, given.options
    if isinstance(source, Instance):
        place, reading = source.name, Reading(source)
    elif isinstance(source, str | Path):
        place, reading = str(source), _read_table(source, instance, given)
    else:
        raise InputError("a DataFrame is no instance yet. Build one with instance_from_frames.")
    actual = reading.instance
    numbers = _match_names(instance, actual)
    missing = [ship.name for at, ship in enumerate(instance.ships) if at not in numbers]
    others = [ship.name for at, ship in enumerate(actual.ships) if at not in numbers.values()]
    if options.conditions or announced.selection.filtered_out or announced.selection.skipped:
        others = []  # it may well have the ships that were left out
    if missing or others:
        faults = [f"it lacks {some_of(missing)}"] if missing else []
        faults += [f"it has {some_of(others)}, which {instance.name} has not"] if others else []
        raise InputError(
            f"{place}: {', and '.join(faults)}. Give {option('actual')} the same ships as the"
            " instance."
        )
    return _happened(instance, reading, numbers, visits, place)


def read_own_actual(
    source: str | Path, announced: Reading, visits: list[Visit], given: Given
) -> Happened:
    """Returns the actual times in the list whose estimates the instance has."""
    instance = announced.instance
    if not announced.tables:
        raise _no_actual_times(source)
    options = replace(given.options, times="actual", **_FOR_PLANNING)
    reading = _read_quietly(source, Given(given.tables, options))
    rows, theirs = list(_rows(announced)), _rows(reading)
    confirmed = _rows_with_actual(reading, "arrival", "start", "departure")
    if confirmed.isdisjoint(rows):
        raise _no_actual_times(source)
    names = dict(zip(rows, (ship.name for ship in instance.ships), strict=True))
    if lost := [names[row] for row in rows if row not in theirs]:
        raise InputError(
            f"{source}: the actual times of {some_of(lost)} cannot be read. Correct them."
        )
    if unconfirmed := [names[row] for row in rows if row not in confirmed]:
        log.warning(
            "%s has no actual times for %s, so the estimates count.", source, some_of(unconfirmed)
        )
    log.warning("%s: its estimates were expected, and its actual times are replayed.", source)
    numbers = {number: theirs[row] for number, row in enumerate(rows)}
    return _happened(instance, reading, numbers, visits, str(source))


def warn_of_actual_arrivals(announced: Reading) -> None:
    """Says so if a list's actual arrivals stand for what was expected, though it has estimates."""
    has_both = announced.tables and len(sources(announced.tables[0], "arrival")) > 1
    if has_both and _rows_with_actual(announced, "arrival"):
        log.warning(
            "%s: its actual arrivals count as expected. To start from its estimates, give %s.",
            announced.instance.name,
            option("times", "estimated"),
        )


def read_history(source: str | Path, options: ReadOptions) -> tuple[tuple[float, float], ...]:
    """Returns, for each call with both kinds of time, its hours late and its factor on handling."""
    options, berths = replace(options, **_FOR_PLANNING), {"berths": 1}
    if str(source).startswith("paper:") or not _is_table(source):
        raise InputError(
            f"{source} is no list of calls. Give {option('history')} one with ETA and ATA."
        )
    estimated = _read_quietly(source, Given(berths, replace(options, times="estimated")))
    actual = _read_quietly(source, Given(berths, replace(options, times="actual")))
    pairs = tuple(_pairs(estimated, actual))
    if len(pairs) < MIN_PAIRS:
        raise InputError(
            f"{source}: {len(pairs)} of its calls have both an estimated and an actual arrival, as"
            f" in ETA and ATA. Give {option('history')} a list with at least {MIN_PAIRS}."
        )
    late, factors = zip(*pairs, strict=True)
    log.warning(
        "%s gives %s pairs of errors, from %s calls: ships came %.1f ± %.1f hours late (from %.1f"
        " to %.1f), and stayed %.2f ± %.2f times as long as expected (from %.2f to %.2f).",
        *(source, f"{len(pairs):,}", f"{len(actual.instance.ships):,}"),
        *(*_spread(late), *_spread(factors)),
    )
    return pairs


def _spread(values: tuple[float, ...]) -> tuple[float, ...]:
    return fmean(values), pstdev(values), min(values), max(values)


def _pairs(estimated: Reading, actual: Reading) -> Iterator[tuple[float, float]]:
    before, after = estimated.instance, actual.instance
    expected, real, stays = _rows(estimated), _rows(actual), _actual_stays(actual)
    complete = _rows_with_actual(actual, "arrival") - _rows_with_actual(estimated, "arrival")
    if _rows_with_actual(actual, "departure"):
        # A stay from an actual time to an estimate, or the reverse, is no error of handling.
        complete &= _rows_with_actual(actual, "departure")
    for row in sorted(complete & expected.keys()):
        arrival = _on_clock(before.clock, after.clock, after.ships[real[row]].arrival)
        late = (arrival - before.ships[expected[row]].arrival) / units_per_hour(before.clock)
        if planned := _shortest(before, expected[row]):
            yield late, stays.get(real[row], _shortest(after, real[row])) / planned


def _read_table(source: str | Path, instance: Instance, given: Given) -> Reading:
    """Reads a whole instance, a table like the instance's own, or one that has only times."""
    from pandas import DataFrame

    options = replace(given.options, times="actual", where=None, **_FOR_PLANNING)
    if not _is_table(source):
        return read_instance(source, Given({}, ReadOptions(time_unit=options.time_unit)))
    with suppress(InputError):
        return read_instance(source, Given(given.tables, options))
    plain_berths = DataFrame({"berth": list(instance.berth_numbers)})
    try:
        return read_instance(source, Given({"berths": plain_berths}, options))
    except TableError as error:  # without its proposal for a command, which would name these berths
        raise refusal(error.issues) from None


def _is_table(source: str | Path) -> bool:
    data = read_bytes(Path(source))
    if is_workbook(data):
        return True
    text = data.decode(errors="replace")
    return not (is_json(text) or is_benchmark(text) or is_correcher(text) or is_ernst(text))


def _read_quietly(source: str | Path, given: Given) -> Reading:
    """Reads without the notices, which are about planning the list."""
    logger = logging.getLogger("pbap.formats.reading")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        return read_instance(source, given)
    finally:
        logger.setLevel(level)


def _rows(reading: Reading) -> dict[int, int]:
    """Returns the number of each row's ship."""
    rows = reading.tables[0].by_number if reading.tables else ()
    return {row: number for number, row in enumerate(rows)}


def _rows_with_actual(reading: Reading, *fields: str) -> set[int]:
    """Returns the rows in which any of these times was read from a column such as ATA."""
    rows: set[int] = set()
    for field in fields if reading.tables else ():
        if column := call_column(reading.tables[0], field)[0]:
            filled = (row for row, cell in column.cells.items() if cell is not None)
            rows.update(row for row in filled if is_actual(column, row))
    return rows


def _actual_stays(reading: Reading) -> dict[int, float]:
    """Returns the time from ATB to ATD by ship. It counts before any column of handling times."""
    rows = _rows_with_actual(reading, "start") & _rows_with_actual(reading, "departure")
    if not rows:
        return {}
    table, clock = reading.tables[0], reading.instance.clock
    starts, ends = (readable_times(table, field, clock) for field in ("start", "departure"))
    return {
        number: ends[row] - starts[row]
        for row, number in _rows(reading).items()
        if row in rows and starts.get(row, math.inf) < ends.get(row, -math.inf)
    }


def _no_actual_times(source: str | Path) -> InputError:
    return InputError(
        f"{source}: it has no actual times beside its estimates, such as ATA and ATD. Give"
        f" {option('actual')} a table of what happened."
    )


def _match_names(instance: Instance, actual: Instance) -> dict[int, int]:
    """Returns each ship's number in the actual table, if it is there."""
    calls = [ship.name for ship in sorted(instance.ships, key=lambda ship: ship.arrival)]
    names = [ship.name for ship in actual.ships]
    meant = match_calls(names, [ship.arrival for ship in actual.ships], calls)
    index = NameIndex([meant.get(number, name) for number, name in enumerate(names)])
    found = (index.find(ship.name) for ship in instance.ships)
    return {number: theirs for number, theirs in enumerate(found) if theirs is not None}


def _happened(
    instance: Instance, reading: Reading, numbers: dict[int, int], visits: list[Visit], place: str
) -> Happened:
    actual, stays = reading.instance, _actual_stays(reading)
    clock, theirs = instance.clock, actual.clock
    if _kind_of_times(clock) != _kind_of_times(theirs):
        raise InputError(
            f"{place} has {_kind_of_times(theirs)}, and {instance.name} has"
            f" {_kind_of_times(clock)}. Write the times of both alike."
        )
    happened = Happened([], [])
    for visit in sorted(visits):
        number = numbers[visit.ship]
        berth = actual.berth_numbers.get(instance.berths[visit.berth].name)
        planned = needed_time(instance, visit.ship, visit.berth, visit.cranes)
        if number in stays:
            real = stays[number]
        elif berth is None or actual.handling[number][berth] is None:
            real = _shortest(actual, number)
        else:
            real = needed_time(actual, number, berth, visit.cranes)
        if real and not planned:
            raise InputError(
                f"{place}: ship '{actual.ships[number].name}' has a handling time, but was planned"
                " with none. Give it an estimate."
            )
        happened.arrivals.append(_on_clock(clock, theirs, actual.ships[number].arrival))
        happened.factors.append(real * _scale(clock, theirs) / planned if planned else 1.0)
    return happened


def _shortest(instance: Instance, ship: int) -> float:
    return min((time for time in instance.handling[ship] if time is not None), default=math.nan)


def _kind_of_times(clock: Clock) -> str:
    if clock.origin is None:
        return "plain numbers as times"
    return "dates with a time zone" if clock.origin.tzinfo else "dates with no time zone"


def _scale(clock: Clock, theirs: Clock) -> float:
    """Returns their unit in the clock's. Times that name no unit are in the other's."""
    return units_per_hour(clock) / units_per_hour(theirs) if clock.unit and theirs.unit else 1.0


def _on_clock(clock: Clock, theirs: Clock, time: float) -> float:
    if clock.origin and theirs.origin:
        return time + (theirs.origin - clock.origin).total_seconds() / 3600
    return time * _scale(clock, theirs)
