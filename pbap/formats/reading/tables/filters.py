"""The third stage: keeps the calls that meet the conditions and arrive in the period.

A long list is first thinned by the day alone, which is quick. The rest is then read exactly.
"""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

from pbap.errors import suggest
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import parse_condition
from pbap.formats.reading.tables.binding import with_call_fields
from pbap.formats.reading.tables.call_times import arrival_column, sources
from pbap.formats.reading.tables.date_columns import check_years, settle_day_first
from pbap.formats.reading.tables.dates import (
    MONTHS,
    Written,
    as_serial,
    from_serial,
    parse_day,
    parse_digits,
)
from pbap.formats.reading.tables.finding import width_faults
from pbap.formats.reading.tables.issues import Finding, Issue, Read, TableError, Use
from pbap.formats.reading.tables.names import BerthIndex, folded, written_berths
from pbap.formats.reading.tables.review import TERMINAL
from pbap.formats.reading.tables.sheet import (
    UNCOMPUTED,
    Cell,
    Row,
    as_cell,
    as_text,
    first_of,
    has_value,
    quoted,
)
from pbap.formats.reading.tables.snapshots import latest_rows
from pbap.formats.reading.tables.table import Column, Near, Report, Table
from pbap.formats.reading.tables.time_of_day import shared_date
from pbap.formats.reading.tables.timeline import on_clock, option_time, read_timeline, time_on
from pbap.formats.reading.tables.units import key, without_accents
from pbap.problem.limits import MAX_SHIPS, SLACK
from pbap.spelling import option

_LIMITS = ("arrives_from", "arrives_to")
_ALSO_WORDS = ("mar", "set", "out")  # as in Viña del Mar 2026
_ZONES_APART = timedelta(days=2)
_LONG_PLAN = timedelta(days=14)  # how far past the period a plan may reach
_LONG_CALL = timedelta(days=30)


class Chosen(NamedTuple):
    ships: Table
    left_out: list[Row]  # by the filters, though their ships may use the berths meanwhile


def choose_rows(ships: Table, berths: Table | int | None) -> Read[Chosen]:
    """Returns the table without the rows that the filters leave out, or that are misshapen."""
    options = ships.options
    by_period = any(getattr(options, name) is not None for name in _LIMITS)
    with Report() as report:
        if by_period or options.conditions or options.skip_bad_rows or options.latest_by:
            ships = _with_day_order(ships)
        if options.latest_by:
            ships = report.keep(latest_rows(ships, options.latest_by))
        current = here = ships
        for condition in options.conditions:
            before, ships = ships, report.keep(_meeting(ships, condition))
            if TERMINAL.fullmatch(key(parse_condition(condition)[0])):
                own = ships if here is before else _meeting(here, condition)[0]
                here = report.keep(_without_other_terminals(here, own, condition, berths))
        others = here.without(ships.by_number) if len(here.rows) > len(ships.rows) else None
        if by_period:
            chosen = report.keep(_in_period(ships))
            thinned = _thin(others) if others else None
            unmet = [*thinned.rows, *thinned.around] if thinned else []
        else:
            report.add(width_faults(ships))
            chosen, unmet = Chosen(report.good(ships), []), others.rows if others else []
        chosen = chosen._replace(left_out=chosen.left_out + unmet)
        rows, total = chosen.ships.rows, len(ships.all_rows)
        left_out = len(current.rows) - len(rows) - len(report.bad_rows)
        if left_out:
            report.note(ships.issue("filtered", count=left_out, total=total))
        if len(rows) > MAX_SHIPS:
            raise chosen.ships.issue(
                "too_many_ships", rows[MAX_SHIPS].number, limit=MAX_SHIPS
            ).error()
        return chosen, report.findings


