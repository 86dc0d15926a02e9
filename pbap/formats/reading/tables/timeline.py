"""Puts the times of all tables, and those that options name, on one clock."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.date_columns import Moments, read_moments
from pbap.formats.reading.tables.dates import (
    as_serial,
    is_date,
    parse_date,
    parse_digits,
    parse_unix,
)
from pbap.formats.reading.tables.issues import Issue, Read
from pbap.formats.reading.tables.quantities import Numbers, named_size, read_numbers, unit_seconds
from pbap.formats.reading.tables.sheet import as_text, has_value
from pbap.formats.reading.tables.table import Column, Report
from pbap.formats.reading.tables.units import DURATIONS, SECONDS
from pbap.problem.clock import Clock
from pbap.spelling import option

# A date stays a date until the good rows are known, since the first of them starts the clock.
Time = datetime | float
Times = Mapping[int, Time]  # by row; an empty cell has none

_ZONE_EXAMPLE = "Europe/Amsterdam"
_CENTURY = 100 * 365 * 86400.0
_SHORTEST_CALL = 1800.0  # seconds
_DIGIT_DATES = {6: ("%y%m%d", "%d%m%y"), 8: ("%d%m%Y", "%m%d%Y"), 10: ("%Y%m%d%H", "%y%m%d%H%M")}


def on_clock(clock: Clock, time: Time) -> float:
    """Returns a time as the instance counts it."""
    if not isinstance(time, datetime):
        return time
    assert clock.origin
    return (time - clock.origin).total_seconds() / SECONDS["hours"]


def read_timeline(
    columns: Sequence[Column], durations: Sequence[Column]
) -> Read[tuple[Clock, list[Times]]]:
    """Returns the clock and each column's times. The first column is the arrivals.

    A clock with dates starts at the first arrival, until `building` settles its origin.
    """
    arrival, options = columns[0], columns[0].table.options
    cells = (cell for column in columns for cell in column.cells.values())
    with Report() as report:
        dated = options.time_unit == "excel" or any(map(is_date, cells))
        if dated or report.keep(_are_numeric_dates(arrival, durations)):
            return _dated(columns, report), report.findings
        mark_used("time_unit")
        clock = Clock(unit=options.time_unit or _named_unit(arrival, [*columns, *durations]))
        plain = [report.keep(read_plain_times(report.use(column), clock)) for column in columns]
        _refuse_far_arrivals(arrival, plain[0], clock.unit)
        for column in columns[1:]:
            refuse_dates_among_plain_times(report.use(column), max(plain[0].values(), default=0))
        report.add(arrival.gaps(plain[0]))
        report.good(arrival.table)
        return (clock, list(plain)), report.findings


def _dated(columns: Sequence[Column], report: Report) -> tuple[Clock, list[Times]]:
    arrival = columns[0]
    zone = arrival.table.options.timezone or _own_zone(arrival)
    mark_used("timezone")
    found = report.keep(read_moments(columns, ZoneInfo(zone) if zone else None))
    found = [
        report.of_good_rows(c.table, moments) for c, moments in zip(columns, found, strict=True)
    ]
    if any(moment.tzinfo for moments in found for moment in moments.values()):
        check_zones(columns, found, zoned=True)
    report.add(arrival.gaps(found[0]))
    report.good(arrival.table)
    return Clock("hours", min(found[0].values()), zone), list(found)


def _own_zone(arrival: Column) -> str | None:
    """Returns the zone of a DataFrame's column."""
    first = next((cell for cell in arrival.cells.values() if has_value(cell)), None)
    zone = first.tzinfo if isinstance(first, datetime) else None
    return zone.key if isinstance(zone, ZoneInfo) else None


def check_zones(columns: Sequence[Column], found: list[Moments], zoned: bool) -> None:
    code = "only_zone"
    if zoned:
        code = "no_zone"
    for column, moments in zip(columns, found, strict=True):
        for row, moment in moments.items():
            if bool(moment.tzinfo) != zoned:
                raise column.issue(code, row).error()


def read_times(columns: Sequence[Column], clock: Clock) -> Read[list[Times]]:
    """Returns the times of further columns of the ships, which have no say in the clock."""
    with Report() as report:
        if clock.origin is None:
            return [report.keep(read_plain_times(c, clock)) for c in columns], report.findings
        found = report.keep(read_moments(columns, ZoneInfo(clock.zone) if clock.zone else None))
        found = [report.of_good_rows(columns[0].table, one) for one in found]
        check_zones(columns, found, zoned=bool(clock.origin.tzinfo))
        return list(found), report.findings


