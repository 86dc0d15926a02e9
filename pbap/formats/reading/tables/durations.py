"""A column of lengths of time, in the unit of the instance's clock."""

from statistics import median

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.quantities import (
    Values,
    header_unit,
    named_size,
    read_numbers,
)
from pbap.formats.reading.tables.table import Column
from pbap.formats.reading.tables.timeline import unit_seconds
from pbap.formats.reading.tables.units import (
    DURATIONS,
    SECONDS,
    unit_in_title,
)
from pbap.problem.clock import Clock

_LONG_CALL, _IMPOSSIBLE_CALL = 150, 1500  # hours, as the median of a column


def read_durations(column: Column, clock: Clock, *, of_calls: bool = True) -> Values:
    """Beside dates, numbers that name no unit are in that of --time-unit, or else hours.

    `of_calls` says that they are whole stays, whose usual size shows a wrong unit.
    """
    if clock.origin is None or header_unit(column, DURATIONS):
        return read_numbers(column, DURATIONS, base=unit_seconds(clock))
    assumed = SECONDS.get(column.table.options.time_unit or "")
    hours = read_numbers(column, DURATIONS, base=3600.0, assumed=assumed)
    if assumed and hours != read_numbers(column, DURATIONS, base=3600.0, assumed=assumed / 2):
        mark_used("time_unit")
    given = [time for time in hours if time]
    if of_calls and given and not assumed and named_size(column, DURATIONS) is None:
        remedy = "Name the unit in the header, as in (min), or with --time-unit."
        if (unit := unit_in_title(column.table.title, DURATIONS)) and DURATIONS[unit] != 3600:
            raise column.error(None, f"it names no unit, and the title says '{unit}'. {remedy}")
        if median(given) > _IMPOSSIBLE_CALL:
            raise column.refuse(hours.index(max(given)), f"is too large for hours. {remedy}")
        if median(given) > _LONG_CALL or max(given) < 1:
            column.table.notice(f"'{column.header}' is read as hours, which seems odd. {remedy}")
        elif column.chosen:
            column.table.notice(
                f"'{column.header}' names no unit that pbap knows, and is read as hours. {remedy}"
            )
    return hours
