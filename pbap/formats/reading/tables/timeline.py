"""Puts the times of ships and berths on one clock."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.bad_rows import refuse_rows
from pbap.formats.reading.tables.moments import Moments, is_date, read_moments
from pbap.formats.reading.tables.numeric_dates import (
    are_numeric_dates,
    check_plain_arrivals,
    refuse_dates_among_plain_times,
)
from pbap.formats.reading.tables.quantities import Values, named_size, read_numbers
from pbap.formats.reading.tables.table import Column
from pbap.formats.reading.tables.units import DURATIONS, SECONDS
from pbap.problem.clock import Clock


def read_timeline(
    times: dict[str, Column], durations: Sequence[Column], options: ReadOptions
) -> tuple[Clock, dict[str, Values]]:
    """`times` holds `arrival`, and the other columns of moments by their fields."""
    arrival = times["arrival"]
    cells = (cell for column in times.values() for cell in column.cells)
    written = options.time_unit == "excel" or any(map(is_date, cells))
    if written or are_numeric_dates(arrival, durations, options):
        return _dated(times, options)
    mark_used("time_unit")
    clock = Clock(unit=options.time_unit or _named_unit(arrival, [*times.values(), *durations]))
    plain = {field: read_plain_times(column, clock) for field, column in times.items()}
    check_plain_arrivals(arrival, plain["arrival"], clock.unit, options)
    for column in times.values():
        if column is not arrival:
            refuse_dates_among_plain_times(column, max(filter(None, plain["arrival"]), default=0))
    return clock, plain


def unit_seconds(clock: Clock) -> float:
    """Plain numbers of no stated unit count as hours beside a rate or a unit."""
    return SECONDS.get(clock.unit, 3600.0)


def read_plain_times(column: Column, clock: Clock) -> Values:
    refuse_rows(
        column.refuse(
            index,
            "is neither a number nor a whole date. Write dates like 2026-03-14 06:30, or join two"
            " columns as in --column arrival=DATE+TIME.",
        )
        for index, cell in enumerate(column.cells)
        if isinstance(cell, timedelta) or (isinstance(cell, str) and ":" in cell)
    )
    # An instance that was built earlier may be in another unit than a plan's --time-unit.
    assumed = SECONDS.get(column.table.options.time_unit or "") if clock.unit else None
    if assumed:
        mark_used("time_unit")
    return read_numbers(column, DURATIONS, base=unit_seconds(clock), assumed=assumed)


def times_on_clock(columns: Sequence[Column], clock: Clock) -> list[Values]:
    """More columns of the ships table, which have no say in the clock."""
    if clock.origin is None:
        return [read_plain_times(column, clock) for column in columns]
    found = read_moments(columns, ZoneInfo(clock.zone) if clock.zone else None)
    _check_zones(columns, found, zoned=bool(clock.origin.tzinfo))
    return [hours_since(clock.origin, moments) for moments in found]


def _check_zones(columns: Sequence[Column], found: list[Moments], zoned: bool) -> None:
    problem = "no time zone, and other dates do" if zoned else "a time zone, and others do not"
    for column, moments in zip(columns, found, strict=True):
        for index, moment in enumerate(moments):
            if moment and bool(moment.tzinfo) != zoned:
                raise column.refuse(
                    index,
                    f"names {problem}. Name the terminal's zone, as in --timezone"
                    " Europe/Amsterdam.",
                )


def hours_since(origin: datetime, moments: Moments) -> Values:
    return [
        None if moment is None else (moment - origin).total_seconds() / 3600 for moment in moments
    ]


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
    return next(
        (name for name, seconds in SECONDS.items() if seconds in sizes), "hours" if sizes else ""
    )


def _dated(times: dict[str, Column], options: ReadOptions) -> tuple[Clock, dict[str, Values]]:
    zone = options.timezone or _own_zone(times["arrival"])
    mark_used("timezone")
    columns = list(times.values())
    found = read_moments(columns, ZoneInfo(zone) if zone else None)
    if any(moment and moment.tzinfo for moments in found for moment in moments):
        _check_zones(columns, found, zoned=True)
    by_field = dict(zip(times, found, strict=True))
    arrivals = enumerate(by_field["arrival"])
    refuse_rows(times["arrival"].empty(index) for index, moment in arrivals if moment is None)
    # A berth that opened years ago is simply open, and must not stretch the horizon.
    counted = (field for field in times if not field.startswith(("opens", "closure_")))
    origin = min(moment for field in counted for moment in by_field[field] if moment)
    hours = {field: hours_since(origin, moments) for field, moments in by_field.items()}
    if "opens" in hours:
        hours["opens"] = [time and max(time, 0.0) for time in hours["opens"]]
    return Clock("hours", origin, zone), hours


def _own_zone(arrival: Column) -> str | None:
    """That of a DataFrame's column."""
    first = arrival.cells[0]
    zone = first.tzinfo if isinstance(first, datetime) else None
    return zone.key if isinstance(zone, ZoneInfo) else None