def read_plain_times(column: Column, clock: Clock, *, signed: bool = False) -> Read[Numbers]:
    """Returns times that are numbers, in the clock's unit."""
    clocks = {
        row: column.issue("time_without_date", row)
        for row, cell in column.cells.items()
        if isinstance(cell, timedelta) or (isinstance(cell, str) and ":" in cell)
    }
    # An instance that was built earlier may be in another unit than a plan's `time_unit`.
    assumed = SECONDS.get(column.table.options.time_unit or "") if clock.unit else None
    if assumed:
        mark_used("time_unit")
    numbers = replace(
        column, cells={row: c for row, c in column.cells.items() if row not in clocks}
    )
    if not numbers.cells:
        return {}, list(clocks.values())
    times, issues = read_numbers(
        numbers, DURATIONS, base=unit_seconds(clock), assumed=assumed, signed=signed
    )
    return times, [*clocks.values(), *issues]


def _named_unit(arrival: Column, columns: Sequence[Column]) -> str:
    """Returns the arrivals' unit, or else the one unit that other columns name."""
    size = named_size(arrival, DURATIONS)
    sizes = {size} if size else {named_size(column, DURATIONS) for column in columns} - {None}
    if len(sizes) > 1:
        raise arrival.issue("several_units").error()
    names = (name for name, seconds in SECONDS.items() if seconds in sizes)
    return next(names, "hours" if sizes else "")


def _are_numeric_dates(arrival: Column, durations: Sequence[Column]) -> Read[bool]:
    """Returns whether the arrivals are Unix times, digits such as 20260314, or serial days."""
    time_unit = arrival.table.options.time_unit
    texts = [as_text(cell) for cell in arrival.cells.values() if cell is not None]
    size = named_size(arrival, DURATIONS) or SECONDS.get(time_unit or "")
    # One mistyped date must be refused, and not turn all the others into plain times.
    if 2 * sum(parse_unix(text) is not None for text in texts) >= max(len(texts), 1):
        return _need_converting(arrival, durations, size)
    digits = [text for text in texts if parse_digits(text)]
    if 2 * len(digits) >= max(len(texts), 1) and (size != 1 or len(digits[0]) > 8):
        return True, []
    notices = _check_times_of_day(arrival, texts) if texts and not time_unit else []
    if texts and size is None:
        _refuse_other_forms(arrival, texts)
    serials, more = _are_serials(arrival, size)
    return serials, [*notices, *more]


def _need_converting(
    arrival: Column, durations: Sequence[Column], size: float | None
) -> Read[bool]:
    """Returns whether Unix times become dates. They do not where the durations are seconds too."""
    in_seconds = all(len(as_text(cell).partition(".")[0]) <= 10 for cell in arrival.cells.values())
    if arrival.table.options.time_unit:
        return not (in_seconds and size == 1), []
    sizes = {named_size(column, DURATIONS) for column in durations}
    if None not in sizes:
        return not (in_seconds and (size == 1 or (size is None and sizes == {1}))), []
    unnamed = [column for column in durations if named_size(column, DURATIONS) is None]
    times = [time for c in unnamed for time in read_numbers(c, DURATIONS)[0].values() if time]
    if in_seconds and size in (None, 1) and min(times, default=0) >= _SHORTEST_CALL:
        return False, [arrival.issue("unix_seconds")]
    row = next(row for row, cell in arrival.cells.items() if parse_unix(as_text(cell)))
    raise arrival.issue("open_unix", row, other=unnamed[0].header).error()


def _are_serials(arrival: Column, size: float | None) -> Read[bool]:
    serials = [days for cell in arrival.cells.values() if (days := as_serial(cell)) is not None]
    if 2 * len(serials) <= len(arrival.cells):
        return False, []
    whole = not any(days % 1 for days in serials)
    if size or max(serials) - min(serials) > 400:
        doubtful = not whole and size != SECONDS["days"]
        return False, [arrival.issue("not_serials")] if doubtful else []
    if whole:
        raise arrival.issue("open_serial", min(arrival.cells)).error()
    return True, [arrival.issue("serials")]


def _check_times_of_day(arrival: Column, texts: list[str]) -> list[Issue]:
    """Refuses 0630 and 0700, which are half an hour apart, and returns a notice for 630."""
    clock_like = all(re.fullmatch(r"([01]\d|2[0-4])[0-5]\d", text) for text in texts)
    if clock_like and min(texts).startswith("0"):
        raise arrival.issue("seems_time_of_day", min(arrival.cells)).error()
    unpadded = all(re.fullmatch(r"([1-9]|1\d|2[0-3])[0-5]\d", text) for text in texts)
    if unpadded and named_size(arrival, DURATIONS) is None:
        return [arrival.issue("not_times_of_day", first=texts[0])]
    return []


