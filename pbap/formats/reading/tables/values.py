"""The fifth stage: reads each column once, by the kind that its field declares."""

import re
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.binding import Tables, check_chosen
from pbap.formats.reading.tables.call_times import arrival_column
from pbap.formats.reading.tables.handling import (
    handling_columns,
    read_crane_work,
    read_handling,
    read_stays,
    read_volumes,
)
from pbap.formats.reading.tables.headers import declared_columns
from pbap.formats.reading.tables.issues import Finding, Issue, Read, refusal
from pbap.formats.reading.tables.names import (
    read_berth_lists,
    read_berth_names,
    read_names,
    read_texts,
    read_voyages,
)
from pbap.formats.reading.tables.quantities import (
    Numbers,
    check_length_titles,
    check_length_units,
    header_unit,
    read_along_quay,
    read_costs,
    read_counts,
    read_depths,
    read_durations,
    read_flags,
    read_metres,
    read_numbers,
    unit_seconds,
)
from pbap.formats.reading.tables.table import Column, Report, Table
from pbap.formats.reading.tables.tides import read_tidal_ships, read_tides
from pbap.formats.reading.tables.time_of_day import moment_column
from pbap.formats.reading.tables.timeline import Time, Times, on_clock, read_timeline
from pbap.formats.reading.tables.units import DURATIONS, LENGTHS, key
from pbap.problem.clock import Clock
from pbap.problem.declarations import Declaration
from pbap.problem.declarations import Kind as ValueKind
from pbap.problem.ship import Berthing

Fields = dict[str, Mapping[int, Any]]  # by column and row; an empty cell has no value

SIZES = (("length", "length"), ("draught", "depth"))  # of a ship, and of a berth that it fits
_READ_BY_HAND = ("handling", "weight", "locked", "tidal", "channel_depth", "under_keel")
_RANK = re.compile(r"rank|1(is)?(high|top|first|most|best|urgent|critical)")


class Terminal(NamedTuple):
    """All values of a terminal's tables. Of the ships, only the rows of `tables.ships` count."""

    tables: Tables
    clock: Clock
    values: Mapping[str, Fields]  # by table

    def without(self, rows: Collection[int]) -> "Terminal":
        return self._replace(tables=self.tables._replace(ships=self.tables.ships.without(rows)))


def read_values(tables: Tables) -> Read[Terminal]:
    """Returns the values of all tables, and the first fault of each bad row of the ships."""
    ships, berths = tables.ships, tables.berths
    filled = {
        name: table for name, table in tables.further.items() if table.rows and name != "tides"
    }
    by_name = {"ships": ships, "berths": berths, **filled}
    values: dict[str, Fields] = {name: {} for name in ("ships", "berths", *tables.further)}
    calls = values["ships"]
    with Report() as report:

        def left() -> Tables:
            return tables._replace(ships=report.good(ships))

        flags = report.column(ships, "locked")
        locked = (
            {row for row, yes in report.keep(read_flags(flags)).items() if yes} if flags else set()
        )
        calls["ship"] = report.keep(read_names(report.require(ships, "ship"), unique=False))
        values["berths"]["berth"] = tables.berth_names

        moments = _moment_columns(by_name, locked, report)
        common, own = handling_columns(tables, report)
        durations = [*filter(None, [common]), *own.values(), *_duration_columns(by_name, report)]
        clock, times = report.keep(read_timeline(list(map(report.use, moments)), durations))
        for column, found in zip(moments, times, strict=True):
            values[column.table.kind.name][column.field] = found
            if column.field in column.table.kind.required:
                report.add(column.gaps(found))
            if column.field in ("deadline", "due"):
                report.add(_before_arrivals(column, found, times[0], clock))

        calls["voyage"] = report.keep(_voyages(report.good(ships), calls["ship"], calls["arrival"]))
        stays = report.keep(read_stays(left(), moments[0], calls["arrival"], clock))
        _check_sizes(report.good(ships), berths)
        for name in ("berths", "ships", *filled):
            for header, field in declared_columns(name).items():
                by_hand = name == "ships" and header in _READ_BY_HAND
                if (
                    not by_hand
                    and field.kind is not ValueKind.MOMENT
                    and header not in values[name]
                ):
                    values[name] |= _read_field(by_name[name], field, tables, clock, report)
        if "tides" in tables.further:
            tides, draughts = tables.further["tides"], calls.get("draught", {})
            values["tides"] = report.keep(read_tides(tides, clock))
            calls |= report.keep(read_tidal_ships(report.good(ships), tides, draughts))
        work = report.keep(read_crane_work(report.good(ships), clock))
        if work:
            calls["crane_hours"] = {**work, **calls.get("crane_hours", {})}
        calls["handling"] = report.keep(
            read_handling(left(), clock, calls.get("crane_hours", {}), stays)
        )
        calls |= report.keep(_weights(report.good(ships)))
        locked = locked - report.bad_rows.keys()
        if locked:
            part = tables._replace(ships=_lock_table(ships, locked))
            calls["locked"] = report.keep(_locks(part, calls["start"], values["berths"]))
        _check_berths(berths, values["berths"])
        return Terminal(left(), clock, values), report.findings


