"""Columns of dates, with the year, the order of day and month and the time zone settled for all."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from functools import partial
from zoneinfo import ZoneInfo

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.dates import (
    Written,
    as_serial,
    from_serial,
    parse_date,
    parse_day,
    parse_digits,
    parse_unix,
    parse_zone,
)
from pbap.formats.reading.tables.issues import Finding, Issue, Read
from pbap.formats.reading.tables.sheet import Cell, as_text, has_value, meanings
from pbap.formats.reading.tables.table import Column, Table
from pbap.spelling import option

Moments = dict[int, datetime]  # by row; an empty cell has none
Plausible = Callable[[datetime], bool]
_Parts = Mapping[str, Written | None]  # of each text in the columns

_ZONE_NAME = re.compile(
    r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?|[-+]\d\d:?\d\d"
    r"|(?:[a-z]{4,}|us)(?:/[a-z_-]+)+|etc/[a-z\d+-]+|[a-z]+",
    re.IGNORECASE,
)
# Zones that `parse_zone` leaves out, mostly because the name has several meanings.
_UNCLEAR = re.compile(r"\b(?:[ABCIMP]ST|[ACM]DT|MSK|BRT|GST|MES?Z|SAST|NZ[SD]T|AWST|WIB|ICT)\b")
# A place where each of these is the time for half of the year.
_SEASONAL = {
    **dict.fromkeys(("CET", "CEST"), "Europe/Paris"),
    **dict.fromkeys(("EET", "EEST"), "Europe/Athens"),
    "WET": "Europe/Lisbon",
    "EDT": "America/New_York",
    "PDT": "America/Los_Angeles",
}


def read_moments(
    columns: Sequence[Column], zone: tzinfo | None, plausible: Plausible | None = None
) -> Read[list[Moments]]:
    """Returns each column's dates to the second, in the zone of their header or else in `zone`.

    `plausible` tells the dates that may be meant, in case nothing else shows the order.
    """
    texts = dict.fromkeys(cell for column in columns for cell in column.cells.values())
    written = {text: parse_date(text) for text in texts if isinstance(text, str)}
    issues: list[Finding] = [*_missing_years(columns, written)]
    day_first = settle_day_first(columns, written, plausible)
    check_years(columns, written)
    zones, notices = _column_zones(columns, zone)
    issues += notices

    def read(column: Column, local: tzinfo | None, row: int) -> datetime | Issue | None:
        cell = column.cells[row]
        if not has_value(cell):
            return None
        try:
            moment = _moment(
                column.table, cell, written[cell] if isinstance(cell, str) else None, day_first
            )
        except (ValueError, OverflowError) as error:
            return column.issue("not_a_date", row, cause=str(error))
        return _in_zone(column, row, moment, local)

    found = []
    for column, local in zip(columns, zones, strict=True):
        moments, faults = column.parse(partial(read, column, local))
        found.append(moments)
        issues += [*faults, *column.placeholders(), *_swaps(column, written)]
        issues += _other_season(column, moments)
    return found, issues


def _moment(table: Table, cell: Cell, parts: Written | None, day_first: bool) -> datetime:
    parts = parts or parse_digits(as_text(cell))
    if parts:
        moment = parts.moment(day_first, table.near.moment if table.near else None)
    elif isinstance(cell, datetime):
        moment = datetime.combine(cell.date(), cell.timetz())  # no longer pandas' own type
    elif (days := as_serial(cell)) is not None:
        moment = from_serial(days, table.sheet.date1904)
        if table.options.time_unit == "excel":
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
    return moment.replace(microsecond=0)


def _locate(columns: Sequence[Column], text: str) -> tuple[Column, int]:
    return next((c, row) for c in columns for row, cell in c.cells.items() if cell == text)


def _missing_years(columns: Sequence[Column], written: _Parts) -> Iterator[Issue]:
    """Says where dates without a year get theirs. Among dates that have one, they are bad rows."""
    yearless = {text for text, parts in written.items() if parts and parts.year < 0}
    for column in columns if yearless else ():
        rows = [row for row, cell in column.cells.items() if cell in yearless]
        near = column.table.near
        if rows and near:
            source = " and ".join(map(option, near.options)) or "the title"
            yield column.issue("assumed_year", near=near.moment, source=source)
        elif rows and 2 * len(rows) > sum(map(has_value, column.cells.values())):
            raise column.issue("no_year", rows[0]).error()


def check_years(columns: Sequence[Column], written: _Parts) -> None:
    """Refuses dates such as 26-03-04 and 26-03-09, which are years apart if the year is last."""
    short = {text: parts for text, parts in written.items() if parts and 0 <= parts.year < 100}
    dates = set(short.values())
    years, firsts = {date.year for date in dates}, {date.day for date in dates}
    if len(years) < 2 or max(years) - min(years) < max(firsts) - min(firsts):
        return
    if max(years) - min(years) > 1 or len({(date.day, date.month) for date in dates}) == 1:
        column, row = _locate(columns, next(iter(short)))
        raise column.issue("open_year", row).error()


def settle_day_first(
    columns: Sequence[Column], written: _Parts, plausible: Plausible | None = None
) -> bool:
    """Returns whether 03/04/2026 is in April, and refuses dates that leave it open."""
    open_dates = {text: parts for text, parts in written.items() if parts and parts.either_order}
    if open_dates and (given := columns[0].table.day_first) is not None:
        mark_used("day_first")
        return given
    if all(parts.day == parts.month for parts in open_dates.values()):
        return True
    orders = _orders(open_dates.values())
    if len(orders) == 2:
        column, row = _locate(columns, next(t for t, p in open_dates.items() if p == orders[False]))
        raise column.issue("mixed_order", row, day=orders[True].day).error()
    for evidence in _evidence(columns, set(open_dates.values()), plausible):
        if len(evidence) == 1:
            return evidence.pop()
    column, row = _locate(columns, next(t for t, p in open_dates.items() if p.day != p.month))
    raise column.issue("open_order", row).error()


def _evidence(
    columns: Sequence[Column], dates: set[Written], plausible: Plausible | None
) -> Iterator[set[bool]]:
    """Returns the orders that each kind of evidence allows, from the strongest on."""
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
    """Returns the orders that some date proves, with True for day first."""
    return {
        parts.day > 12: parts
        for parts in dates
        if parts and parts.either_order and (parts.day > 12) != (parts.month > 12)
    }


def _all_plausible(dates: Iterable[Written], day_first: bool, plausible: Plausible | None) -> bool:
    try:
        return plausible is not None and all(plausible(date.moment(day_first)) for date in dates)
    except (ValueError, OverflowError):
        return False


def _swaps(column: Column, written: _Parts) -> Iterator[Issue]:
    """Warns where a spreadsheet in the other date order has converted only the days up to 12."""
    converted = [cell for cell in column.cells.values() if isinstance(cell, datetime)]
    left = _orders(written[cell] for cell in column.cells.values() if isinstance(cell, str))
    if converted and left and all(cell.day <= 12 for cell in converted):
        yield column.issue("swapped", date=converted[0])


def _column_zones(columns: Sequence[Column], zone: tzinfo | None) -> Read[list[tzinfo | None]]:
    """Returns each column's zone: the one in its header, or else `zone`."""
    named = [named_zone(column) for column in columns]
    unclear = [found and found[0] for found in (_UNCLEAR.search(c.unit) for c in columns)]
    notices = []
    for column, own, name in zip(columns, named, unclear, strict=True):
        if own or not name:
            continue
        if zone:
            fits = name in {zone.tzname(datetime(2026, month, 1)) for month in (1, 7)}
        else:  # where all dates are in one zone, it does not matter which
            fits = set(unclear) <= {name, None}
            notices.append(column.issue("zone_ignored", zone=name))
        if not fits:
            raise column.issue("unclear_zone", zone=name).error()
    return [own or zone for own in named], notices


