"""A call's arrival, start and departure, under the headers that ports give them."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.dates import as_serial, is_date
from pbap.formats.reading.tables.headers import ACTUAL, ESTIMATED, PLACE_OR_TIME, Names, match
from pbap.formats.reading.tables.issues import Read, TableError
from pbap.formats.reading.tables.quantities import Numbers, read_durations
from pbap.formats.reading.tables.sheet import Row, as_text, has_value, meanings
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.time_of_day import first_filled, holds_times_of_day
from pbap.formats.reading.tables.timeline import on_clock, read_times
from pbap.formats.reading.tables.units import key
from pbap.problem.clock import Clock

_DAY_AND_DIGITS = re.compile(
    r"(?:[^\W\d]+\.?,? )?(?:\d\d?(?P<mark>[-/ ]?)[^\W\d]{3,10}\.?|[^\W\d]{3,10}\.?[- ]\d\d?)"
    r",?(?P<gap>[ /])(?P<digits>(?:[01]\d|2[0-4])[0-5]\d)(?: ?(?:h|hrs|lt)\.?)?",
    re.IGNORECASE,
)
_ESTIMATE = re.compile(r"^et[abd](?!at)|^est|estimat|expected|planned|scheduled|previs")
_YEARS = range(1990, 2060)
_MANY_DAYS = 3  # on which no ship arrives at any time but midnight
_SAMPLE = 500  # rows, spread over the list


def sources(ships: Table, field: str) -> list[Table]:
    """Returns the table once for each column that may give a row's time, the preferred first."""
    if field in ships.chosen:
        return [ships] if ships.has(field) else []
    views = _views(ships, field, field)
    if len(views) > 1:
        mark_used("times")
    if field != "arrival":
        return views
    if not views:
        start = ships.mapping("start")
        if start and ships.named(start):
            return [ships.with_field(field, start, ESTIMATED["start"])]
        return _views(ships, field, "start")
    if ships.prefers or not ships.has(field):
        return views
    usual = set(ships.positions(field))
    return [ships, *(view for view in views if usual.isdisjoint(view.positions(field)))]


def _views(ships: Table, field: str, time: str) -> list[Table]:
    choices = [ACTUAL[time], ESTIMATED[time]]
    if ships.prefers == "estimated":
        choices.reverse()
    views = (ships.with_field(field, names=without_places(ships, names)) for names in choices)
    return [view for view in views if view.has(field)]


def without_places(ships: Table, names: Names) -> Names:
    places = place_names(ships)
    return tuple(group - places for group in names) if places else names


def place_names(ships: Table) -> frozenset[str]:
    """Returns the headers such as `Atraque` whose cells name berths, and no times."""
    found = set()
    for at, header in enumerate(ships.headers):
        if key(header) not in PLACE_OR_TIME:
            continue
        rows = [row.cells for row in ships.all_rows[:200]]
        cells = [cell for row in rows for cell in row[at : at + 1] if has_value(cell)]
        timed = holds_times_of_day(cells) or any(is_date(c) or as_serial(c) for c in cells)
        numbers = all(meanings(as_text(cell)) for cell in cells)
        if cells and not timed and (not numbers or any(is_date(c) for row in rows for c in row)):
            found.add(key(header))
    return frozenset(found)


def call_column(ships: Table, field: str) -> Read[Column | None]:
    """Returns each row's time from the first of its columns that has one, as ATA and then ETA."""
    views = sources(ships, field)
    column, findings = first_filled(views, field) if views else (None, [])
    if column is None or len(views) == 1:
        return column, findings
    first, other = (view.headers[min(view.positions(field))] for view in views[:2])
    pbap_chose = ships.prefers and not ships.options.times
    if column.origins is not None:
        notice = column.issue("fallback_time", field=field, first=first, other=other)
    elif pbap_chose and not set(column.positions).isdisjoint(views[0].positions(field)):
        notice = column.issue("preferred_time", field=field, other=other)
    else:
        return column, findings
    return column, [*findings, notice]


def declined_times(ships: Table) -> set[str]:
    """Returns the headers that the option `times` passes over, as ATA for the estimates."""
    if not ships.options.times:
        return set()
    views = ((field, view) for field in ACTUAL for view in sources(ships, field)[1:])
    return {ships.headers[at] for field, view in views for at in view.positions(field)}


def is_actual(column: Column, row: int) -> bool:
    """Returns whether a cell comes from a column of what happened, such as ATB."""
    headers = (column.table.headers[at] for at in column.origin(row))
    return any(match(header, column.field, ACTUAL[column.field]) for header in headers)


def actual_rows(ships: Table, field: str) -> set[int]:
    """Returns the rows that have an actual time for a field, whichever column is read for it."""
    chosen = {name: header for name, header in ships.chosen.items() if name != field}
    view = replace(ships, chosen=chosen).with_field(field, names=ACTUAL[field])
    return {
        row
        for at in view.positions(field)
        for row, cell in zip(ships.by_number, ships.cells(at), strict=True)
        if has_value(cell)
    }


def has_actual(ships: Table, field: str) -> bool:
    """Returns whether any header says that it holds a field's actual times."""
    return any(match(header, field, ACTUAL[field]) for header in ships.headers)


