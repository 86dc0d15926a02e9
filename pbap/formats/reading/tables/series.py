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

# The first colon of a text, if it is that of a time of day and not of a zone's offset.
_MINUTE = re.compile(r"([^:]*[ Tt]\d\d?):([0-5]\d)(.*)", re.ASCII)
_MINUTES = [timedelta(minutes=minutes) for minutes in range(60)]
_NEAR = timedelta(days=60)  # to the ships, for dates that leave the order of day and month open

_Hour = list[tuple[int, int]]  # its rows, each with its minute


def read_series(column: Column, clock: Clock) -> Read[Times]:
    """Returns times that have no say in the clock, and that may lie before its start."""
    if clock.origin is None:
        return _read_numbers(column, clock)
    origin, zone = clock.origin.replace(tzinfo=None), ZoneInfo(clock.zone) if clock.zone else None
    # Reading a date is slow, so it is done for the first row of each hour only.
    hours = _by_hour(column)
    firsts = replace(column, cells={row: column.cells[row] for row in hours})
    [found], issues = read_moments(
        [firsts], zone, lambda moment: abs(moment.replace(tzinfo=None) - origin) < _NEAR
    )
    check_zones([firsts], [found], zoned=bool(clock.origin.tzinfo))
    moments: Moments = {}
    for first, moment in found.items():
        start = moment - _MINUTES[hours[first][0][1]]
        for row, minute in hours[first]:
            moments[row] = start + _MINUTES[minute]
    repeated = [one for one in issues if isinstance(one, Issue) and one.code == "repeated_time"]
    for issue in repeated:
        moments |= _both_hours(hours[issue.row or 0], issue)
    moments = {row: moments[row] for row in column.cells if row in moments}
    if repeated and all(time <= later for time, later in pairwise(moments.values())):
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
    if not clock.unit and named_size(column, DURATIONS) not in (None, SECONDS["hours"]):
        raise column.issue("unit_of_series").error()
    return read_plain_times(column, clock, signed=True)


def _by_hour(column: Column) -> dict[int, _Hour]:
    """Groups the cells that differ in their minutes only, under the first row of each group."""
    hours: dict[Any, _Hour] = defaultdict(list)
    for row, cell in column.cells.items():
        if isinstance(cell, str) and (found := _MINUTE.fullmatch(cell)) and found[1][-2:] != "24":
            hours[found.group(1, 3)].append((row, int(found[2])))
        elif type(cell) is datetime and cell.tzinfo is None:
            hours[cell.replace(minute=0)].append((row, cell.minute))
        else:
            hours[row].append((row, 0))
    return {rows[0][0]: rows for rows in hours.values()}


def _both_hours(rows: _Hour, issue: Issue) -> Moments:
    """Returns the moments in an hour that occurs twice, if the rows run through it twice."""
    turns = [at for at in range(1, len(rows)) if rows[at][1] <= rows[at - 1][1]]
    if len(turns) != 1:
        return {}
    early, late = (issue.details[name] for name in ("one", "other"))
    assert isinstance(early, datetime) and isinstance(late, datetime)
    return {
        row: (early if at < turns[0] else late).replace(minute=minute)
        for at, (row, minute) in enumerate(rows)
    }


def _with_remedy(finding: Finding) -> Finding:
    """Rewords a time that the clocks skip, which shows a table in standard time."""
    if isinstance(finding, Issue) and finding.code == "skipped_time":
        return finding._replace(code="not_local_time")
    return finding