def _other_season(column: Column, moments: Moments) -> Iterator[Issue]:
    """Points at a header such as `ETA (CET)` above dates in summer."""
    for name in _ZONE_NAME.findall(column.header[:200]):
        if name in _SEASONAL:
            for row, moment in moments.items():
                if (
                    moment.tzinfo
                    and moment.astimezone(ZoneInfo(_SEASONAL[name])).utcoffset()
                    != moment.utcoffset()
                ):
                    yield column.issue("summer_time", row, zone=name)
                    return


def named_zone(column: Column) -> tzinfo | None:
    """Returns the zone that a column's header names."""
    header = column.header[:200].replace("−", "-")
    # In a header `est` says estimated, and outside brackets `West` is a place.
    found = [name for name in _ZONE_NAME.findall(header) if name.lower() != "est"]
    found = [n for n in found if n.lower() not in ("west", "wet", "z") or n in column.unit]
    if column.unit.lower() == "z":
        found.append("z")
    zones = {zone for name in found if (zone := parse_zone(name.replace(" ", "")))}
    if len(zones) > 1:
        raise column.issue("two_zones").error()
    return zones.pop() if zones else None


def _in_zone(column: Column, row: int, moment: datetime, zone: tzinfo | None) -> datetime | Issue:
    """Returns it with a fixed offset: Python subtracts times of one zone by the wall clock."""
    zone = moment.tzinfo or zone
    if zone is None:
        return moment
    early, late = (moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
    if isinstance(column.cells[row], datetime) and moment.tzinfo:
        early = late = moment.utcoffset()
    assert early is not None and late is not None
    if early < late:
        return column.issue("skipped_time", row, zone=zone)
    if early > late:
        one, other = (moment.replace(tzinfo=timezone(offset)) for offset in (early, late))
        return column.issue("repeated_time", row, zone=zone, one=one, other=other)
    return moment.replace(tzinfo=timezone(early), fold=0)
