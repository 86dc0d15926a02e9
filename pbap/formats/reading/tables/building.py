"""The last stage: builds the instance from the values of the good rows. It reads no cell."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pbap.formats.hours import units_per_hour
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.binding import listed_berths
from pbap.formats.reading.tables.handling import Stay
from pbap.formats.reading.tables.headers import declared_columns
from pbap.formats.reading.tables.issues import Issue, Read
from pbap.formats.reading.tables.names import BerthIndex, name_calls, name_in
from pbap.formats.reading.tables.table import Report, Table
from pbap.formats.reading.tables.tides import build_tides
from pbap.formats.reading.tables.timeline import on_clock
from pbap.formats.reading.tables.values import Terminal
from pbap.problem.berth import Berth, Closure
from pbap.problem.clock import Clock
from pbap.problem.data import TABLES
from pbap.problem.declarations import Kind as ValueKind
from pbap.problem.instance import Instance
from pbap.problem.ship import Ship

_LAST_YEAR = 9000
_HOURS_PER_YEAR = 8760


def without_misfits(terminal: Terminal) -> Read[Terminal]:
    """Returns the terminal without the ships that no berth can serve, and their faults."""
    with Report() as report:
        # A berth that only such a ship names goes with it, and another ship may have needed it.
        while faults := list(_misfits(terminal)):
            report.add(faults)
            report.good(terminal.tables.ships)
            terminal = terminal.without(report.bad_rows)
        return terminal, report.findings


def build_instance(name: str, terminal: Terminal) -> Instance:
    """Returns the instance. Its ships are in the order of their rows."""
    clock = _clock(terminal)
    berths = _berths(terminal, clock)
    further = {table: _further_rows(terminal, table, clock) for table in terminal.tables.further}
    return Instance(name, _ships(terminal, clock, berths), tuple(berths.values()), clock, **further)


def _clock(terminal: Terminal) -> Clock:
    """Returns a clock that starts at the first moment of the good rows."""
    if terminal.clock.origin is None:
        return terminal.clock
    tables, values = terminal.tables, terminal.values
    # A berth that opened years ago is simply open, and must not stretch the horizon.
    columns = [
        (table, values[table.kind.name].get(header, {}))
        for table in (tables.ships, tables.berths)
        for header, field in declared_columns(table.kind.name).items()
        if field.kind is ValueKind.MOMENT and header != "opens"
    ]
    columns.append((tables.ships, values["ships"].get("start", {})))
    moments = (
        time for table, times in columns for row, time in times.items() if row in table.by_number
    )
    return replace(terminal.clock, origin=min(moments))


def _records(terminal: Terminal, table: Table, clock: Clock) -> dict[int, dict[str, Any]]:
    """Returns the keywords for each row's class, without those of empty cells."""
    records: dict[int, dict[str, Any]] = {row: {} for row in table.by_number}
    for header, field in declared_columns(table.kind.name).items():
        is_moment = field.kind is ValueKind.MOMENT
        for row, value in terminal.values[table.kind.name].get(header, {}).items():
            if row in records:
                records[row][field.name] = on_clock(clock, value) if is_moment else value
    return records


def _berths(terminal: Terminal, clock: Clock) -> dict[int, Berth]:
    """Returns the berths by their places in the handling times."""
    tables = terminal.tables
    changeover = _option_hours(terminal, "changeover")
    defaults: dict[str, Any] = {} if changeover is None else {"changeover": changeover}
    berths = {}
    for at, record in enumerate(_records(terminal, tables.berths, clock).values()):
        record["opens"] = max(0.0, record.get("opens", 0.0))
        berths[at] = Berth(**(defaults | record))
    if tables.assumed == "listed":  # those that only bad rows name are none
        column, index = tables.ships.require("berth"), BerthIndex([b.name for b in berths.values()])
        named = set(map(index.find, {name_in(column, row) for row in column.cells}))
        berths = {at: berth for at, berth in berths.items() if at in named}
        if not berths:
            listed_berths(tables.ships)  # which refuses it
    return berths


def _option_hours(terminal: Terminal, name: str) -> float | None:
    """Returns the hours of an option in the clock's unit."""
    hours: float | None = getattr(terminal.tables.ships.options, name)
    mark_used(name)
    return None if hours is None else hours * units_per_hour(terminal.clock)


