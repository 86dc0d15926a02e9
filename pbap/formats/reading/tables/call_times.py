"""A call's arrival, start and departure, under the headers that ports give them."""

import re
from dataclasses import replace

from pbap.formats.reading.tables.date_columns import named_zone
from pbap.formats.reading.tables.dates import as_serial, is_date
from pbap.formats.reading.tables.headers import ACTUAL, ESTIMATED, PLACE_OR_TIME, Names
from pbap.formats.reading.tables.issues import Read
from pbap.formats.reading.tables.sheet import Row, as_text, has_value, meanings
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.time_of_day import holds_times_of_day, moment_column
from pbap.formats.reading.tables.units import key

_DAY_AND_DIGITS = re.compile(
    r"(?:[^\W\d]+\.?,? )?(?:\d\d?(?P<mark>[-/ ]?)[^\W\d]{3,10}\.?|[^\W\d]{3,10}\.?[- ]\d\d?)"
    r",?(?P<gap>[ /])(?P<digits>(?:[01]\d|2[0-4])[0-5]\d)(?: ?(?:h|hrs|lt)\.?)?",
    re.IGNORECASE,
)
_YEARS = range(1990, 2060)
_SAMPLE = 500  # rows, spread over the list


def sources(ships: Table, field: str) -> list[Table]:
    """Returns the table once for each column that may give a row's time, the preferred first."""
    if field in ships.chosen:
        return [ships] if ships.has(field) else []
    views = _views(ships, field, ACTUAL[field], ESTIMATED[field])
    if field != "arrival":
        return views
    if not views:
        if (start := ships.mapping("start")) and ships.named(start):
            return [ships.with_field(field, start, ESTIMATED["start"])]
        return _views(ships, field, ACTUAL["start"], ESTIMATED["start"])
    if ships.prefers_actual or not ships.has(field):
        return views
    usual = set(ships.positions(field))
    return [ships, *(view for view in views if usual.isdisjoint(view.positions(field)))]


def _views(ships: Table, field: str, *choices: Names) -> list[Table]:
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
    first, found = moment_column(views[0], field) if views else (None, [])
    if first is None or len(views) == 1:
        return first, found
    gaps = {row for row, cell in first.cells.items() if not has_value(cell)}
    other, more = moment_column(views[1].only(gaps), field) if gaps else (None, [])
    findings = [*found, *more, *first.uses, *(other.uses if other else ())]
    if other is None or not any(map(has_value, other.cells.values())):
        if ships.prefers_actual:
            unused = views[1].headers[min(views[1].positions(field))]
            findings.append(first.issue("preferred_time", field=field, other=unused))
        return first, findings
    if len(gaps) == len(first.cells):
        return replace(other, table=ships), findings
    if named_zone(first) != named_zone(other):
        raise ships.issue(
            "zones_differ", first=first.header, other=other.header, field=field
        ).error()
    findings.append(first.issue("fallback_time", field=field, other=other.header))
    return replace(
        first, header=f"{first.header} or {other.header}", cells=first.cells | other.cells
    ), findings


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
    mapped = {key(header) for field in fields if (header := ships.mapping(field))}
    positions = {at for at, header in enumerate(ships.headers) if key(header) in mapped}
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
    """A year is usually joined to its month as the day is."""
    return form["mark"] in ("-", "/") and form["mark"] != form["gap"]
