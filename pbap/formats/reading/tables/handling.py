"""Handling times: from one column, a column for each berth, a volume with a rate, or the stay."""

import math
import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from itertools import product
from statistics import median
from typing import NamedTuple

from pbap.formats.hours import units_per_hour
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.binding import Tables, has_rate, rows_without_handling
from pbap.formats.reading.tables.call_times import (
    call_column,
    readable_stays,
    readable_times,
    sources,
)
from pbap.formats.reading.tables.issues import Issue, Read
from pbap.formats.reading.tables.quantities import (
    Numbers,
    header_unit,
    named_size,
    read_durations,
    read_numbers,
    unit_seconds,
)
from pbap.formats.reading.tables.sheet import quoted
from pbap.formats.reading.tables.table import Column, Report, Table
from pbap.formats.reading.tables.timeline import Time, Times, on_clock, read_times
from pbap.formats.reading.tables.units import (
    DURATIONS,
    SECONDS,
    VOLUMES,
    key,
    rate_unit,
    unit_key,
    words,
)
from pbap.problem.clock import Clock
from pbap.problem.limits import MAX_NUMBER

_LONG_STAY = 30 * 24  # hours
_SAMPLE = 200  # rows in which durations are compared with stays
_ROUNDING = 0.05  # how far such a duration may be from the stay
_MOST_STAYS = 10  # a handling time of so many stays is in another unit
_MINUTES = 0.25  # hours: a stay under this is odd among stays of `_HOURS`
_HOURS = 2.0
_FAR_SHORTER = 0.25  # of the planned stay
_PER = re.compile(r"/|[ _](?:per|pro|por|par|je)[ _]", re.IGNORECASE)


class Stay(NamedTuple):
    """A handling time that is known as the time between two moments."""

    begin: Time
    end: Time


Handling = float | tuple[float | None, ...] | Stay


def handling_columns(tables: Tables, report: Report) -> tuple[Column | None, dict[int, Column]]:
    """Returns the column for all berths, and those for one berth by its number."""
    ships = report.good(tables.ships)
    own = {
        berth: column
        for berth, name in enumerate(tables.berth_names.values())
        if (column := ships.column(f"handling.{name}"))
    }
    return report.column(ships, "handling"), {b: report.use(column) for b, column in own.items()}


def read_stays(
    tables: Tables, arrival: Column, arrivals: Times, clock: Clock
) -> Read[dict[int, Stay]]:
    """Returns the time from the start, or else the arrival, for rows with no handling time."""
    ships = tables.ships
    with Report() as report:
        part = ships.only(set(report.keep(rows_without_handling(ships, tables.berths))))
        if not part.rows or not sources(ships, "departure"):
            return {}, report.findings
        header = ships.mapping("start")
        if header and not ships.named(header):
            raise ships.absent("start", header).error()
        found = [report.keep(call_column(part, field)) for field in ("departure", "start")]
        departure, *start = (report.use(column) for column in found if column)
        ends, *others = report.keep(read_times([departure, *start], clock))
        starts = others[0] if others else {}

        def read(row: int) -> Stay | Issue:
            if row not in ends:
                return departure.issue("no_departure", row)
            stay = Stay(starts.get(row, arrivals[row]), ends[row])
            if on_clock(clock, stay.end) <= on_clock(clock, stay.begin):
                since = start[0] if row in starts else arrival
                return departure.issue("no_stay", row, since=since.header)
            return stay

        stays = report.keep(report.use(departure).parse(read))
        if stays:
            unstarted = len(stays.keys() - starts.keys())
            since = quoted(arrival.header) + ", which includes any waiting,"
            if unstarted < len(stays):
                since = quoted(start[0].header)
            if 0 < unstarted < len(stays):
                since += f" (from {quoted(arrival.header)} for the {unstarted:,} that have none)"
            whose = (
                "" if len(part.rows) == len(ships.rows) else f" of the {len(stays):,} without one"
            )
            report.note(departure.issue("stay_as_handling", whose=whose, since=since))
            report.add(_odd_stays(departure, stays, clock) if clock.origin else ())
        return stays, report.findings


