"""Reads anyone's plan: a table of ship, berth, and optionally times, position and cranes."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from pbap.formats.cell_text import unescape_formula
from pbap.formats.plan_table import COST_COLUMNS, PLAN_COLUMNS, quay_columns
from pbap.formats.reading.files import read_bytes
from pbap.formats.reading.option_use import was_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.call_names import match_calls
from pbap.formats.reading.tables.date_and_time import moment_column
from pbap.formats.reading.tables.finding import file_sheets, find_table
from pbap.formats.reading.tables.headers import PLAN, check_fields
from pbap.formats.reading.tables.moments import is_date, read_moments
from pbap.formats.reading.tables.names import NameIndex
from pbap.formats.reading.tables.numeric_dates import refuse_dates_among_plain_times
from pbap.formats.reading.tables.quantities import Values, read_counts
from pbap.formats.reading.tables.sheet import Sheet, as_text, frame_sheet
from pbap.formats.reading.tables.sizes import read_metres
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.timeline import hours_since, read_plain_times
from pbap.problem.instance import Instance
from pbap.problem.timetable import Entry, Timetable, resolution_of

if TYPE_CHECKING:
    from pandas import DataFrame


def read_plan(
    source: "str | Path | DataFrame", instance: Instance, options: ReadOptions
) -> Timetable:
    check_fields(options.columns)
    sheets, place = _sheets(source, options)
    table = find_table(sheets, PLAN, place, options)
    applying = quay_columns(instance)
    for field in applying:
        table.admit(field, table.mapping(field))
    for field, header in table.chosen.items():
        # A mapped ship or berth may be meant for the instance's tables alone.
        own = field in ("start", "end", "first_crane") and not was_used(f"columns.{field}")
        for_plan = own or f"plan.{field}" in options.columns
        if header and for_plan and not table.holds(header):
            raise table.error(None, f"'{header}' is not among {table.header_list()}. Correct it.")
    ships = _names(table.require("ship"), [ship.name for ship in instance.ships])
    berths = _names(table.require("berth"), [berth.name for berth in instance.berths])
    starts, ends, resolution = _times(table, instance)
    calls = [ship.name for ship in sorted(instance.ships, key=lambda ship: ship.arrival)]
    if meant := match_calls(ships, starts, calls):
        row = min(meant)
        table.notice(f"calls are matched in order of time: '{ships[row]}' is '{meant[row]}'.")
        ships = [meant.get(row, name) for row, name in enumerate(ships)]
    position, *counts = (table.column(f) if f in applying else None for f in PLAN.extras)
    positions = read_metres(table, position, signed=True)
    cranes, first_cranes = (read_counts(column, len(table.rows)) for column in counts)
    entries = []
    for index, (ship, berth) in enumerate(zip(ships, berths, strict=True)):
        if not ship:
            raise table.error(index, "the row names no ship. Fill it in, or remove the row.")
        if berth and starts[index] is None and table.has("start"):
            raise _start(table).error(index, "the cell is empty. Give the start.")
        if berth:
            spot = positions[index], cranes[index], first_cranes[index]
            entries.append(Entry(ship, berth, starts[index], ends[index], *spot))
    table.list_unused(expected=(*PLAN_COLUMNS, *COST_COLUMNS))
    return Timetable(tuple(entries), resolution)


def instance_options(plan: "str | Path | DataFrame", options: ReadOptions) -> ReadOptions:
    """Without `--column start=HEADER` if the plan has that header, since it is then the plan's."""
    if not (header := options.columns.get("start")):
        return options
    sheets, place = _sheets(plan, options)
    if not find_table(sheets, PLAN, place, options).holds(header):
        return options
    others = {name: value for name, value in options.columns.items() if name != "start"}
    return replace(options, columns=others)


def _sheets(source: "str | Path | DataFrame", options: ReadOptions) -> tuple[list[Sheet], str]:
    if isinstance(source, str | Path):
        return file_sheets(read_bytes(Path(source)), Path(source), options), str(source)
    place = "the plan DataFrame"
    return [frame_sheet(source, place)], place


def _names(column: Column, known: list[str]) -> list[str]:
    """As the instance spells them. An unknown name stays, for the checker to report."""
    index = NameIndex(known)
    names = []
    for text in map(as_text, column.cells):
        spellings = [unescape_formula(text), text]
        if not column.table.sheet.separator:
            spellings.reverse()
        found = [position for one in spellings if (position := index.find(one)) is not None]
        names.append(known[found[0]] if found else text)
    return names


def _start(table: Table) -> Column:
    return moment_column(table, "start") or table.require("start")


def _times(table: Table, instance: Instance) -> tuple[Values, Values, float]:
    """Starts, ends, and the step that they seem rounded to."""
    nothing: Values = [None] * len(table.rows)
    if not table.has("start") and not table.has("end"):
        table.notice("it has no column 'start', so each berth takes its ships in the rows' order.")
        return nothing, nothing, 0.0
    columns = [_start(table), *filter(None, [moment_column(table, "end")])]
    origin = instance.clock.origin
    times, resolution = _dates(columns, instance, origin) if origin else _numbers(columns, instance)
    starts, ends = (*times, nothing)[:2]
    return starts, ends, resolution


def _numbers(columns: list[Column], instance: Instance) -> tuple[list[Values], float]:
    for column in columns:
        for index, cell in enumerate(column.cells):
            if is_date(cell):
                raise column.refuse(index, "is a date, and the instance has none. Give a number.")
        refuse_dates_among_plain_times(column, max(ship.arrival for ship in instance.ships))
    times = [read_plain_times(column, instance.clock) for column in columns]
    return times, resolution_of(time for one in times for time in one)


def _dates(
    columns: list[Column], instance: Instance, origin: datetime
) -> tuple[list[Values], float]:
    last = timedelta(hours=max(ship.arrival for ship in instance.ships))

    def plausible(moment: datetime) -> bool:
        since = moment.replace(tzinfo=None) - origin.replace(tzinfo=None)
        return -timedelta(days=2) <= since <= last + timedelta(days=14)

    zone = ZoneInfo(instance.clock.zone) if instance.clock.zone else origin.tzinfo
    found = read_moments(columns, zone, plausible)
    longest = max(max(filter(None, times), default=0.0) for times in instance.handling)
    for column, moments in zip(columns, found, strict=True):
        for index, moment in enumerate(moments):
            if moment and moment.year + longest / 8760 > 9900:
                raise column.refuse(index, "is too far ahead. Correct the year.")
            if moment and moment.tzinfo and not origin.tzinfo:
                raise column.refuse(
                    index,
                    "names a time zone, and the ships' dates do not. Name theirs, as in"
                    " --timezone Europe/Amsterdam.",
                )
    has_seconds = any(moment and moment.second for moments in found for moment in moments)
    return [hours_since(origin, moments) for moments in found], (1 if has_seconds else 60) / 3600
