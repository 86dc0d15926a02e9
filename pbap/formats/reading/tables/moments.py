"""Columns of dates, with the order of day and month and the time zone settled for all."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta, timezone, tzinfo

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.dates import (
    Written,
    from_serial,
    is_serial,
    parse_date,
    parse_digits,
    parse_unix,
)
from pbap.formats.reading.tables.quantities import meanings
from pbap.formats.reading.tables.sheet import Cell, as_text
from pbap.formats.reading.tables.table import Column
from pbap.formats.reading.tables.zones import column_zones

Moments = list[datetime | None]

_EXAMPLE = "Write dates like 2026-03-14 06:30."


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and parse_date(cell) is not None)


def as_serial(cell: Cell) -> float | None:
    found = meanings(cell).values() if isinstance(cell, str) else [cell]
    return next((days for days in found if isinstance(days, float) and is_serial(days)), None)


def read_moments(
    columns: Sequence[Column],
    zone: tzinfo | None,
    plausible: Callable[[datetime], bool] | None = None,
) -> list[Moments]:
    """To the second. Dates that name no zone are in their header's, or else in `zone`.

    `plausible` tells the dates that may be meant, in case nothing else shows the order.
    """
    written = {
        cell: parse_date(cell)
        for column in columns
        for cell in column.cells
        if isinstance(cell, str)
    }
    day_first = _day_first(columns, written, plausible)
    _check_years(columns, written)
    found = []
    for column, local in zip(columns, column_zones(columns, zone), strict=True):
        moments: Moments = [None] * len(column.cells)
        for index, cell in enumerate(column.cells):
            if cell is not None:
                parts = written[cell] if isinstance(cell, str) else None
                moments[index] = _in_zone(
                    column, index, _moment(column, index, parts, day_first), local
                )
        _warn_of_swaps(column, written)
        found.append(moments)
    return found


def _moment(column: Column, index: int, parts: Written | None, day_first: bool) -> datetime:
    cell = column.cells[index]
    try:
        if parts := parts or parse_digits(as_text(cell)):
            moment = parts.moment(day_first)
        elif isinstance(cell, datetime):
            moment = datetime.combine(cell.date(), cell.timetz())  # no longer pandas' own type
        elif (days := as_serial(cell)) is not None:
            moment = from_serial(days, column.table.sheet.date1904)
            if column.table.options.time_unit == "excel":
                mark_used("time_unit")
        elif unix := parse_unix(as_text(cell)):
            moment = unix
        elif isinstance(cell, float) or meanings(str(cell)):
            raise ValueError("it is a plain number, and other times are dates")
        else:
            raise ValueError("it needs a day, a month and a year")
        if moment.year < 1901:
            raise ValueError("it is before 1901")
        if moment.microsecond >= 500_000:
            moment += timedelta(seconds=1)
    except (ValueError, OverflowError) as error:
        raise column.refuse(index, f"is no date: {error}. {_EXAMPLE}") from None
    return moment.replace(microsecond=0)


def _in_zone(column: Column, index: int, moment: datetime, zone: tzinfo | None) -> datetime:
    """With a fixed offset, since Python subtracts two times of one zone by the wall clock."""
    zone = moment.tzinfo or zone
    if zone is None:
        return moment
    early, late = (moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
    if isinstance(column.cells[index], datetime) and moment.tzinfo:
        early = late = moment.utcoffset()
    assert early is not None and late is not None
    if early < late:
        raise column.refuse(index, f"does not exist in {zone}: the clocks skip it. Correct it.")
    if early > late:
        one, other = (moment.replace(tzinfo=timezone(offset)) for offset in (early, late))
        raise column.refuse(
            index, f"occurs twice in {zone}, as the clocks go back. Write {one} or {other}."
        )
    return moment.replace(tzinfo=timezone(early), fold=0)


def _day_first(
    columns: Sequence[Column],
    written: dict[str, Written | None],
    plausible: Callable[[datetime], bool] | None,
) -> bool:
    open_dates = {text: parts for text, parts in written.items() if parts and parts.either_order}
    if open_dates and (given := columns[0].table.options.day_first) is not None:
        mark_used("day_first")
        return given
    if all(parts.day == parts.month for parts in open_dates.values()):
        return True
    orders = _orders(open_dates.values())
    if len(orders) == 2:
        first = orders[True]
        text = next(text for text, parts in open_dates.items() if parts == orders[False])
        column, index = _locate(columns, text)
        raise column.refuse(
            index,
            f"has its month first, but another date starts with day {first.day}. {_EXAMPLE}",
        )
    tables = {column.table for column in columns}
    every_cell = {cell for table in tables for row in table.rows for cell in row.cells}
    hints = {
        hint[1] == "d"
        for column in columns
        if (hint := re.search(r"([dm])\1?[-/.][dm]{1,2}[-/.]y", column.header.lower()))
    }
    for evidence in (
        set(orders),
        hints,
        set(_orders(parse_date(cell) for cell in every_cell if isinstance(cell, str))),
        {True} if all(parts.dotted for parts in open_dates.values()) else set(),
        {order for order in (True, False) if _all_plausible(open_dates.values(), order, plausible)},
    ):
        if len(evidence) == 1:
            return evidence.pop()
    column, index = _locate(columns, next(t for t, p in open_dates.items() if p.day != p.month))
    raise column.refuse(
        index,
        "is ambiguous: no date shows whether the day or the month comes first."
        " Give --day-first or --month-first.",
    )


def _orders(dates: Iterable[Written | None]) -> dict[bool, Written]:
    """The orders that some date proves, with True for day first."""
    return {
        parts.day > 12: parts
        for parts in dates
        if parts and parts.either_order and (parts.day > 12) != (parts.month > 12)
    }


def _all_plausible(
    dates: Iterable[Written], day_first: bool, plausible: Callable[[datetime], bool] | None
) -> bool:
    try:
        return plausible is not None and all(plausible(date.moment(day_first)) for date in dates)
    except (ValueError, OverflowError):
        return False


def _check_years(columns: Sequence[Column], written: dict[str, Written | None]) -> None:
    """26-03-04 and 26-03-09 are five years apart if the year is taken to come last."""
    short = {text: parts.year for text, parts in written.items() if parts and parts.year < 100}
    if short and max(short.values()) - min(short.values()) > 1:
        column, index = _locate(columns, next(iter(short)))
        raise column.refuse(index, f"and others do not show which part is the year. {_EXAMPLE}")


def _warn_of_swaps(column: Column, written: dict[str, Written | None]) -> None:
    """A spreadsheet in the other date order converts the days up to 12 and leaves the rest."""
    converted = [cell for cell in column.cells if isinstance(cell, datetime)]
    left = _orders(written[cell] for cell in column.cells if isinstance(cell, str))
    if converted and left and all(cell.day <= 12 for cell in converted):
        column.table.notice(
            f"'{column.header}' holds both real dates and dates as text. Check that the"
            f" spreadsheet has not swapped day and month in {converted[0].day} {converted[0]:%B}."
        )


def _locate(columns: Sequence[Column], text: str) -> tuple[Column, int]:
    return next((column, column.cells.index(text)) for column in columns if text in column.cells)