def _odd_stays(departure: Column, stays: Mapping[int, Stay], clock: Clock) -> Iterator[Issue]:
    hours = {
        row: on_clock(clock, end) - on_clock(clock, begin) for row, (begin, end) in stays.items()
    }
    longest = max(hours, key=hours.__getitem__)
    if hours[longest] > _LONG_STAY:
        yield departure.issue("long_stay", number=longest, days=hours[longest] / 24)
    planned = readable_stays(
        replace(departure.table, prefers="estimated").only(
            {row for row in hours if hours[row] < _HOURS}
        ),
        clock,
    )
    least = _MINUTES if median(hours.values()) >= _HOURS else 0.0
    short = [
        departure.table.name_of(row)
        for row, (start, end) in planned.items()
        if hours[row] < least or (end < math.inf and hours[row] < _FAR_SHORTER * (end - start))
    ]
    if short:
        yield departure.issue("short_stays", ships=short)
    if all(f"{clock.moment(on_clock(clock, stay.end)):%H%M}" == "0000" for stay in stays.values()):
        yield departure.issue("midnight_departures")


def read_handling(
    tables: Tables, clock: Clock, crane_hours: Container[int], stays: Mapping[int, Stay]
) -> Read[Mapping[int, Handling]]:
    """Returns a berth's own time, or else that for all, or else the volume's, or else the stay.

    A ship with crane hours needs none.
    """
    ships, berths, names = tables.ships, tables.berths, list(tables.berth_names.values())
    if all(row in stays for row in ships.by_number):
        return stays, []
    with Report() as report:
        common, own = handling_columns(tables, report)
        rated = ships.has("teu") and has_rate(berths)
        work = "teu" if ships.options.crane_rate and ships.has("teu") else "crane_hours"
        if ships.has(work) and not (common or own or rated or stays):
            return {}, ships.require(work).gaps(crane_hours)
        if not (common or own or stays or ships.has("teu")):
            raise ships.issue("no_handling_column", headers=ships.header_list).error()
        if common and clock.origin:
            common = report.keep(_in_unit_of_stays(common, clock))
        general = report.keep(read_durations(common, clock, of_calls=True)) if common else {}
        specific = {
            berth: report.keep(_own_times(report.use(c), clock)) for berth, c in own.items()
        }
        ships = report.good(ships)
        has_gaps = len(own) < len(names) and any(row not in general for row in ships.by_number)
        volumes: Numbers = {}
        if has_gaps and ships.has("teu") and (rated or not (common or own or work == "teu")):
            volume = report.require(ships, "teu")
            volumes = report.keep(read_volumes(volume, _rated_cargo(berths)))
            paces = report.keep(_read_paces(volume, berths, unit_seconds(clock)))
            if common:
                report.note(common.issue("volume_as_handling"))
        elif own and not common and len(own) < len(names) and not ships.has(work):
            name = next(name for berth, name in enumerate(names) if berth not in own)
            raise ships.issue("no_berths_column", berth=name).error()
        elif ships.options.teu_rate is not None:
            mark_used("teu_rate")
            report.note(ships.issue("idle_rate"))

        def read(row: int) -> Handling | Issue | None:
            if row in stays:
                return stays[row]
            if row in general and not own:
                return general[row]
            usual = [general.get(row)] * len(names)
            if row not in general and row in volumes:
                usual = [volumes[row] * spent / moved for spent, moved in paces]
            times = tuple(
                specific.get(berth, {}).get(row, time) for berth, time in enumerate(usual)
            )
            if max(filter(None, times), default=0) > MAX_NUMBER:
                return ships.issue("long_handling", row)
            if times.count(None) < len(times):
                return times
            if row in crane_hours:
                return None
            if common and common.cells[row] is not None:
                return common.issue("no_handling_value", row)
            return ships.issue("no_handling", row)

        return report.keep(report.require(ships, "ship").parse(read)), report.findings


