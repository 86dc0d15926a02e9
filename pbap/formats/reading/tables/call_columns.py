"""A call's arrival, start, departure and berth, under the headers that ports give them."""

from dataclasses import replace

from pbap.formats.reading.tables.date_and_time import holds_times_of_day, moment_column
from pbap.formats.reading.tables.header_names import Names
from pbap.formats.reading.tables.headers import CALL_BERTH
from pbap.formats.reading.tables.moments import as_serial, is_date
from pbap.formats.reading.tables.quantities import meanings
from pbap.formats.reading.tables.quay_fields import ships_mapping
from pbap.formats.reading.tables.sheet import as_text, has_value, quoted
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.trade_names import ACTUAL, ESTIMATED, PLACE_OR_TIME
from pbap.formats.reading.tables.units import key
from pbap.formats.reading.tables.zones import named_zone


def admit_call_fields(ships: Table, berths: Table | None, *fields: str) -> None:
    """Makes `berth`, `start` or `departure` count."""
    for field in fields:
        if field == "berth":
            names = (*CALL_BERTH, _places(ships))
            if ships.kind.fields.get(field) == names:
                continue
        else:
            names = _of_times(ships, (*ACTUAL[field], *ESTIMATED[field]))
        left_out = ships.mapping(field) == ""
        ships.admit(field, "" if left_out else ships_mapping(ships, berths, field), names)


def sources(ships: Table, field: str) -> list[Table]:
    """The table once for each column that may give a row's time, with the preferred one first."""
    if field in ships.chosen:
        return [ships] if ships.has(field) else []
    views = _views(ships, field, ACTUAL[field], ESTIMATED[field])
    if field != "arrival":
        return views
    if not views:
        return _views(ships, field, ACTUAL["start"], ESTIMATED["start"])
    if ships.prefers_actual or not ships.has(field):
        return views
    usual = set(ships.positions(field))
    return [ships, *(view for view in views if usual.isdisjoint(view.positions(field)))]


def _views(ships: Table, field: str, *choices: Names) -> list[Table]:
    views = (ships.with_names(field, _of_times(ships, names)) for names in choices)
    return [view for view in views if view.has(field)]


def _of_times(ships: Table, names: Names) -> Names:
    places = _places(ships)
    return tuple(group - places for group in names) if places else names


def _places(ships: Table) -> frozenset[str]:
    """The headers such as `Atraque` whose cells name berths, and no times."""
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


def call_column(ships: Table, field: str) -> Column | None:
    """Each row's time from the first of its columns that has one, such as ATA and then ETA."""
    views = sources(ships, field)
    first = moment_column(views[0], field) if views else None
    if first is None:
        return None
    gaps = [index for index, cell in enumerate(first.cells) if not has_value(cell)]
    other = moment_column(views[1].only(gaps), field) if views[1:] and gaps else None
    if other is None or not any(map(has_value, other.cells)):
        if views[1:] and ships.prefers_actual:
            unused = views[1].headers[min(views[1].positions(field))]
            ships.notice(
                f"the {field} is {quoted(first.header)}, and not {quoted(unused)}. To choose, give"
                f" --column {field}=HEADER."
            )
        return first
    cells = list(first.cells)
    for index, cell in zip(gaps, other.cells, strict=True):
        cells[index] = cell
    if len(gaps) == len(cells):
        return replace(other, table=ships)
    if named_zone(first) != named_zone(other):
        raise ships.error(
            None,
            f"{quoted(first.header)} and {quoted(other.header)} are not in one time zone. Choose"
            f" one with --column {field}=HEADER.",
        )
    ships.notice(
        f"the {field} is {quoted(first.header)}, or {quoted(other.header)} in the rows that have"
        f" none. To use one alone, give --column {field}=HEADER."
    )
    return replace(first, header=f"{first.header} or {other.header}", cells=cells)


def arrival_column(ships: Table) -> Column:
    column = call_column(ships, "arrival")
    if column is None:
        raise ships.missing("arrival")
    if not ships.has("arrival"):
        ships.notice(
            f"no column gives the arrivals, so each ship arrives at {quoted(column.header)}. If one"
            " does, give --column arrival=HEADER."
        )
    return column
