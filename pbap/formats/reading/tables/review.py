"""Looks over a finished instance and its tables, for what the user should know of it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from pbap.formats.reading.tables.binding import Tables
from pbap.formats.reading.tables.call_times import call_column
from pbap.formats.reading.tables.finding import short_rows
from pbap.formats.reading.tables.headers import declared_columns
from pbap.formats.reading.tables.issues import Finding, Issue, TableError, Use
from pbap.formats.reading.tables.quantities import YES, named_size
from pbap.formats.reading.tables.sheet import Cell, Row, as_text, first_of, has_value
from pbap.formats.reading.tables.table import Table, unused_columns
from pbap.formats.reading.tables.timeline import on_clock, read_times
from pbap.formats.reading.tables.units import LENGTHS, key, words
from pbap.formats.reading.tables.values import SIZES, Terminal
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK

_DEEPEST_BERTH = 30.0  # metres
_CANCELLED = re.compile(
    r"\b(?:cancel|kansell|(?:ge)?annul|anulad|storn|omit|abgesagt|a[fv]lyst|inställ|cxl\b)",
    re.IGNORECASE,
)
_TERMINAL = re.compile(r"(?:terminal|facility|port)(?:name|id|code)?")


def review(
    terminal: Terminal, instance: Instance, earlier: list[Row], findings: Sequence[Finding]
) -> Iterator[Issue]:
    """Yields the notices. `earlier` are the rows that arrive before the period."""
    tables = terminal.tables
    yield from short_rows(tables.ships)
    yield from _assumed_berths(tables, instance)
    yield from _renamed_calls(terminal, instance)
    yield from _unchecked_sizes(tables, instance)
    yield from _idle_columns(tables.ships, instance)
    yield from _mixed_rows(tables, findings)
    for table in (tables.ships, tables.berths, *tables.further.values()):
        if table.rows:
            yield from unused_columns(table, findings)
        else:
            yield table.issue("empty_table")
    yield from _ships_alongside(replace(tables.ships, rows=earlier), instance)


def _assumed_berths(tables: Tables, instance: Instance) -> Iterator[Issue]:
    ships, names = tables.ships, list(instance.berth_numbers)
    if tables.assumed == "listed":
        yield ships.require("berth").issue("listed_berths", berths=first_of(names, 30))
    elif tables.assumed:
        count = len(names)
        there = "is 1 berth" if count == 1 else f"are {count} equal berths, named 1 to {count}"
        yield ships.issue("equal_berths", there=there)


def _renamed_calls(terminal: Terminal, instance: Instance) -> Iterator[Issue]:
    ships = terminal.tables.ships
    calls: dict[str, list[str]] = {}
    for row, ship in zip(ships.by_number, instance.ships, strict=True):
        calls.setdefault(terminal.values["ships"]["ship"][row], []).append(ship.name)
    if repeated := [names for names in calls.values() if len(names) > 1]:
        count = "1 ship calls" if len(repeated) == 1 else f"{len(repeated):,} ships call"
        yield ships.issue("renamed_calls", count=count, first=repeated[0][0], second=repeated[0][1])


def _unchecked_sizes(tables: Tables, instance: Instance) -> Iterator[Issue]:
    for of_ship, of_berth in () if tables.assumed else SIZES:
        needs = {ship.name: getattr(ship, of_ship) or None for ship in instance.ships}
        limits = {berth.name: getattr(berth, of_berth) for berth in instance.berths}
        if not (any(needs.values()) or any(limits.values())):
            continue
        check = of_ship if of_ship == of_berth else f"{of_ship} against {of_berth}"
        for table, field, sizes in (
            (tables.ships, of_ship, needs),
            (tables.berths, of_berth, limits),
        ):
            missing = [name for name, size in sizes.items() if size is None]
            code = "some_sizes"
            if len(missing) == len(sizes):
                code = "no_sizes"
            if missing:
                yield table.issue(
                    code,
                    None,
                    what=table.kind.required[0],
                    field=field,
                    check=check,
                    missing=missing,
                )
        column = tables.berths.column(of_berth)
        if of_berth == "depth" and column and named_size(column, LENGTHS) is None:
            shallowest = min(filter(None, limits.values()), default=0)
            if (
                shallowest
                > _DEEPEST_BERTH
                > max(filter(None, needs.values()), default=_DEEPEST_BERTH)
            ):
                yield column.issue("too_deep", depth=shallowest)


def _idle_columns(ships: Table, instance: Instance) -> Iterator[Issue]:
    partners = [
        (column, field.needs) for column, field in declared_columns("ships").items() if field.needs
    ]
    for one, other in dict.fromkeys([("preferred_position", "position_cost"), *partners]):
        if ships.has(one) and not ships.has(other):
            yield ships.issue("no_partner", one=one, other=other)
    if "cranes" not in instance.features and any(ship.crane_hours for ship in instance.ships):
        yield ships.issue("idle_crane_hours")
    free = [s.name for s in instance.ships if not (s.weight or s.waiting_cost or s.locked)]
    if free and "waiting costs" in instance.features:
        yield ships.issue("free_waiting", count=len(free), first=free[0])


def _mixed_rows(tables: Tables, findings: Sequence[Finding]) -> Iterator[Issue]:
    """Points at cancelled calls, and at several terminals, that no condition has dealt with."""
    ships = tables.ships
    used = {one.position for one in findings if isinstance(one, Use) and one.table == "ships"}
    claimed = used | ships.claimed_positions()
    for at, header in enumerate(ships.headers):
        cells = list(dict.fromkeys(ships.cells(at)))
        if gone := _cancellations(header, cells):
            yield ships.issue("cancelled", first=gone[0], header=header, all="|".join(gone[:5]))
        elif tables.assumed and at not in claimed and _TERMINAL.fullmatch(key(header)):
            texts = [as_text(cell) for cell in cells if has_value(cell)]
            if len(texts) > 1:
                yield ships.issue(
                    "several_terminals", header=header, count=len(texts), first=texts[0]
                )


def _cancellations(header: str, cells: list[Cell]) -> list[str]:
    """A list may say it as a status, in place of the berth, after the name, or with a tick."""
    flags = cells if _CANCELLED.search(" ".join(words(header))) else []
    if ticks := [text for text in map(as_text, flags) if text.casefold() in YES]:
        return ticks
    texts = (cell for cell in cells if isinstance(cell, str) and not cell[0].isdigit())
    return list(filter(_CANCELLED.search, texts))


def _ships_alongside(earlier: Table, instance: Instance) -> Iterator[Issue]:
    """Points at ships that the period leaves out, though they are in port. Faults stop nothing."""
    first_arrival = min(ship.arrival for ship in instance.ships)
    begins = max(first_arrival, min(berth.opens for berth in instance.berths))
    with suppress(TableError):
        departure = call_column(earlier, "departure")[0] if earlier.rows else None
        if departure:
            [ends], _ = read_times([departure], instance.clock)
            names = earlier.require("ship").cells
            if there := [
                names[row]
                for row, end in ends.items()
                if on_clock(instance.clock, end) > begins + SLACK
            ]:
                yield earlier.issue("still_in_port", ships=there)