def _meeting(ships: Table, condition: str) -> Read[Table]:
    mark_used("where")
    header, equal, values = parse_condition(condition)
    at, width = _position(ships, header, condition), len(ships.headers)
    wanted = {_comparable(as_cell(value)): value for value in values}
    cells = ships.cells(at)
    if UNCOMPUTED in cells:
        ships.column_at(at, "filter")  # which refuses it
    hits = {cell for cell in set(cells) if _comparable(cell) in wanted}
    kept = [
        row
        for row, cell in zip(ships.rows, cells, strict=True)
        if equal == (cell in hits or (len(row.cells) > width and _shifted(row, at, width, wanted)))
    ]
    if not kept:
        among = "" if len(cells) == len(ships.all_rows) else " in the rows that are left"
        details = {
            "given": condition,
            "header": ships.headers[at],
            "among": among,
            "found": _values(cells),
        }
        raise Issue("condition_keeps_none", ships.sheet.place, details=details).error()
    findings: list[Finding] = [Use("ships", at, "filter")]
    present = set(map(_comparable, hits))
    if len(present) < len(wanted):  # an earlier condition may have left them out
        present = set(map(_comparable, set(replace(ships, rows=ships.all_rows).cells(at))))
    absent = [quoted(value) for name, value in wanted.items() if name not in present]
    if absent:
        findings.append(
            ships.issue(
                "absent_value", given=condition, absent=" or ".join(absent), found=_values(cells)
            )
        )
    return replace(ships, rows=kept), findings


def _without_other_terminals(
    ships: Table, own: Table, condition: str, berths: Table | int | None
) -> Read[Table]:
    """Returns the rows of the chosen terminal, and those that may use its berths all the same."""
    header = parse_condition(condition)[0]
    at = _position(ships, header, condition)
    unnamed = {cell for cell in set(ships.cells(at)) if not has_value(cell)}
    places = list(with_call_fields(ships, None, "berth").positions("berth"))
    if not places and not unnamed:
        return own, []
    others = ships.without(own.by_number)
    in_use, elsewhere = (set(zip(*map(one.cells, places), strict=True)) for one in (own, others))
    names = {cells: " ".join(map(as_text, filter(has_value, cells))) for cells in elsewhere}
    # A table of berths may have those of the other terminals too.
    index = BerthIndex(written_berths(berths) if isinstance(berths, Table) else [])
    planned = {cells for cells in elsewhere - in_use if index.find(names[cells]) is not None}
    shared = sorted(names[cells] for cells in elsewhere & in_use if names[cells])
    notice = ships.issue("shared_berths", given=condition, names=shared, header=ships.headers[at])
    if unnamed or planned:
        rows = zip(others.by_number, others.cells(at), *map(others.cells, places), strict=True)
        near = {row for row, cell, *cells in rows if cell in unnamed or tuple(cells) in planned}
        own = ships.only({*own.by_number, *near})
    return own, [notice] if shared else []


def _shifted(row: Row, at: int, width: int, wanted: dict[str, str]) -> bool:
    """Returns whether a row with too many cells has a wanted value further to the right."""
    moved = row.cells[at + 1 : at + 1 + len(row.cells) - width]
    return any(cell is not None and _comparable(cell) in wanted for cell in moved)


def _comparable(cell: Cell) -> str:
    return folded(as_text(cell).removesuffix(" 00:00:00"))


def _position(ships: Table, header: str, condition: str) -> int:
    """Returns a condition's column by its header, or else by pbap's name for it."""
    found = ships.named(header) or list(
        with_call_fields(ships, None, "berth").positions(header.casefold())
    )
    if len(found) == 1:
        return found[0]
    if found:
        raise ships.issue("several_to_filter", given=condition, header=header).error()
    remedy = suggest(header, filter(None, ships.headers))
    raise ships.issue("none_to_filter", given=condition, header=header, remedy=remedy).error()


def _values(cells: list[Cell]) -> str:
    counts = Counter(cells).most_common()
    return first_of([f"{quoted(cell)} ({count:,})" for cell, count in counts], 30)


