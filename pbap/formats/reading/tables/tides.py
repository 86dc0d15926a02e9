"""The table of tides, as windows or as heights, and what says how it binds each ship."""

import operator
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, starmap
from statistics import median
from typing import Any

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions, parse_under_keel
from pbap.formats.reading.tables.finding import find_table, header_fields
from pbap.formats.reading.tables.headers import kind_of, names, time_names
from pbap.formats.reading.tables.issues import Issue, Read
from pbap.formats.reading.tables.quantities import (
    NO,
    YES,
    Numbers,
    named_size,
    read_depths,
    read_metres,
    unit_seconds,
)
from pbap.formats.reading.tables.series import names_zone, read_series
from pbap.formats.reading.tables.sheet import Sheet, as_text, has_value
from pbap.formats.reading.tables.table import Column, Report, Table
from pbap.formats.reading.tables.time_of_day import moment_column
from pbap.formats.reading.tables.timeline import Time, on_clock
from pbap.formats.reading.tables.units import LENGTHS, unit_in_text, unit_in_title, word_set
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.tides import UNBOUND, Tide, has_heights

Fields = dict[str, Mapping[int, Any]]  # by column and row

_OF_WINDOW = ("", "window", "tide", "tidalwindow")
_WINDOWS = kind_of("tides")._replace(
    required=("start", "end"),
    fields={
        "start": time_names("start, starts, begin, begins, from, opens, open", starts=_OF_WINDOW),
        "end": time_names("end, ends, until, to, closes, close", starts=_OF_WINDOW),
    },
)
_HEIGHTS = kind_of("tides")._replace(
    required=("time", "height"),
    fields={
        "time": names("time, date, date time, date and time, timestamp"),
        "height": names(
            "height, tide height, prediction, predicted, pred, predicted height",
            "water level, sea level, tide level, level",
            "tide",
        ),
        "type": names("type, tide type, high/low, h/l, hw/lw", "tide"),
    },
)
_TYPES = {
    **dict.fromkeys(("high", "h", "hh", "hw", "high water", "high tide"), "high"),
    **dict.fromkeys(("low", "l", "ll", "lw", "low water", "low tide"), "low"),
}
_WAYS = {
    **dict.fromkeys(word_set("in inbound"), "in"),
    **dict.fromkeys(word_set("out outbound"), "out"),
    **dict.fromkeys({"both", *YES}, "both"),
    **dict.fromkeys(NO, "no"),
}
# In metres. Larger numbers are in another unit.
_LARGEST_RANGE = 20.0
_DEEPEST_DRAUGHT = 25.0
_LONGEST_TIDE = 26  # hours from one high water to the next, where there is one a day


def asks_for_tides(ships: Table) -> bool:
    """Returns whether a table of tides counts that no option names."""
    fields = ("tidal", "channel_depth")
    given = (ships.with_field(field, ships.mapping(field)).has(field) for field in fields)
    return ships.options.channel_depth is not None or any(given)


def find_tides(sheets: list[Sheet], place: str, options: ReadOptions) -> Read[Table]:
    """Returns the table of windows or of heights. If it has both, a channel depth means heights."""
    kinds = [_WINDOWS, _HEIGHTS] if options.channel_depth is None else [_HEIGHTS, _WINDOWS]
    found = [len(header_fields(sheets, kind, options) & set(kind.required)) for kind in kinds]
    if not any(found):
        raise Issue("no_tides_table", place).error()
    return find_table(sheets, kinds[found.index(max(found))], place, options)


def read_tides(table: Table, clock: Clock) -> Read[Fields]:
    """Returns the table's values. Those of `time` or `start` are in order."""
    read = _read_heights if table.kind is _HEIGHTS else _read_windows
    if not table.rows:
        raise table.issue("no_rows").error()
    with Report() as report:
        return read(table, clock, report), report.findings


def _read_windows(table: Table, clock: Clock, report: Report) -> Fields:
    starts, ends = (_read_times(table, field, clock, report)[1] for field in ("start", "end"))
    for row, start in starts.items():
        if on_clock(clock, ends[row]) < on_clock(clock, start):
            raise table.issue("window_ends_first", row).error()
    in_order = sorted(starts, key=lambda row: on_clock(clock, starts[row]))
    return {"start": {row: starts[row] for row in in_order}, "end": ends}


