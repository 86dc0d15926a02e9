"""Settles which part of a date such as 03/04/26 is the day, the month and the year."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.dates import Written, parse_day
from pbap.formats.reading.tables.table import Column

EXAMPLE = "Write dates like 2026-03-14 06:30."


def settle_day_first(
    columns: Sequence[Column],
    written: dict[str, Written | None],
    plausible: Callable[[datetime], bool] | None = None,
) -> bool:
    """`plausible` tells the dates that may be meant, in case nothing else shows the order."""
    open_dates = {text: parts for text, parts in written.items() if parts and parts.either_order}
    if open_dates and (given := columns[0].table.day_first) is not None:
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
            f"has its month first, but another date starts with day {first.day}. {EXAMPLE}"
            " Or give --day-first or --month-first.",
        )
    for evidence in _evidence(columns, set(open_dates.values()), plausible):
        if len(evidence) == 1:
            return evidence.pop()
    column, index = _locate(columns, next(t for t, p in open_dates.items() if p.day != p.month))
    raise column.refuse(
        index,
        "is ambiguous: no date shows whether the day or the month comes first."
        " Give --day-first or --month-first.",
    )


def _evidence(
    columns: Sequence[Column], dates: set[Written], plausible: Callable[[datetime], bool] | None
) -> Iterator[set[bool]]:
    """The orders that each kind of evidence allows, from the strongest on."""
    yield set(_orders(dates))
    yield {
        hint[1] == "d"
        for column in columns
        if (hint := re.search(r"([dm])\1?[-/.][dm]{1,2}[-/.]y", column.header.lower()))
    }
    tables = {column.table for column in columns}
    cells = {cell for table in tables for row in table.all_rows for cell in row.cells}
    days = {parse_day(cell) for cell in cells if isinstance(cell, str)}
    yield set(_orders(day for day in days if day and day.year >= 0))
    yield set(_orders(parse_day(cell) for cell in cells if isinstance(cell, str) and ":" in cell))
    yield {True} if all(parts.dotted for parts in dates) else set()
    yield {order for order in (True, False) if _all_plausible(dates, order, plausible)}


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


def check_years(columns: Sequence[Column], written: dict[str, Written | None]) -> None:
    """26-03-04 and 26-03-09 are five years apart if the year is taken to come last."""
    short = {text: parts for text, parts in written.items() if parts and 0 <= parts.year < 100}
    years, firsts = ({getattr(p, part) for p in set(short.values())} for part in ("year", "day"))
    if len(years) > 1 and max(years) - min(years) >= max(firsts) - min(firsts) and _apart(short):
        column, index = _locate(columns, next(iter(short)))
        raise column.refuse(index, f"and others do not show which part is the year. {EXAMPLE}")


def _apart(dates: dict[str, Written]) -> bool:
    """Whether they span more than the turn of one year."""
    years = {parts.year for parts in dates.values()}
    return max(years) - min(years) > 1 or len({(p.day, p.month) for p in dates.values()}) == 1


def warn_of_swaps(column: Column, written: dict[str, Written | None]) -> None:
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