def near_date(ships: Table) -> Near | None:
    """Returns what dates without a year are close to."""
    given = {
        name: moment.replace(tzinfo=None)
        for name in (*_LIMITS, "now")
        if isinstance(moment := option_time(ships.options, name), datetime)
    }
    titled = _title_date(ships.title)
    if titled and all(moment.year == titled.year for moment in given.values()):
        return Near(titled, ())
    if not given:
        return None
    first, last = min(given.values()), max(given.values())
    return Near(first + (last - first) / 2, tuple(given))


def _title_date(title: str) -> datetime | None:
    """Returns the date in the title, or else the middle of its one month or year."""
    years = set(re.findall(r"(?<![\w:])20[1-9]\d(?![\w:])", title))
    if len(years) != 1:
        return None
    words = title.split()
    for length in (3, 1):
        for at in range(len(words)):
            day = parse_day(" ".join(words[at : at + length]).strip("(),;"))
            if day and str(day.year) in years:
                with suppress(ValueError):
                    if not day.either_order or day.day > 12:
                        return day.moment(True)
    year = years.pop()
    names = re.findall(r"[a-z]+|\d+", without_accents(title).lower().replace(" de ", " "))
    months = [at for at, name in enumerate(names) if name in MONTHS and name not in _ALSO_WORDS]
    if len(months) == 1 and year in names[months[0] + 1 : months[0] + 2]:
        return datetime(int(year), MONTHS[names[months[0]]], 15)
    return datetime(int(year), 7, 2, 12)


def _with_day_order(ships: Table) -> Table:
    """Settles the order of day and month from all rows, before any is left out."""
    columns = [
        Column(
            ships,
            "arrival",
            (at,),
            ships.headers[at],
            "",
            dict(zip(ships.by_number, ships.cells(at), strict=True)),
        )
        for at in _day_positions(ships)
    ]
    # One text stands for all that differ only in a final time of day.
    texts = (cell for column in columns for cell in column.cells.values() if type(cell) is str)
    by_day: dict[str, str] = {}
    for text in texts:
        has_time = text[-3:-2] == ":" or (text[-5:-4] == " " and text[-6:-5].isdigit())
        by_day.setdefault(text[:-5] if has_time else text, text)
    written = {text: parse_day(text) for text in by_day.values()}
    check_years(columns, written)
    if any(day and day.either_order and day.day != day.month for day in set(written.values())):
        return replace(ships, day_first=settle_day_first(columns, written))
    return ships


def _day_positions(ships: Table) -> list[int]:
    positions = [at for view in sources(ships, "arrival") for at in view.positions("arrival")]
    shared = shared_date(ships)
    if shared is not None:
        sample = replace(ships, rows=ships.rows[:200])
        if not any(parse_day(as_text(cell)) for at in positions for cell in sample.cells(at)):
            positions.append(shared)
    return positions


class _Thinned(NamedTuple):
    rows: list[Row]
    outside: set[int]  # those of them whose day, as written, is outside the period
    around: list[Row]  # not among them, but close enough to be in port during the plan
    span: list[date]  # the first and the last day of all rows


def _in_period(ships: Table) -> Read[Chosen]:
    """Returns the rows that arrive in the period. A fault outside it does not count."""
    thinned = _thin(ships)
    ships, span = replace(ships, rows=thinned.rows), list(map(str, thinned.span))
    report = Report()
    try:
        with report:
            report.add(width_faults(ships))
            column = report.keep(arrival_column(report.good(ships)))
            clock, [times] = report.keep(read_timeline([report.use(column)], []))
            arrivals = {
                row: on_clock(clock, time)
                for row, time in report.of_good_rows(ships, times).items()
            }
    except TableError as error:
        error.bad_rows = [fault for fault in error.bad_rows if fault.row not in thinned.outside]
        if error.bad_rows or error.issues[0].code != "no_good_row":
            raise
        raise _no_rows(ships, span) from None
    first, end = (time_on(clock, ships.options, name) for name in _LIMITS)
    mark_used(*_LIMITS)
    before = {row for row, time in arrivals.items() if first is not None and time < first - SLACK}
    within = {row for row, time in arrivals.items() if end is None or time < end - SLACK} - before
    faults = [fault for row, fault in report.bad_rows.items() if row not in thinned.outside]
    if not within:
        ends = (clock.moment(time) for time in (min(arrivals.values()), max(arrivals.values())))
        with Report(faults):
            raise _no_rows(ships, span or list(map(as_text, ends)))
    return Chosen(
        ships.only(within),
        thinned.around + ships.without({*within, *(f.row or 0 for f in faults)}).rows,
    ), faults


