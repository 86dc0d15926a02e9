"""Columns of dates, with the order of day and month and the time zone settled for all."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from functools import partial

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.bad_rows import each_row
from pbap.formats.reading.tables.dates import (
    Written,
    from_serial,
    is_serial,
    parse_date,
    parse_digits,
    parse_unix,
)
from pbap.formats.reading.tables.day_order import (
    EXAMPLE,
    check_years,
    settle_day_first,
    warn_of_swaps,
)
from pbap.formats.reading.tables.quantities import meanings
from pbap.formats.reading.tables.sheet import Cell, as_text, has_value
from pbap.formats.reading.tables.table import Column
from pbap.formats.reading.tables.zones import column_zones

Moments = list[datetime | None]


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
    _settle_year(columns, written)
    day_first = settle_day_first(columns, written, plausible)
    check_years(columns, written)

    def read(column: Column, local: tzinfo | None, index: int) -> datetime | None:
        if not has_value(cell := column.cells[index]):
            return None
        parts = written[cell] if isinstance(cell, str) else None
        return _in_zone(column, index, _moment(column, index, parts, day_first), local)

    found = []
    for column, local in zip(columns, column_zones(columns, zone), strict=True):
        found.append(each_row(len(column.cells), partial(read, column, local)))
        column.notice_placeholders()
        warn_of_swaps(column, written)
    return found


def _settle_year(columns: Sequence[Column], written: dict[str, Written | None]) -> None:
    """Says where dates without a year get theirs. Among dates that have one, they are bad rows."""
    yearless = {text for text, parts in written.items() if parts and parts.year < 0}
    for column in columns if yearless else ():
        indexes = [index for index, cell in enumerate(column.cells) if cell in yearless]
        if indexes and (near := column.table.near):
            column.table.notice(
                f"dates without a year are taken as those closest to {near[0]:%Y-%m-%d}, from"
                f" {near[1]}."
            )
        elif indexes and 2 * len(indexes) > sum(map(has_value, column.cells)):
            raise column.refuse(
                indexes[0],
                f"is no date: it has no year. {EXAMPLE} Or give the list's first day with --from.",
            )


def _moment(column: Column, index: int, parts: Written | None, day_first: bool) -> datetime:
    cell = column.cells[index]
    try:
        if parts := parts or parse_digits(as_text(cell)):
            moment = parts.moment(day_first, column.table.near and column.table.near[0])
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
        raise column.refuse(index, f"is no date: {error}. {EXAMPLE}") from None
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