def _in_unit_of_stays(column: Column, clock: Clock) -> Read[Column]:
    """Returns durations that name no unit in the one in which they equal the ships' stays."""
    sample = replace(column.table, rows=column.table.rows[:_SAMPLE])
    ends = readable_times(sample, "departure", clock)
    if not ends:
        return column, []
    hours = read_durations(column, clock)[0]
    rows = [row for row in ends if hours.get(row)]
    is_named = column.table.options.time_unit or named_size(column, DURATIONS)
    ratios = []
    for field in ("start", "arrival"):
        begins = readable_times(sample, field, clock)
        timed = [row for row in rows if begins.get(row, ends[row]) < ends[row]]
        if timed:
            ratios.append([hours[row] / (ends[row] - begins[row]) for row in timed])
    for unit, found in product(("minutes", "seconds", "days"), ratios):
        per_hour = SECONDS["hours"] / SECONDS[unit]
        equal = sum(math.isclose(ratio, per_hour, rel_tol=_ROUNDING) for ratio in found)
        if 2 * equal > len(found):
            if is_named:
                return column, [column.issue("unit_against_stay", unit=unit)]
            return replace(column, unit=unit), [column.issue("unit_by_stay", unit=unit)]
    factors = list(map(median, ratios))
    if factors and min(factors) > _MOST_STAYS and not is_named:
        raise column.issue("not_hours", factor=min(factors)).error()
    return column, []


def read_crane_work(ships: Table, clock: Clock) -> Read[Numbers]:
    """Returns the crane hours that the volumes take at `crane_rate`."""
    rate = ships.options.crane_rate
    if rate is None:
        return {}, []
    mark_used("crane_rate")
    column = ships.require("teu")
    volumes, issues = read_volumes(column, "")
    scale = units_per_hour(clock)
    return {row: moves * scale / rate for row, moves in volumes.items()}, [*column.uses, *issues]


def _own_times(column: Column, clock: Clock) -> Read[Numbers]:
    times, issues = read_durations(column, clock, of_calls=True)
    for row, time in times.items():
        if time == 0:
            raise column.issue("zero_handling", row).error()
    return times, issues


def read_volumes(column: Column, cargo: str | None = None) -> Read[Numbers]:
    """Returns volumes in TEU or in the unit `cargo`. With None any does, as only ratios matter."""
    unit = header_unit(column, VOLUMES)
    fits = column.chosen and cargo in (None, unit)
    return read_numbers(column, VOLUMES | {unit: 1.0} if fits else VOLUMES, whole=True)


def _rated_cargo(berths: Table) -> str:
    """Returns what the berths' rate counts, as the `t` of `t/h`."""
    column = berths.column("rate")
    return key(_PER.split(column.unit)[0]) if column and _PER.search(column.unit) else ""


def _read_paces(volume: Column, berths: Table, seconds: float) -> Read[list[tuple[float, float]]]:
    """Returns each berth's time and the TEU moved in it. Dividing last keeps results whole."""
    default, column, report = berths.options.teu_rate, berths.column("rate"), Report()
    if column is None:
        if default is None:
            raise volume.issue("no_rate_column").error()
        mark_used("teu_rate")
        return [(SECONDS["hours"] / seconds, default)] * len(berths.rows), []
    size, inverse = _rate_unit(column, header_unit(volume, VOLUMES))
    if "crane" in key(column.header) and not column.chosen:
        report.note(column.issue("rate_of_berth"))
    if {_counts(volume.header), _counts(column.header)} == {"teu", "boxes"}:
        report.note(volume.issue("moves_as_teu", rate=column.header))
    rates = report.keep(read_numbers(report.use(replace(column, unit="")), {}))
    paces = []
    for row in column.cells:
        rate = rates.get(row)
        if rate:
            paces.append((rate * size / seconds, 1.0) if inverse else (size / seconds, rate))
        elif rate is None and default is not None:
            mark_used("teu_rate")
            paces.append((SECONDS["hours"] / seconds, default))
        else:
            raise column.issue("no_rate", row).error()
    return paces, report.findings


def _rate_unit(column: Column, cargo: str) -> tuple[float, bool]:
    """Returns what `rate_unit` does, for a column. `cargo` is the unit of the ships' volumes."""
    named = unit_key(column.unit)
    for text in (named, named.removeprefix(cargo), key(column.header)):
        unit = rate_unit(text)
        if unit:
            return unit
    if column.chosen and not named:  # as in `Moves per day at the quay`
        named = _PER.split(column.header)[-1].strip() if _PER.search(column.header) else ""
        unit = rate_unit("".join(words(named)[:1]))
        if unit:
            return unit
    if named and named not in (*VOLUMES, "gmph", "mph", "bmph"):
        raise column.issue("unknown_rate_unit", unit=column.unit or named).error()
    return SECONDS["hours"], False


def _counts(header: str) -> str | None:
    if "teu" in key(header):
        return "teu"
    return "boxes" if re.search("move|box", key(header)) else None
