"""Tells dates that are written as numbers from plain times."""

import re
from collections.abc import Sequence
from datetime import datetime

from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.dates import parse_digits, parse_unix
from pbap.formats.reading.tables.moments import as_serial
from pbap.formats.reading.tables.quantities import Values, named_size, read_numbers
from pbap.formats.reading.tables.sheet import as_text
from pbap.formats.reading.tables.table import Column
from pbap.formats.reading.tables.units import DURATIONS, SECONDS

_CENTURY = 100 * 365 * 86400.0
_SHORTEST_CALL = 1800.0  # seconds
_FORMS = {6: ("%y%m%d", "%d%m%y"), 8: ("%d%m%Y", "%m%d%Y"), 10: ("%Y%m%d%H", "%y%m%d%H%M")}


def are_numeric_dates(arrival: Column, durations: Sequence[Column], options: ReadOptions) -> bool:
    """Whether the arrivals are Unix times, digits such as 20260314, or a spreadsheet's days."""
    texts = [as_text(cell) for cell in arrival.cells if cell is not None]
    size = named_size(arrival, DURATIONS) or SECONDS.get(options.time_unit or "")
    # One mistyped date must be refused, and not turn all the others into plain times.
    if 2 * sum(parse_unix(text) is not None for text in texts) >= max(len(texts), 1):
        return _need_converting(arrival, durations, size, options)
    digits = [text for text in texts if parse_digits(text)]
    if 2 * len(digits) >= max(len(texts), 1) and (size != 1 or len(digits[0]) > 8):
        return True
    if not options.time_unit:
        _refuse_times_of_day(arrival, texts)
    if size is None:
        _refuse_other_forms(arrival, texts)
    return _are_serials(arrival, size)


def check_plain_arrivals(arrival: Column, times: Values, unit: str, options: ReadOptions) -> None:
    """Refuses arrivals over a century away, unless the user has named their unit."""
    if options.time_unit or named_size(arrival, DURATIONS):
        return
    seconds = SECONDS.get(unit, 60.0)  # with no unit named at all, minutes are as likely as hours
    for index, time in enumerate(times):
        # Unix times come here only after they were found to suit the durations.
        if time and time * seconds > _CENTURY and not parse_unix(as_text(arrival.cells[0])):
            raise arrival.refuse(
                index,
                f"is too large for a time in {unit or 'hours or minutes'}. Write dates like"
                " 2026-03-14 06:30, or name this column's unit in its header.",
            )


def refuse_dates_among_plain_times(column: Column, latest_arrival: float) -> None:
    """A deadline such as 20260314 beside arrivals from 0 would be no limit at all."""
    for index, cell in enumerate(column.cells):
        text, serial = as_text(cell), as_serial(cell)
        unix = parse_unix(text) and len(text.rstrip("0")) > 3  # 1000000000 stands for no limit
        dated = unix or parse_digits(text) or (serial and serial % 1)
        if dated and (serial or float(text)) > 100 * latest_arrival:
            raise column.refuse(
                index, "seems a date, and the arrivals are plain times. Write both in one way."
            )


def _need_converting(
    arrival: Column, durations: Sequence[Column], size: float | None, options: ReadOptions
) -> bool:
    """Unix times stay plain seconds where the durations are in seconds too."""
    in_seconds = all(len(as_text(cell).partition(".")[0]) <= 10 for cell in arrival.cells)
    if options.time_unit:
        return not (in_seconds and size == 1)
    sizes = {named_size(column, DURATIONS) for column in durations}
    if None not in sizes:
        return not (in_seconds and (size == 1 or (size is None and sizes == {1})))
    unnamed = [column for column in durations if named_size(column, DURATIONS) is None]
    times = [time for column in unnamed for time in read_numbers(column, DURATIONS) if time]
    if in_seconds and size in (None, 1) and min(times, default=0) >= _SHORTEST_CALL:
        arrival.table.notice(f"'{arrival.header}' holds Unix times, so all times are in seconds.")
        return False
    raise arrival.refuse(
        next(index for index, cell in enumerate(arrival.cells) if parse_unix(as_text(cell))),
        f"seems a Unix time, and '{unnamed[0].header}' names no unit. Name it in that header, or"
        " as in --time-unit hours.",
    )


def _are_serials(arrival: Column, size: float | None) -> bool:
    serials = [days for cell in arrival.cells if (days := as_serial(cell)) is not None]
    if not serials or 2 * len(serials) <= len(arrival.cells):
        return False
    whole = not any(days % 1 for days in serials)
    if size or max(serials) - min(serials) > 400:
        if not whole and size != SECONDS["days"]:
            arrival.table.notice(
                f"'{arrival.header}' is read as plain times. If it holds a spreadsheet's numbers"
                " for dates, give --time-unit excel."
            )
        return False
    if whole:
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
    if texts and clock_like and min(texts).startswith("0"):
        raise arrival.refuse(
            0,
            "seems a time of day. Write dates like 2026-03-14 06:30, or name the unit of plain"
            " times with --time-unit.",
        )
    unpadded = all(re.fullmatch(r"([1-9]|1\d|2[0-3])[0-5]\d", text) for text in texts)
    if texts and unpadded and named_size(arrival, DURATIONS) is None:
        arrival.table.notice(
            f"'{arrival.header}' is read as plain times, so {texts[0]} is no time of day. If it is"
            " one, write dates like 2026-03-14 06:30. Or else name the unit with --time-unit."
        )


def _refuse_other_forms(arrival: Column, texts: list[str]) -> None:
    """Digits such as 260314 or 14032026, which do not show the order of their parts."""
    if not texts or not all(text.isdigit() for text in texts):
        return
    width = max(map(len, texts))
    width += width == 7  # a spreadsheet drops the zero of 02032026
    if any(all(_is_date(t.zfill(width), form) for t in texts) for form in _FORMS.get(width, ())):
        raise arrival.refuse(
            0,
            "seems a date. Write dates like 2026-03-14 06:30, or name the unit of plain times with"
            " --time-unit.",
        )


def _is_date(text: str, form: str) -> bool:
    try:
        return 2020 <= datetime.strptime(text, form).year < 2040
    except ValueError:
        return False