def _refuse_other_forms(arrival: Column, texts: list[str]) -> None:
    """Refuses digits such as 260314 or 14032026, which do not show the order of their parts."""
    if not all(text.isdigit() for text in texts):
        return
    width = max(map(len, texts))
    if width == 7:  # a spreadsheet drops the zero of 02032026
        width = 8
    for form in _DIGIT_DATES.get(width, ()):
        if all(_is_date(text.zfill(width), form) for text in texts):
            raise arrival.issue("seems_date", min(arrival.cells)).error()


def _is_date(text: str, form: str) -> bool:
    try:
        return 2020 <= datetime.strptime(text, form).year < 2040
    except ValueError:
        return False


def _refuse_far_arrivals(arrival: Column, times: Numbers, unit: str) -> None:
    """Refuses arrivals over a century away, unless the user has named their unit."""
    if not times or arrival.table.options.time_unit or named_size(arrival, DURATIONS):
        return
    if parse_unix(as_text(arrival.cells[min(times)])):  # these were found to suit the durations
        return
    seconds = SECONDS.get(unit, 60.0)  # with no unit named at all, minutes are as likely as hours
    for row, time in times.items():
        if time * seconds > _CENTURY:
            raise arrival.issue("far_arrival", row, unit=unit or "hours or minutes").error()


def refuse_dates_among_plain_times(column: Column, latest_arrival: float) -> None:
    """Refuses a deadline such as 20260314 beside arrivals from 0, which would be no limit."""
    for row, cell in column.cells.items():
        text, serial = as_text(cell), as_serial(cell)
        unix = parse_unix(text) and len(text.rstrip("0")) > 3  # 1000000000 stands for no limit
        dated = unix or parse_digits(text) or (serial and serial % 1)
        if dated and (serial or float(text)) > 100 * latest_arrival:
            raise column.issue("date_among_numbers", row).error()


def option_time(options: ReadOptions, name: str) -> Time | None:
    """Returns the date that an option names, or its number for a table of plain times."""
    given = getattr(options, name)
    if given is None or isinstance(given, datetime):
        return given
    if isinstance(given, date):
        return datetime(given.year, given.month, given.day)
    text = str(given).strip()
    parts = parse_date(text) or parse_digits(text)
    if parts:
        day_first = options.day_first
        if day_first is None and parts.either_order:
            if parts.day != parts.month and max(parts.day, parts.month) <= 12 and not parts.dotted:
                raise InputError(
                    f"{option(name, text)} is ambiguous. Write it like 2026-03-14, or give"
                    f" {option('day_first', True)} or {option('day_first', False)}."
                )
            day_first = parts.month <= 12
        with suppress(ValueError, OverflowError):
            if 1901 <= (moment := parts.moment(bool(day_first))).year <= 9000:
                return moment
    else:
        with suppress(ValueError):
            if math.isfinite(number := float(text)):
                return number
    raise InputError(
        f"{option(name)} cannot be '{text}'. Write it like 2026-03-14 or '2026-03-14 06:30'."
    )


def time_on(clock: Clock, options: ReadOptions, name: str) -> float | None:
    """Returns an option's time on the clock. A date that names no zone is in the clock's."""
    given, origin = option_time(options, name), clock.origin
    if not isinstance(given, datetime):
        if given is None or origin is None:
            return given
        raise InputError(f"{option(name)} {given:g} is not a date. Write it like 2026-03-14 06:30.")
    if origin is None:
        raise InputError(f"{option(name)} is a date, and the ships' times are not. Give a number.")
    if given.tzinfo and not origin.tzinfo:
        raise InputError(
            f"{option(name)} names a time zone, and the ships' dates do not. Name theirs, as in"
            f" {option('timezone', _ZONE_EXAMPLE)}."
        )
    zone = given.tzinfo or (ZoneInfo(clock.zone) if clock.zone else origin.tzinfo)
    moment = given.replace(tzinfo=zone)
    if name == "now" and zone and moment.astimezone(UTC).astimezone(zone).time() != moment.time():
        raise InputError(
            f"{option(name, str(options.now))} does not exist in {zone}: the clocks skip it."
            " Correct it."
        )
    return on_clock(clock, moment)
