"""Reads anyone's plan: a table of ship, berth, and optionally times, position and cranes."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from zoneinfo import ZoneInfo

from pbap.formats.cell_text import unescape_formula
from pbap.formats.plan_table import COST_COLUMNS, PLAN_COLUMNS, quay_columns
from pbap.formats.reading.files import read_bytes
from pbap.formats.reading.option_use import was_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.date_columns import read_moments
from pbap.formats.reading.tables.dates import is_date
from pbap.formats.reading.tables.finding import file_sheets, find_table
from pbap.formats.reading.tables.grid import frame_sheet
from pbap.formats.reading.tables.headers import PLAN, check_fields
from pbap.formats.reading.tables.issues import Read
from pbap.formats.reading.tables.names import NameIndex, match_calls, name_in
from pbap.formats.reading.tables.quantities import Numbers, read_counts, read_metres
from pbap.formats.reading.tables.sheet import as_text
from pbap.formats.reading.tables.table import Column, Report, Table, log_notices, unused_columns
from pbap.formats.reading.tables.time_of_day import moment_column
from pbap.formats.reading.tables.timeline import (
    on_clock,
    read_plain_times,
    refuse_dates_among_plain_times,
)
from pbap.problem.instance import Instance
from pbap.problem.timetable import Entry, Timetable, resolution_of

if TYPE_CHECKING:
    from pandas import DataFrame

PlanSource: TypeAlias = "str | Path | DataFrame"


def read_plan(
    source: PlanSource,
    instance: Instance,
    options: ReadOptions,
    aliases: Mapping[str, str] | None = None,
) -> Timetable:
    """Returns the plan in the instance's names and times. `aliases` are other names of calls."""
    check_fields(options.columns)
    report = Report()
    table = _bind(report.keep(_find(source, options)), instance)
    ships = _names(report.require(table, "ship"), [ship.name for ship in instance.ships])
    known, used = {ship.name for ship in instance.ships}, set(ships.values())
    for row, name in ships.items():
        if name not in known and (call := (aliases or {}).get(name)) and call not in used:
            ships[row] = call
    berths = _names(report.require(table, "berth"), list(instance.berth_numbers))
    starts, ends, resolution = _times(table, instance, report)
    calls = [ship.name for ship in sorted(instance.ships, key=lambda ship: ship.arrival)]
    rows = list(ships)
    meant = match_calls(list(ships.values()), list(map(starts.get, rows)), calls)
    if meant:
        first = min(meant)
        report.note(table.issue("matched_calls", written=ships[rows[first]], meant=meant[first]))
        ships |= {rows[index]: call for index, call in meant.items()}
    position, *counts = (report.column(table, field) for field in PLAN.extras)
    positions = report.keep(read_metres(position, signed=True)) if position else {}
    cranes, first_cranes = (report.keep(read_counts(column)) if column else {} for column in counts)
    entries = []
    for row, berth in berths.items():
        if not ships[row]:
            raise table.issue("no_ship", row).error()
        if berth and row not in starts and table.has("start"):
            raise _start(table, report).issue("no_start", row).error()
        if berth:
            spot = positions.get(row), cranes.get(row), first_cranes.get(row)
            entries.append(Entry(ships[row], berth, starts.get(row), ends.get(row), *spot))
    report.add(unused_columns(table, report.findings, expected=(*PLAN_COLUMNS, *COST_COLUMNS)))
    log_notices(report.findings)
    return Timetable(tuple(entries), resolution)


def instance_options(plan: PlanSource, options: ReadOptions) -> ReadOptions:
    """Returns the options without a mapping of `start` to a header that the plan has."""
    header = options.columns.get("start")
    if not header or not _find(plan, options)[0].named(header):
        return options
    others = {name: value for name, value in options.columns.items() if name != "start"}
    return replace(options, columns=others)


def _find(source: PlanSource, options: ReadOptions) -> Read[Table]:
    if isinstance(source, str | Path):
        sheets = file_sheets(read_bytes(Path(source)), Path(source), options)
        return find_table(sheets, PLAN, str(source), options)
    place = "the plan DataFrame"
    return find_table([frame_sheet(source, place)], PLAN, place, options)


def _bind(table: Table, instance: Instance) -> Table:
    for field in quay_columns(instance):
        table = table.with_field(field, table.mapping(field))
    for field, header in table.chosen.items():
        # A mapped ship or berth may be meant for the instance's tables alone.
        own = field in ("start", "end", "first_crane") and not was_used(f"columns.{field}")
        qualified = f"plan.{field}" in table.options.columns
        if header and (own or qualified) and not table.named(header):
            raise table.absent(f"plan.{field}" if qualified else field, header).error()
    return table


def _names(column: Column, known: list[str]) -> dict[int, str]:
    """Returns names as the instance spells them. An unknown one stays, for the checker."""
    index = NameIndex(known)
    names = {}
    for row, cell in column.cells.items():
        text = as_text(cell)
        spellings = (name_in(column, row), text, unescape_formula(text))
        found = [position for one in spellings if (position := index.find(one)) is not None]
        names[row] = known[found[0]] if found else text
    return names


def _start(table: Table, report: Report) -> Column:
    return report.use(report.keep(moment_column(table, "start")) or table.require("start"))


def _times(table: Table, instance: Instance, report: Report) -> tuple[Numbers, Numbers, float]:
    """Returns the starts, the ends, and the step that they seem rounded to."""
    if not table.has("start") and not table.has("end"):
        report.note(table.issue("plan_without_starts"))
        return {}, {}, 0.0
    columns = [_start(table, report)]
    end = report.keep(moment_column(table, "end"))
    if end:
        columns.append(report.use(end))
    origin = instance.clock.origin
    times, resolution = (
        _dates(columns, instance, origin, report) if origin else _numbers(columns, instance, report)
    )
    return times[0], times[1] if end else {}, resolution


def _numbers(
    columns: list[Column], instance: Instance, report: Report
) -> tuple[list[Numbers], float]:
    for column in columns:
        for row, cell in column.cells.items():
            if is_date(cell):
                raise column.issue("date_in_plain_plan", row).error()
        refuse_dates_among_plain_times(column, max(ship.arrival for ship in instance.ships))
    times = [report.keep(read_plain_times(column, instance.clock)) for column in columns]
    return times, resolution_of(time for one in times for time in one.values())


def _dates(
    columns: list[Column], instance: Instance, origin: datetime, report: Report
) -> tuple[list[Numbers], float]:
    clock = instance.clock
    last = timedelta(hours=max(ship.arrival for ship in instance.ships))

    def plausible(moment: datetime) -> bool:
        since = moment.replace(tzinfo=None) - origin.replace(tzinfo=None)
        return -timedelta(days=2) <= since <= last + timedelta(days=14)

    found = report.keep(
        read_moments(columns, ZoneInfo(clock.zone) if clock.zone else origin.tzinfo, plausible)
    )
    longest = max(max(filter(None, times), default=0.0) for times in instance.handling)
    for column, moments in zip(columns, found, strict=True):
        for row, moment in moments.items():
            if moment.year + longest / 8760 > 9900:
                raise column.issue("far_ahead", row).error()
            if moment.tzinfo and not origin.tzinfo:
                raise column.issue("zone_in_plan", row).error()
    has_seconds = any(moment.second for moments in found for moment in moments.values())
    times = [{row: on_clock(clock, moment) for row, moment in one.items()} for one in found]
    return times, (1 if has_seconds else 60) / 3600
