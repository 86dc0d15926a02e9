"""Puts the times of ships and berths on one clock."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from pbap.formats.options import ReadOptions
from pbap.formats.tables.dates import parse_digits
from pbap.formats.tables.moments import Moments, as_serial, is_date, read_moments
from pbap.formats.tables.quantities import Values, named_size, read_numbers
from pbap.formats.tables.sheet import as_text
from pbap.formats.tables.table import Column
from pbap.formats.tables.units import DURATIONS, SECONDS
from pbap.problem.clock import Clock


def read_timeline(
    times: dict[str, Column], durations: Sequence[Column], options: ReadOptions
) -> tuple[Clock, dict[str, Values]]:
    """`times` holds `arrival`, and any of `deadline`, `opens` and `closes`."""
    if _are_dates(times, options):
        return _dated(times, options)
    clock = Clock(
        unit=options.time_unit or _named_unit(times["arrival"], [*times.values(), *durations])
    )
    return clock, {field: read_plain_times(column, clock) for field, column in times.items()}


def unit_seconds(clock: Clock) -> float:
    """Plain numbers of no stated unit count as hours beside a rate or a unit."""
    return SECONDS.get(clock.unit, 3600.0)


def read_plain_times(column: Column, clock: Clock) -> Values:
    for index, cell in enumerate(column.cells):
        if isinstance(cell, timedelta) or (isinstance(cell, str) and ":" in cell):
            raise column.refuse(
                index, "is neither a number nor a whole date. Write dates like 2026-03-14 06:30."
            )
    return read_numbers(column, DURATIONS, base=unit_seconds(clock))


def hours_since(origin: datetime, moments: Moments) -> Values:
    return [
        None if moment is None else (moment - origin).total_seconds() / 3600 for moment in moments
    ]


def _are_dates(times: dict[str, Column], options: ReadOptions) -> bool:
    cells = (cell for column in times.values() for cell in column.cells)
    if options.time_unit == "excel" or any(map(is_date, cells)):
        return True
    arrival = times["arrival"]
    texts = [as_text(cell) for cell in arrival.cells]
    if not options.time_unit:
        _refuse_times_of_day(arrival, texts)
    if options.time_unit or named_size(arrival, DURATIONS):
        return False
    if any(texts) and all(parse_digits(text) for text in texts if text):
        return True
    serials = [days for cell in arrival.cells if (days := as_serial(cell)) is not None]
    if len(serials) < len(arrival.cells) or max(serials) - min(serials) > 400:
        return False
    if not any(days % 1 for days in serials):
        raise arrival.refuse(
            0,
            "may be a plain time or a spreadsheet's number for a date. Settle it with"
            " --time-unit excel, or with a unit such as --time-unit minutes.",
        )
    arrival.table.notice(
        f"'{arrival.header}' is read as a spreadsheet's numbers for dates."
        " If they are plain times, name their unit with --time-unit (in a study: time_unit)."
    )
    return True


def _refuse_times_of_day(arrival: Column, texts: list[str]) -> None:
    """From 0630 to 0700 is half an hour, not 70."""
    clock_like = all(re.fullmatch(r"([01]\d|2[0-4])[0-5]\d", text) for text in texts)
    if clock_like and min(texts).startswith("0"):
        raise arrival.refuse(
            0,
            "seems a time of day. Write dates like 2026-03-14 06:30, or name the unit of plain"
            " times with --time-unit.",
        )


def _named_unit(arrival: Column, columns: Sequence[Column]) -> str:
    """The arrivals' unit, or else the one unit that other columns name."""
    size = named_size(arrival, DURATIONS)
    sizes = {size} if size else {named_size(column, DURATIONS) for column in columns} - {None}
    if len(sizes) > 1:
        raise arrival.error(
            None,
            "the other times are in several units. Name this column's unit in its header, or"
            " with --time-unit.",
        )
    return next((name for name, seconds in SECONDS.items() if seconds in sizes), "")


def _dated(times: dict[str, Column], options: ReadOptions) -> tuple[Clock, dict[str, Values]]:
    zone = options.timezone or _own_zone(times["arrival"])
    columns = list(times.values())
    found = read_moments(columns, ZoneInfo(zone) if zone else None)
    if any(moment and moment.tzinfo for moments in found for moment in moments):
        for column, moments in zip(columns, found, strict=True):
            for index, moment in enumerate(moments):
                if moment and not moment.tzinfo:
                    raise column.refuse(
                        index,
                        "names no time zone, and other dates do. Name the terminal's zone, as in"
                        " --timezone Europe/Amsterdam.",
                    )
    by_field = dict(zip(times, found, strict=True))
    if None in by_field["arrival"]:
        index = by_field["arrival"].index(None)
        raise times["arrival"].error(index, "the cell is empty. Fill it in, or remove the row.")
    # A berth that opened years ago is simply open, and must not stretch the horizon.
    origin = min(m for field in times if field != "opens" for m in by_field[field] if m)
    hours = {field: hours_since(origin, moments) for field, moments in by_field.items()}
    if "opens" in hours:
        hours["opens"] = [time and max(time, 0.0) for time in hours["opens"]]
    return Clock("hours", origin, zone), hours


def _own_zone(arrival: Column) -> str | None:
    """That of a DataFrame's column."""
    first = arrival.cells[0]
    zone = first.tzinfo if isinstance(first, datetime) else None
    return zone.key if isinstance(zone, ZoneInfo) else None