def _moment_columns(tables: Mapping[str, Table], locked: set[int], report: Report) -> list[Column]:
    """Returns all columns whose times have a say in the clock, with the arrivals first."""
    ships = tables["ships"]
    found: list[Column | None] = [report.keep(arrival_column(report.good(ships)))]
    for name, table in tables.items():
        for header, field in declared_columns(name).items():
            if field.kind is ValueKind.MOMENT and (name, header) != ("ships", "arrival"):
                found.append(report.keep(moment_column(report.good(table), header)))
    part = _lock_table(ships, locked - report.bad_rows.keys())
    if part.rows:
        check_chosen(part, tables["berths"])
        for header in ("berth", "start"):
            if not part.has(header):
                raise part.issue("no_lock_column", part.rows[0].number, field=header).error()
        found.append(report.keep(moment_column(part, "start")))
    return [column for column in found if column]


def _before_arrivals(column: Column, limits: Times, arrivals: Times, clock: Clock) -> list[Issue]:
    """Names deadlines before their arrivals, and refuses a column of such, as of cargo cut-offs."""
    early = [
        column.table.name_of(row)
        for row, limit in limits.items()
        if row in arrivals and on_clock(clock, limit) < on_clock(clock, arrivals[row])
    ]
    if column.field == "deadline" and len(early) > max(1, len(limits) / 2):
        raise column.issue(
            "early_deadlines", count=len(early), total=len(limits), field=column.field
        ).error()
    return [column.issue("early_deadline", ships=early)] if early else []


def _duration_columns(tables: Mapping[str, Table], report: Report) -> Iterator[Column]:
    for name, table in tables.items():
        for header, field in declared_columns(name).items():
            is_duration = field.kind is ValueKind.DURATION and header != "handling"
            if is_duration and (column := report.column(table, header)):
                yield _with_implied_unit(column, field)


def _with_implied_unit(column: Column, field: Declaration) -> Column:
    """Returns `crane_hours` in hours, as its name says, unless its header names another unit."""
    if (
        field.unit
        and not header_unit(column, DURATIONS)
        and key(column.field) in key(column.header)
    ):
        return replace(column, unit=field.unit)
    return column


def _read_field(
    table: Table, field: Declaration, tables: Tables, clock: Clock, report: Report
) -> Fields:
    """Returns the values of a declared field under its column's name, if the table has it."""
    column = report.column(table, field.column or "")
    if column is None:
        return {}
    values = report.keep(_by_kind(column, field, tables, clock))
    if field.required:
        report.add(column.gaps(values))
    if field.choices:
        choices = {choice.casefold(): choice for choice in field.choices}
        values = {row: choices.get(str(value).casefold(), value) for row, value in values.items()}
    for row, value in values.items():
        fault = field.fault(value if isinstance(value, tuple) else [value])
        if fault:
            raise column.issue("not_allowed", row, fault=fault).error()
    return {column.field: values}


def _by_kind(
    column: Column, field: Declaration, tables: Tables, clock: Clock
) -> Read[Mapping[int, Any]]:
    signed, berth_names = field.low < 0, list(tables.berth_names.values())
    match field.kind:
        case ValueKind.NAME:
            return read_names(column)
        case ValueKind.TEXT:
            return read_texts(column, many=field.many)
        case ValueKind.BERTH:
            return (read_berth_lists if field.many else read_berth_names)(column, berth_names)
        case ValueKind.FLAG:
            return read_flags(column)
        case ValueKind.COUNT:
            return read_counts(column, int(field.high))
        case ValueKind.NUMBER | ValueKind.COST:
            return read_numbers(column, {}, signed=signed)
        case ValueKind.DURATION:
            return read_durations(_with_implied_unit(column, field), clock)
        case ValueKind.COST_PER_TIME:
            return read_costs(column, DURATIONS, unit_seconds(clock))
        case ValueKind.COST_PER_DISTANCE:
            return read_costs(column, LENGTHS, 1.0)
        case ValueKind.DISTANCE if column.field == "depth":
            return read_depths(column)
        case ValueKind.DISTANCE if column.field == "draught":
            return read_metres(column)
        case ValueKind.DISTANCE:
            return read_along_quay(column, tables.berths, signed=signed)
    raise TypeError(f"no column can hold {field.name}, which is a {field.kind.value}")