def _no_rows(ships: Table, span: list[str]) -> TableError:
    limits = {name: getattr(ships.options, name) for name in _LIMITS}
    details = {
        "period": " ".join(option(name, str(v)) for name, v in limits.items() if v is not None),
        "among": f" that {option('where')} keeps" if ships.options.conditions else "",
        "span": " to ".join(span),
    }
    return Issue("period_keeps_none", ships.sheet.place, details=details).error()


def _thin(ships: Table) -> _Thinned:
    """Leaves out the rows whose day is far outside. A row without a readable day stays."""
    limits = (option_time(ships.options, name) for name in _LIMITS)
    first, end = (one.replace(tzinfo=None) if isinstance(one, datetime) else None for one in limits)
    if not (first or end):
        return _Thinned(ships.rows, set(), [], [])
    low = first.date() if first else date(1000, 1, 1)
    high = (end - timedelta(microseconds=1)).date() if end else date(9900, 1, 1)
    recent, earliest, latest = low - _LONG_CALL, low - _ZONES_APART, high + _ZONES_APART
    columns = [_days(ships, position) for position in _day_positions(ships)]
    every = {day for days in columns for day in set(days) if day}
    close = {day for day in every if earliest <= day <= latest}
    thinned = _Thinned([], set(), [], [min(every), max(every)] if every else [])
    older, later = [], []
    for row, *days in zip(ships.rows, *columns, strict=True):
        known = next(filter(None, days), None)
        if not known or not close.isdisjoint(days):
            thinned.rows.append(row)
            if known and not any(day and low <= day <= high for day in days):
                thinned.outside.add(row.number)
        elif known > high:
            later.append((known, row))
        elif known < recent:
            older.append(row)
        else:
            thinned.around.append(row)

    # A ship may be laid up for months, and a long stay makes a long plan.
    leaves = zip(older, _departure_days(replace(ships, rows=older)), strict=True)
    thinned.around.extend(row for row, day in leaves if day >= earliest)
    last = max([high, *_departure_days(replace(ships, rows=thinned.rows))])
    thinned.around.extend(row for day, row in later if day - _LONG_PLAN <= last)
    return thinned


def _departure_days(ships: Table) -> list[date]:
    """Returns the last day that each row gives for its departure, or else the first there is."""
    views = sources(with_call_fields(ships, None, "departure"), "departure")
    columns = [_days(ships, at) for view in views for at in view.positions("departure")]
    return [
        max(filter(None, days), default=date.min)
        for _, *days in zip(ships.rows, *columns, strict=True)
    ]


def _days(table: Table, at: int) -> list[date | None]:
    day_first, near = table.day_first is not False, table.near.moment if table.near else None

    @cache
    def of_parts(parts: Written | None) -> date | None:
        with suppress(ValueError, OverflowError):
            return parts.moment(day_first, near).date() if parts else None
        return None

    def of_cell(cell: Cell) -> date | None:
        if isinstance(cell, str) and (parts := parse_day(cell)):
            return of_parts(parts)
        if isinstance(cell, datetime):
            return cell.date()
        if cell is not None and (serial := as_serial(cell)) is not None:
            return from_serial(serial, table.sheet.date1904).date()
        return of_parts(parse_digits(as_text(cell)))

    days, width = list(map(of_cell, table.cells(at))), len(table.headers)
    for index, row in enumerate(table.rows):
        if len(row.cells) > width and not days[index]:  # a stray separator has moved the date
            days[index] = of_cell(row.cells[at + len(row.cells) - width])
    return days
