"""A long column of times in close steps, such as a year with a row every six minutes."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from pbap.formats.reading.tables.date_columns import Moments, named_zone, read_moments
from pbap.formats.reading.tables.dates import is_date, parse_date, parse_unix
from pbap.formats.reading.tables.issues import Finding, Issue, Read
from pbap.formats.reading.tables.quantities import named_size
from pbap.formats.reading.tables.sheet import as_text
from pbap.formats.reading.tables.table import Column
from pbap.formats.reading.tables.timeline import Times, check_zones, read_plain_times
from pbap.formats.reading.tables.units import DURATIONS, SECONDS
from pbap.problem.clock import Clock

# A text up to its minutes: at its first colon unless that is a zone's, or as in `14-Mar-26 0630`.
_TO_MINUTE = re.compile(r"[^:]*[ Tt](?!24)\d\d?:|\w+([-/.])\w+\1\w+ (?!24)\d\d(?=\d\d$)", re.ASCII)
_PLAIN = re.compile(r"-?\d{1,9}(\.\d+)?", re.ASCII)
_MINUTE_OF = {f"{minute:02}": minute for minute in range(60)}
_MINUTES = [timedelta(minutes=minutes) for minutes in range(60)]
_NEAR = timedelta(days=60)  # to the ships, for dates that leave the order of day and month open

_Hour = list[int]  # its rows


def read_series(column: Column, clock: Clock) -> Read[Times]:
    """Returns times that have no say in the clock, and that may lie before its start."""
    if clock.origin is None:
        return _read_numbers(column, clock)
    origin, zone = clock.origin.replace(tzinfo=None), ZoneInfo(clock.zone) if clock.zone else None
    # Reading a date is slow, so it is done for the first row of each hour only.
    hours, minutes = _by_hour(column)
    firsts = replace(column, cells={row: column.cells[row] for row in hours})
    [found], issues = read_moments(
        [firsts], zone, lambda moment: abs(moment.replace(tzinfo=None) - origin) < _NEAR
    )
    check_zones([firsts], [found], zoned=bool(clock.origin.tzinfo))
    moments: Moments = {}
    for first, moment in found.items():
        start = moment - _MINUTES[minutes[first]]
        for row in hours[first]:
            moments[row] = start + _MINUTES[minutes[row]]
    repeated = [one for one in issues if isinstance(one, Issue) and one.code == "repeated_time"]
    for issue in repeated:
        moments |= _both_hours(hours[issue.row or 0], minutes, issue)
    if repeated and all(moments[row] <= moments[later] for row, later in pairwise(sorted(moments))):
        issues = [one for one in issues if one not in repeated or one.row not in moments]
    return moments, list(map(_with_remedy, issues))


def names_zone(column: Column) -> bool:
    """Returns whether the header or the first of these dates says which zone they are in."""
    cell = next(iter(column.cells.values()))
    if named_zone(column):
        return True
    if isinstance(cell, datetime):
        return cell.tzinfo is not None
    parts = parse_date(as_text(cell))
    return bool(parts.zone if parts else parse_unix(as_text(cell)))


def _read_numbers(column: Column, clock: Clock) -> Read[Times]:
    row, cell = next(iter(column.cells.items()))
    if is_date(cell):
        raise column.issue("date_among_numbers", row).error()
    options = column.table.options
    as_written = not (column.unit or column.chosen or options.time_unit or options.decimal)
    texts = {row: as_text(cell) for row, cell in column.cells.items()}
    with_points = column.table.sheet.separator == ","
    if as_written and with_points and all(map(_PLAIN.fullmatch, texts.values())):
        return {row: float(text) + 0.0 for row, text in texts.items()}, []
    if not clock.unit and named_size(column, DURATIONS) not in (None, SECONDS["hours"]):
        raise column.issue("unit_of_series").error()
    return read_plain_times(column, clock, signed=True)


def _by_hour(column: Column) -> tuple[dict[int, _Hour], dict[int, int]]:
    """Returns the groups of cells that differ in their minutes only, and each row's minute.

    A group stands under its first row. A cell whose minutes are not plain to see is alone in one.
    """
    hours: dict[Any, _Hour] = defaultdict(list)
    minutes = dict.fromkeys(column.cells, 0)
    before, after, hour = "\n", "", _Hour()  # around the minutes of the row above
    for row, cell in column.cells.items():
        if isinstance(cell, str):
            cut = len(before)
            if cell[:cut] != before or cell[cut + 2 :] != after:
                found = _TO_MINUTE.match(cell)
                cut = found.end() if found else len(cell)
                before, after = cell[:cut], cell[cut + 2 :]
                hour = hours[before, after]
            minute = _MINUTE_OF.get(cell[cut : cut + 2])
            if minute is not None:
                hour.append(row)
                minutes[row] = minute
                continue
        if type(cell) is datetime and cell.tzinfo is None:
            hours[cell.replace(minute=0)].append(row)
            minutes[row] = cell.minute
        else:
            hours[row].append(row)
            before = "\n"
    return {rows[0]: rows for rows in hours.values() if rows}, minutes


def _both_hours(rows: _Hour, minutes: dict[int, int], issue: Issue) -> Moments:
    """Returns the moments in an hour that occurs twice, if the rows run through it twice."""
    turns = [at for at in range(1, len(rows)) if minutes[rows[at]] <= minutes[rows[at - 1]]]
    if len(turns) != 1:
        return {}
    early, late = (issue.details[name] for name in ("one", "other"))
    assert isinstance(early, datetime) and isinstance(late, datetime)
    return {
        row: (early if at < turns[0] else late).replace(minute=minutes[row])
        for at, row in enumerate(rows)
    }


def _with_remedy(finding: Finding) -> Finding:
    """Rewords a time that the clocks skip, which shows a table in standard time."""
    if isinstance(finding, Issue) and finding.code == "skipped_time":
        return finding._replace(code="not_local_time")
    return finding