def _check_sizes(ships: Table, berths: Table) -> None:
    for of_ship, of_berth in SIZES:
        need, limit = ships.column(of_ship), berths.column(of_berth)
        if need and limit:
            check_length_units(need, limit)
            check_length_titles(need, limit)


def _voyages(ships: Table, names: Mapping[int, str], arrivals: Times) -> Read[dict[int, str]]:
    """Returns the voyages if a ship calls twice, and a fault for each call that is repeated."""
    if len({names[row] for row in ships.by_number}) == len(ships.rows):
        return {}, []
    column, first = ships.require("ship"), dict[tuple[str, Time], int]()
    findings: list[Finding] = [
        column.issue("repeated_call", row, first=earlier)
        for row in column.cells
        if (earlier := first.setdefault((names[row], arrivals[row]), row)) != row
    ]
    voyages, uses = read_voyages(ships)
    return voyages, [*findings, *uses]


def _weights(ships: Table) -> Read[Fields]:
    """Returns the weights, or the volumes that `building` turns into them."""
    rule = ships.options.weights
    mark_used("weights")
    if rule == "equal" or (rule is None and not ships.has("weight")):
        return {}, []
    if rule == "teu":
        column = ships.require("teu")
        volumes, issues = read_volumes(column)
        return {"teu": volumes}, [*column.uses, *issues, *column.gaps(volumes)]
    column = ships.require("weight")
    if _RANK.search(key(column.unit)):
        raise column.issue("rank").error()
    weights, issues = read_numbers(column, {})
    # Other rules for weights may suit the whole list, so no row is dropped for its weight.
    faults = [one for one in issues if isinstance(one, Issue) and not one.is_notice]
    if faults:
        raise refusal(faults)
    if "prio" in key(column.header) and "weight" not in key(column.header) and rule is None:
        issues = [*issues, column.issue("priority_as_weight")]
    return {"weight": weights}, [*column.uses, *issues]


def _lock_table(ships: Table, locked: Container[int]) -> Table:
    """Returns the locked rows. What binds them counts only under its own name, or if mapped."""
    return ships.only(locked).with_field("berth").with_field("start")


def read_spots(ships: Table, berths: Table, quays: Fields) -> Read[tuple[Numbers, dict[int, int]]]:
    """Returns the ships' positions and cranes, as far as any berth has such."""
    with Report() as report:
        positions, cranes = Numbers(), dict[int, int]()
        if any(quays.get("continuous", {}).values()) and (column := ships.column("position")):
            positions = report.keep(read_along_quay(report.use(column), berths))
        if any(quays.get("cranes", {}).values()) and (column := ships.column("cranes")):
            cranes = report.keep(read_counts(report.use(column)))
        return (positions, cranes), report.findings


def _locks(tables: Tables, starts: Times, quays: Fields) -> Read[dict[int, Berthing]]:
    """Returns the berthings of the locked rows. `building` puts their starts on the clock."""
    ships, berth_rows = tables.ships, {name: row for row, name in tables.berth_names.items()}
    with Report() as report:
        names = report.keep(read_berth_names(report.require(ships, "berth"), list(berth_rows)))
        positions, cranes = report.keep(read_spots(ships, tables.berths, quays))
        locks = {}
        for row in ships.without(report.bad_rows).by_number:
            berth = berth_rows.get(names.get(row, ""), -1)
            continuous, has_cranes = (
                quays.get(one, {}).get(berth) for one in ("continuous", "cranes")
            )
            needed = {"berth": names, "start": starts} | (
                {"position": positions} if continuous else {}
            )
            for field, given in needed.items():
                if row not in given:
                    raise ships.issue("incomplete_lock", row, field=field).error()
            position = positions[row] if continuous else None
            locks[row] = Berthing(
                names[row], 0.0, position, cranes.get(row) if has_cranes else None
            )
        return locks, report.findings


def _check_berths(table: Table, values: Fields) -> None:
    opens, closes, lengths, depths, continuous = (
        values.get(field, {}) for field in ("opens", "closes", "length", "depth", "continuous")
    )
    previous = None
    for row in table.rows:
        at = row.number
        if at in opens and at in closes and closes[at] < opens[at]:
            raise table.issue("closes_first", at).error()
        if continuous.get(at) and not lengths.get(at):
            raise table.issue("quay_without_length", at).error()
        # A remark below the table would become a berth that takes every ship.
        alone = row.cells.count(None) == len(row.cells) - 1
        if (lengths or depths) and alone and previous is not None and at > previous + 1:
            raise table.issue("remark_as_berth", at).error()
        previous = at