def is_actual_after_estimate(start: Column, arrival: Column, row: int) -> bool:
    """Returns whether a row's start is what happened, and its arrival only an estimate."""
    if is_actual(arrival, row):
        return False
    # Whatever the headers are, a user who maps `A|B` puts the better time first.
    if _choice(start, row) == 0 and _choice(arrival, row):
        return True
    headers = (key(arrival.table.headers[at]) for at in arrival.origin(row))
    is_estimate = any(map(_ESTIMATE.search, headers)) or has_actual(arrival.table, "arrival")
    return is_estimate and is_actual(start, row)


def _choice(column: Column, row: int) -> int | None:
    """Returns which header of a mapping such as `A|B` a cell comes from, counting from 0."""
    table = column.table
    headers = table.alternatives(table.mapping(column.field) or "")
    found = (n for n, header in enumerate(headers) if column.origin(row)[0] in table.named(header))
    return next(found, None)


def is_midnight(moment: datetime | float) -> bool:
    return isinstance(moment, datetime) and f"{moment:%H%M%S}" == "000000"


def bare_days(column: Column, moments: Mapping[int, datetime | float]) -> set[int]:
    """Returns the rows that give a day with no time. A program writes all such as 00:00."""
    rows = {row for row, moment in moments.items() if is_midnight(moment)}
    if len(rows) == len(moments) and len(set(moments.values())) >= _MANY_DAYS:
        return rows
    return {
        row for row in rows if not re.search(r"0[:.h]?00|24[:.h]?00|:", as_text(column.cells[row]))
    }


def readable_times(ships: Table, field: str, clock: Clock) -> Numbers:
    """Returns those of a call's times that can be read, for rows whose faults stop nothing."""
    with suppress(TableError):
        column = call_column(ships, field)[0] if ships.rows else None
        if column:
            [times], _ = read_times([column], clock)
            return {row: on_clock(clock, time) for row, time in times.items()}
    return {}


def readable_stays(ships: Table, clock: Clock) -> dict[int, tuple[float, float]]:
    """Returns the widest time that each row may lie at its berth. An unknown limit is infinite."""
    starts, ends = (readable_times(ships, field, clock) for field in ("start", "departure"))
    arrivals = readable_times(ships.without(starts), "arrival", clock)
    handling: Numbers = {}
    with suppress(TableError):
        column = ships.column("handling")
        if column:
            handling = read_durations(column, clock)[0]
    stays = {}
    for row in ships.by_number:
        start = starts.get(row, arrivals.get(row, -math.inf))
        end = ends.get(row, math.inf)
        if row in handling and start > -math.inf and not start < end < math.inf:
            end = start + handling[row]
        stays[row] = start, end if end > start else math.inf
    return stays


def arrival_column(ships: Table) -> Read[Column]:
    """Returns the arrivals, or else the starts."""
    column, findings = call_column(ships, "arrival")
    if column is None:
        raise ships.missing("arrival").error()
    if not ships.has("arrival"):
        findings = [*findings, column.issue("start_as_arrival")]
    return column, findings


def with_hours_spelled_out(ships: Table) -> Read[Table]:
    """Returns the table with `02-Mar 2030` as 20:30, if its times as a whole show that it is."""
    positions = _time_positions(ships)
    sample = ships.rows[:: len(ships.rows) // _SAMPLE + 1]
    cells = (cell for row in sample for at in positions for cell in row.cells[at : at + 1])
    found = [
        form
        for cell in cells
        if isinstance(cell, str) and (form := _DAY_AND_DIGITS.fullmatch(cell))
    ]
    if not found:
        return ships, []
    if not _are_hours(found):
        notice = ships.issue("digits_as_year", digits=found[0]["digits"], text=found[0][0])
        return ships, [notice] if all(map(_stands_apart, found)) else []

    def with_colons(row: Row) -> Row:
        cells = list(row.cells)
        for at in positions:
            cell = cells[at] if at < len(cells) else None
            if isinstance(cell, str) and (form := _DAY_AND_DIGITS.fullmatch(cell)):
                cells[at] = f"{cell[: form.start('gap')]} {form['digits'][:2]}:{form['digits'][2:]}"
        return Row(row.number, cells)

    rows = list(map(with_colons, ships.rows))
    return replace(ships, rows=rows, all_rows=rows), []


def _time_positions(ships: Table) -> set[int]:
    fields = ("arrival", "start", "departure")
    positions = {at for field in fields for at in ships.named(ships.mapping(field) or "")}
    for field in fields:
        if not ships.mapping(field):
            positions.update(at for view in sources(ships, field) for at in view.positions(field))
    return positions


def _are_hours(found: list[re.Match[str]]) -> bool:
    numbers = [int(form["digits"]) for form in found]
    years = [number for number in numbers if number in _YEARS]
    if len(years) <= 2 * (len(numbers) - len(years)):  # more than a mistyped year or two
        return True
    with_gaps = max(years) - min(years) > len(set(years)) + 2
    return with_gaps and all(map(_stands_apart, found))


def _stands_apart(form: re.Match[str]) -> bool:
    """Returns whether the digits are not joined to the month as the day is, unlike a year."""
    return form["mark"] in ("-", "/") and form["mark"] != form["gap"]
