"""Keeps the calls that arrive between `--from` and `--to`.

A long list is first thinned by the day alone, which is quick. The rest is then read exactly.
"""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.calendar_words import MONTHS, without_accents
from pbap.formats.reading.tables.call_columns import arrival_column, sources
from pbap.formats.reading.tables.date_and_time import shared_date
from pbap.formats.reading.tables.dates import Written, from_serial, parse_day, parse_digits
from pbap.formats.reading.tables.day_order import check_years, settle_day_first
from pbap.formats.reading.tables.moments import as_serial
from pbap.formats.reading.tables.option_times import option_time, time_on
from pbap.formats.reading.tables.quantities import required
from pbap.formats.reading.tables.sheet import Cell, Row, as_text
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.timeline import read_timeline
from pbap.problem.limits import SLACK

_LIMITS = {"arrives_from": "--from", "arrives_to": "--to"}
_ALSO_WORDS = ("mar", "set", "out")  # as in Viña del Mar 2026
_ZONES_APART = timedelta(days=2)
_LONG_CALL = timedelta(days=30)


def settle_order(ships: Table) -> None:
    """Settles the order of day and month from all rows, before any is left out."""
    columns = _day_columns(ships)
    written = {
        cell: parse_day(cell) for column in columns for cell in column.cells if type(cell) is str
    }
    check_years(columns, written)
    if any(day and day.either_order and day.day != day.month for day in set(written.values())):
        ships.day_first = settle_day_first(columns, written)


def _day_columns(ships: Table) -> list[Column]:
    positions = [at for view in sources(ships, "arrival") for at in view.positions("arrival")]
    if (shared := shared_date(ships)) is not None and ships.rows:
        sample = ships.only(list(range(min(len(ships.rows), 200))))
        if not any(parse_day(as_text(cell)) for at in positions for cell in sample.cells(at)):
            positions.append(shared)
    return [Column(ships, ships.headers[at], "", ships.cells(at)) for at in positions]


def near_date(ships: Table) -> tuple[datetime, str] | None:
    """What dates without a year are close to, and where that comes from."""
    given = {
        flag: moment.replace(tzinfo=None)
        for name, flag in (*_LIMITS.items(), ("now", "--now"))
        if isinstance(moment := option_time(ships.options, name), datetime)
    }
    titled = _title_date(ships.title)
    if titled and all(moment.year == titled.year for moment in given.values()):
        return titled, "the title"
    if not given:
        return None
    first, last = min(given.values()), max(given.values())
    return first + (last - first) / 2, " and ".join(given)


def _title_date(title: str) -> datetime | None:
    """The date in the title, or else the middle of its one month or year."""
    years = set(re.findall(r"(?<![\w:])20[1-9]\d(?![\w:])", title))
    if len(years) != 1:
        return None
    words = title.split()
    for length in (3, 1):
        for at in range(len(words)):
            day = parse_day(" ".join(words[at : at + length]).strip("(),;"))
            if day and str(day.year) in years:
                with suppress(ValueError):
                    if not day.either_order or day.day > 12:
                        return day.moment(True)
    year = years.pop()
    names = re.findall(r"[a-z]+|\d+", without_accents(title).lower().replace(" de ", " "))
    months = [at for at, name in enumerate(names) if name in MONTHS and name not in _ALSO_WORDS]
    if len(months) == 1 and year in names[months[0] + 1 : months[0] + 2]:
        return datetime(int(year), MONTHS[names[months[0]]], 15)
    return datetime(int(year), 7, 2, 12)


class Period:
    def __init__(self, ships: Table) -> None:
        self._limits = [option_time(ships.options, name) for name in _LIMITS]
        self.given = self._limits != [None, None]
        self.outside: set[int] = set()  # kept rows whose day, as written, is outside
        self.earlier: list[Row] = []  # left out, but their ships may still be in port
        self._span: list[date] = []

    def thin(self, ships: Table) -> None:
        """Leaves out the rows whose day is far outside. A row without a readable day stays."""
        first, end = (
            limit.replace(tzinfo=None) if isinstance(limit, datetime) else None
            for limit in self._limits
        )
        if not (first or end):
            return
        low = first.date() if first else date(1000, 1, 1)
        high = (end - timedelta(microseconds=1)).date() if end else date(9900, 1, 1)
        recent, earliest, latest = low - _LONG_CALL, low - _ZONES_APART, high + _ZONES_APART
        columns = [_days(column) for column in _day_columns(ships)]
        kept: list[Row] = []
        for row, *days in zip(ships.rows, *columns, strict=True):
            known = [day for day in days if day]
            for day in known:
                if earliest <= day <= latest:
                    break
            else:
                if known:
                    if recent <= known[0] < earliest:
                        self.earlier.append(row)
                    continue
            kept.append(row)
            if known and not any(low <= day <= high for day in known):
                self.outside.add(row.number)
        every = {day for days in columns for day in set(days) if day}
        self._span = [min(every), max(every)] if every else []
        ships.rows = kept

    def rows_within(self, ships: Table) -> list[Row]:
        column = arrival_column(ships)
        clock, times = read_timeline({"arrival": column}, [], ships.options)
        arrivals = required(column, times["arrival"])
        first, end = (time_on(clock, ships.options, name) for name in _LIMITS)
        mark_used(*_LIMITS)
        kept = [
            row
            for row, time in zip(ships.rows, arrivals, strict=True)
            if (first is None or time >= first - SLACK) and (end is None or time < end - SLACK)
        ]
        if not kept:
            ends = [clock.moment(time) for time in (min(arrivals), max(arrivals))]
            raise self.empty(ships, [as_text(end) for end in ends])
        if first is not None:
            timed = zip(ships.rows, arrivals, strict=True)
            self.earlier += [row for row, time in timed if time < first - SLACK]
        return kept

    def empty(self, ships: Table, ends: list[str] | None = None) -> InputError:
        given = ((flag, getattr(ships.options, name)) for name, flag in _LIMITS.items())
        asked = " ".join(f"{flag} {value}" for flag, value in given if value is not None)
        span = " to ".join(map(str, self._span or ends or ()))
        among = " that --where keeps" if ships.options.conditions else ""
        return InputError(
            f"{ships.sheet.place}: {asked} keeps no row. The arrivals{among} run from {span}."
        )


def _days(column: Column) -> list[date | None]:
    table = column.table
    day_first = table.day_first is not False

    @cache
    def of_parts(parts: Written | None) -> date | None:
        with suppress(ValueError, OverflowError):
            return parts.moment(day_first, table.near and table.near[0]).date() if parts else None
        return None

    def of_cell(cell: Cell) -> date | None:
        if isinstance(cell, str) and (parts := parse_day(cell)):
            return of_parts(parts)
        if isinstance(cell, datetime):
            return cell.date()
        if cell is not None and (serial := as_serial(cell)) is not None:
            return from_serial(serial, table.sheet.date1904).date()
        return of_parts(parse_digits(as_text(cell)))

    days = list(map(of_cell, column.cells))
    at, width = table.headers.index(column.header), len(table.headers)
    for index, row in enumerate(table.rows):
        if len(row.cells) > width and not days[index]:  # a stray separator has moved the date
            days[index] = of_cell(row.cells[at + len(row.cells) - width])
    return days