def _read_heights(table: Table, clock: Clock, report: Report) -> Fields:
    column, times = _read_times(table, "time", clock, report)
    if clock.origin and not names_zone(column):
        report.note(column.issue("assumed_zone"))
    heights = _read_levels(report.require(table, "height"), report)
    in_order = _in_order(column, times, heights, clock)
    values: Fields = {"time": in_order, "height": heights}
    # A column `Tide` holds the heights, unless another does.
    if table.positions("type").keys() - table.positions("height").keys():
        types = report.require(table, "type")
        values["type"] = _read_words(types, _TYPES, "not_a_tide_type")
        _check_turns(types, list(in_order), values["type"], heights)
    return values


def _in_order(
    column: Column, times: Mapping[int, Any], heights: Numbers, clock: Clock
) -> Mapping[int, Time]:
    """Returns the times in order, and each once, since downloads that overlap repeat rows."""
    if all(starmap(operator.lt, pairwise(times.values()))):
        return times
    rows: dict[Any, int] = {}
    for row, time in times.items():
        first = rows.setdefault(time, row)
        if heights[first] != heights[row]:
            code = "two_heights_or_zone" if clock.origin and not clock.zone else "two_heights"
            raise column.issue(code, row, first=first).error()
    return {rows[time]: time for time in sorted(rows)}


def _read_times(
    table: Table, field: str, clock: Clock, report: Report
) -> tuple[Column, Mapping[int, Time]]:
    column = _keep(report, moment_column(table, field))
    assert column
    times = _keep(report, read_series(report.use(column), clock))
    report.add(column.gaps(times)[:1])
    return column, times


def _read_levels(column: Column, report: Report) -> Numbers:
    """Returns heights in metres. A header such as `Height (ft MLLW)` may name the datum too."""
    cells, unit = column.cells, unit_in_text(column.unit, LENGTHS)
    first_rows = dict(zip(reversed(cells.values()), reversed(cells), strict=True))
    distinct = {row: cells[row] for row in sorted(first_rows.values())}
    column = replace(column, unit=unit or column.unit, cells=distinct)
    heights: Numbers = _keep(report, read_metres(column, signed=True))
    report.add(column.gaps(heights)[:1])
    low, high = min(heights.values()), max(heights.values())
    if named_size(column, LENGTHS) is None:
        unit = unit_in_title(column.table.title, LENGTHS)
        if unit and LENGTHS[unit] != 1:
            raise column.issue("height_unit_in_title", unit=unit).error()
        if high - low > _LARGEST_RANGE:
            raise column.issue("heights_not_metres", low=low, high=high).error()
        report.note(column.issue("assumed_metres", low=low, high=high))
    return {row: heights[first_rows[cell]] for row, cell in cells.items()}


def _keep(report: Report, read: Read[Any]) -> Any:
    """Notes the findings with the first fault only, since a wrong form spoils every row."""
    value, findings = read
    for finding in findings:
        report.note(finding)
    return value


def _read_words(column: Column, meanings: Mapping[str, str], code: str) -> dict[int, str]:
    """Returns what each cell that is filled means. Any other word is refused."""
    known = {cell: meanings.get(as_text(cell).casefold()) for cell in set(column.cells.values())}
    for row, cell in column.cells.items():
        if known[cell] is None and has_value(cell):
            raise column.issue(code, row).error()
    return {row: word for row, cell in column.cells.items() if (word := known[cell])}


def _check_turns(
    column: Column, rows: list[int], types: Mapping[int, str], heights: Numbers
) -> None:
    """Refuses types that are not high and low water in turn, as where a row is missing."""
    if not types:
        return
    for row in column.cells.keys() - types.keys():
        raise column.issue("some_tide_types", row).error()
    for before, row in pairwise(rows):
        rise = heights[row] - heights[before]
        if types[row] == types[before] or (rise < 0 if types[row] == "high" else rise > 0):
            raise column.issue("tides_not_in_turn", row, before=before).error()