def _ships(terminal: Terminal, clock: Clock, berths: Mapping[int, Berth]) -> tuple[Ship, ...]:
    values = terminal.values["ships"]
    records = _records(terminal, terminal.tables.ships, clock)
    names, arrivals = (
        {row: one[key] for row, one in records.items()} for key in ("name", "arrival")
    )
    names = name_calls(names, values["voyage"], arrivals, clock)
    weights, known = _weights(terminal), {berth.name for berth in berths.values()}
    approach = _option_hours(terminal, "approach")
    for row, record in records.items():
        if approach:
            record["approach"] = approach
        record.update(name=names[row], weight=weights[row])
        handling = record.get("handling")
        if isinstance(handling, Stay):
            record["handling"] = round(
                on_clock(clock, handling.end) - on_clock(clock, handling.begin), 12
            )
        elif isinstance(handling, tuple):
            record["handling"] = tuple(handling[at] for at in berths)
        if "allowed_berths" in record:
            record["allowed_berths"] = tuple(b for b in record["allowed_berths"] if b in known)
        if "locked" in record:
            record["locked"] = replace(
                record["locked"], start=on_clock(clock, values["start"][row])
            )
    return tuple(Ship(**record) for record in records.values())


def _weights(terminal: Terminal) -> dict[int, float]:
    ships, values = terminal.tables.ships, terminal.values["ships"]
    rows = ships.by_number
    if ships.options.weights == "teu":
        mean = math.fsum(values["teu"][row] for row in rows) / len(rows)
        if not mean:
            raise ships.require("teu").issue("no_volume").error()
        return {row: values["teu"][row] / mean for row in rows}
    has_costs = any(row in rows for row in values.get("waiting_cost", {}))
    default = 0.0 if has_costs and ships.options.weights != "equal" else 1.0
    return {row: values.get("weight", {}).get(row, default) for row in rows}


def _further_rows(terminal: Terminal, name: str, clock: Clock) -> tuple[Any, ...]:
    if name == "tides":
        return build_tides(terminal.values[name], clock)
    table = terminal.tables.further[name]
    rows = {
        row: TABLES[name].row(**record) for row, record in _records(terminal, table, clock).items()
    }
    return tuple(_closures(table, rows) if name == "closures" else rows.values())


def _closures(table: Table, closures: Mapping[int, Closure]) -> Iterator[Closure]:
    """Yields the closures without the time before 0, in which no ship is there."""
    for row, closure in closures.items():
        if closure.end <= closure.start:
            raise table.issue("closure_ends_first", row).error()
        if (closure.position is None) != (closure.length is None):
            raise table.issue("half_a_stretch", row).error()
        if closure.end > 0:
            yield replace(closure, start=max(closure.start, 0.0))


def _misfits(terminal: Terminal) -> Iterator[Issue]:
    table, clock = terminal.tables.ships, _clock(terminal)
    by_place = _berths(terminal, clock)
    berths = list(by_place.values())
    latest = max(berth.opens for berth in berths)
    for row, ship in zip(table.by_number, _ships(terminal, clock, by_place), strict=True):
        times = ship.handling if isinstance(ship.handling, tuple) else [ship.handling] * len(berths)
        usable = [berth for berth, time in zip(berths, times, strict=True) if time is not None]
        if ship.crane_hours is not None:
            usable += [berth for berth in berths if berth.cranes]
        end = max(latest, ship.arrival) + max(filter(None, [*times, ship.crane_hours]), default=0.0)
        if not usable:
            yield table.issue(
                "only_crane_hours" if ship.crane_hours is not None else "no_handling",
                row,
                ship=ship.name,
            )
        elif all(ship.misfit(berth) for berth in usable):
            listed = [b for b in usable if b.name in (ship.allowed_berths or ())] or usable
            largest = max(listed, key=lambda berth: (berth.length or 0, berth.depth or 0))
            yield table.issue(
                "misfit", row, ship=ship.name, berth=largest.name, cause=ship.misfit(largest)
            )
        elif clock.origin and clock.origin.year + end / _HOURS_PER_YEAR > _LAST_YEAR:
            yield table.issue("too_late", row)
        else:
            latest = end