def read_tidal_ships(ships: Table, tides: Table, draughts: Mapping[int, float]) -> Read[Fields]:
    """Returns the ships' `tidal` beside windows, and beside heights the water that they need."""
    with Report() as report:
        if tides.kind is _HEIGHTS:
            return _water_needs(ships, tides, draughts, report), report.findings
        if ships.options.channel_depth is not None:
            raise tides.issue("depth_beside_windows").error()
        if not ships.has("tidal"):
            raise ships.issue("no_tidal_column").error()
        column = report.require(ships, "tidal")

        def read(row: int) -> str | Issue | None:
            # `TBA` is no reason to plan a ship as if it were free of the tide.
            text = as_text(column.cells[row]).casefold()
            return _WAYS.get(text) or (column.issue("not_a_way", row) if text else None)

        return {"tidal": report.keep(column.parse(read))}, report.findings


def _water_needs(
    ships: Table, tides: Table, draughts: Mapping[int, float], report: Report
) -> Fields:
    options = ships.options
    if options.channel_depth is None and not ships.has("channel_depth"):
        raise tides.issue("no_channel_depth").error()
    if not ships.has("draught"):
        raise ships.issue("no_draught_column").error()
    column = ships.require("draught")
    if named_size(column, LENGTHS) is None:
        if draughts and median(draughts.values()) > _DEEPEST_DRAUGHT:
            raise column.issue("draught_not_metres", None, most=max(draughts.values())).error()
        heights = tides.require("height")
        if LENGTHS.get(unit_in_text(heights.unit, LENGTHS) or "m") != 1:
            report.note(column.issue("draughts_in_metres", heights=heights.header))
    mark_used("channel_depth", "under_keel")
    metres, share = parse_under_keel(options.under_keel or 0)
    keels = {row: round(metres + share * draught, 9) for row, draught in draughts.items()}
    depths = {} if options.channel_depth is None else dict.fromkeys(draughts, options.channel_depth)
    if own := report.column(ships, "channel_depth"):
        depths |= report.keep(read_depths(own))
        report.add(own.empty(row) for row in own.cells if row in draughts and row not in depths)
    if own := report.column(ships, "under_keel"):
        keels |= report.keep(read_metres(own))
    return {"channel_depth": depths, "under_keel": keels}


def build_tides(values: Fields, clock: Clock) -> tuple[Tide, ...]:
    """Returns the rows from the last one that is over by time 0, or all rows if all are over."""
    rows = list(values["time"] if "time" in values else values["start"])
    ends = values["time"] if "time" in values else values["end"]
    first = next((at for at, row in enumerate(rows) if on_clock(clock, ends[row]) > 0), 0)
    rows = rows[max(first - 1, 0) :]
    if "time" in values:
        heights, types = values["height"], values.get("type", {})
        return tuple(
            Tide(time=on_clock(clock, ends[row]), height=heights[row], type=types.get(row))
            for row in rows
        )
    starts = values["start"]
    return tuple(Tide(on_clock(clock, starts[row]), on_clock(clock, ends[row])) for row in rows)


def review_tides(ships: Table, table: Table, instance: Instance) -> Iterator[Issue]:
    """Yields notices of ships that the tide does not bind, and of times that the table lacks."""
    tides, clock = instance.tides, instance.clock
    pairs = zip(instance.ships, instance.passages, strict=True)
    arrivals = [ship.arrival for ship, passage in pairs if passage != UNBOUND]
    if has_heights(tides):
        free = [ship.name for ship in instance.ships if ship.draught is None]
        if free:
            yield ships.issue("no_draughts", ships=free)
    elif not arrivals:
        yield ships.issue("no_tidal_ship")
    if not arrivals:
        return
    times = [tide.time or tide.start or 0.0 for tide in tides]
    longest = _LONGEST_TIDE * 3600 / unit_seconds(clock)
    if times[0] > min(arrivals) + (0 if has_heights(tides) else longest):
        yield table.issue("tides_begin_late", time=clock.text(times[0]))
    if has_heights(tides) and clock.unit:
        steps = [later - time for time, later in pairwise(times)]
        # A few times the usual step, and more than the hour that the clocks may skip.
        usual = median(steps) if steps else 0.0
        most = min(longest, max(4 * usual, longest / 13))
        at = next((at for at, step in enumerate(steps) if step > most), None)
        if at is not None:
            first, last = map(clock.text, times[at : at + 2])
            yield table.issue("hole_in_tides", first=first, last=last)
