"""Looks over a finished instance and its tables, for what the user should know of it."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pbap.formats.hours import units_per_hour
from pbap.formats.reading.options import parse_condition
from pbap.formats.reading.tables.binding import Tables
from pbap.formats.reading.tables.call_times import actual_rows, declined_times
from pbap.formats.reading.tables.finding import short_rows
from pbap.formats.reading.tables.handling import Stay
from pbap.formats.reading.tables.headers import declared_columns
from pbap.formats.reading.tables.issues import Finding, Issue, Use
from pbap.formats.reading.tables.names import (
    BerthIndex,
    folded,
    quay_parts,
    without_side,
    written_berths,
)
from pbap.formats.reading.tables.quantities import YES, named_size
from pbap.formats.reading.tables.sheet import Cell, as_text, first_of, has_value
from pbap.formats.reading.tables.table import Table, unused_columns
from pbap.formats.reading.tables.tides import review_tides
from pbap.formats.reading.tables.units import LENGTHS, key, words
from pbap.formats.reading.tables.values import SIZES, Terminal
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.timetable import Timetable, check_timetable

_DEEPEST_BERTH = 30.0  # metres
_OFTEN = 0.2  # the share of a berth's ships that overlap, from which it seems a quay
_ENOUGH = 3  # ships, or pairs of them, to suggest anything from
_NOTICEABLE = 0.25  # hours, of a least wait or pause
_CANCELLED = re.compile(
    r"\b(?:cancel|kansell|(?:ge)?annul|anulad|storn(?:o\b|ier|at|ov)|omit|abgesagt|a[fv]lyst|inställ|cxl\b)",
    re.IGNORECASE,
)
TERMINAL = re.compile(r"(?:terminal|facility|port)(?:name|id|code)?")


def review(
    terminal: Terminal, instance: Instance, listed: Timetable, findings: Sequence[Finding]
) -> Iterator[Issue]:
    """Yields the notices. `listed` is the port's own plan."""
    tables = terminal.tables
    yield from short_rows(tables.ships)
    yield from _assumed_berths(tables, instance)
    yield from _joined_berths(tables.ships, instance)
    yield from _renamed_calls(terminal, instance)
    yield from _unchecked_sizes(tables, instance)
    yield from _idle_columns(tables.ships, instance)
    yield from _mixed_rows(tables, findings)
    for table in (tables.ships, tables.berths, *tables.further.values()):
        if table.rows:
            expected = declined_times(table) if table is tables.ships else ()
            yield from unused_columns(table, findings, expected)
        else:
            yield table.issue("empty_table")
    if "tides" in tables.further:
        yield from review_tides(tables.ships, tables.further["tides"], instance)
    yield from _fixed_stays(terminal, instance)
    yield from _unmatched_types(tables, instance)
    yield from _suggestions(tables.ships, instance, listed)


def _assumed_berths(tables: Tables, instance: Instance) -> Iterator[Issue]:
    ships, names = tables.ships, list(instance.berth_numbers)
    if tables.assumed == "listed":
        yield ships.require("berth").issue("listed_berths", berths=first_of(names, 30))
        written = written_berths(ships)
        merged = set(map(folded, names))
        sides = [
            n for n in written if folded(n) not in merged and folded(without_side(n)) in merged
        ]
        if sides:
            yield ships.issue("sides", names=sides)
    elif tables.assumed:
        count = len(names)
        there = "is 1 berth" if count == 1 else f"are {count} equal berths, named 1 to {count}"
        yield ships.issue("equal_berths", there=there)


def _joined_berths(ships: Table, instance: Instance) -> Iterator[Issue]:
    index, parts = BerthIndex(list(instance.berth_numbers)), quay_parts(ships, instance)
    spans = [one for one in written_berths(ships) if index.find(one) is None and index.spanned(one)]
    if spans:
        yield ships.issue("spans", names=spans)
    if parts:
        yield ships.issue("quay_parts", names=parts, quay=instance.berths[0].name)


def _renamed_calls(terminal: Terminal, instance: Instance) -> Iterator[Issue]:
    ships = terminal.tables.ships
    calls: dict[str, list[str]] = {}
    for row, ship in zip(ships.by_number, instance.ships, strict=True):
        calls.setdefault(terminal.values["ships"]["ship"][row], []).append(ship.name)
    repeated = [names for names in calls.values() if len(names) > 1]
    if repeated:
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
        if ships.has(one) and not (ships.has(other) or getattr(ships.options, other, None)):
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
        gone = _cancellations(header, cells)
        if gone:
            yield ships.issue("cancelled", first=gone[0], header=header, all="|".join(gone[:5]))
        elif tables.assumed and at not in claimed and TERMINAL.fullmatch(key(header)):
            texts = [as_text(cell) for cell in cells if has_value(cell)]
            if len(texts) > 1:
                yield ships.issue(
                    "several_terminals", header=header, count=len(texts), first=texts[0]
                )


def _cancellations(header: str, cells: list[Cell]) -> list[str]:
    """Returns the cells that cancel a call: as a status, a berth, part of a name, or a tick."""
    flags = cells if _CANCELLED.search(" ".join(words(header))) else []
    ticks = [text for text in map(as_text, flags) if text.casefold() in YES]
    if ticks:
        return ticks
    texts = (cell for cell in cells if isinstance(cell, str) and not cell[0].isdigit())
    return list(filter(_CANCELLED.search, texts))


def cancelled_rows(ships: Table) -> set[int]:
    """Returns the rows that surely say that their calls are cancelled, and have not berthed."""
    filtered = {
        at for one in ships.options.conditions for at in ships.named(parse_condition(one)[0])
    }
    found = set()
    for at, header in enumerate(ships.headers):
        cells = ships.cells(at)
        gone = set(_cancellations(header, list(set(cells))))
        if at not in filtered:  # a longer remark may cancel anything, such as the pilot
            gone = {text for text in gone if len(text.split()) == 1}
        if gone:
            pairs = zip(ships.rows, cells, strict=True)
            found |= {row.number for row, cell in pairs if as_text(cell) in gone}
    return found - actual_rows(ships.only(found), "start")


def _fixed_stays(terminal: Terminal, instance: Instance) -> Iterator[Issue]:
    ships, handling = terminal.tables.ships, terminal.values["ships"]["handling"]
    calls = zip(ships.by_number, instance.ships, strict=True)
    names = [
        ship.name
        for row, ship in calls
        if isinstance(handling.get(row), Stay) and ship.crane_hours is None
    ]
    if names and "cranes" in instance.features:
        yield ships.issue("fixed_stays", ships=names)


def _unmatched_types(tables: Tables, instance: Instance) -> Iterator[Issue]:
    accepted = dict.fromkeys(one for berth in instance.berths for one in berth.accepts or ())
    present = {ship.type.casefold() for ship in instance.ships if ship.type}
    absent = [one for one in accepted if one.casefold() not in present]
    if accepted and not present:
        yield tables.ships.issue("no_types")
    elif absent:
        yield tables.berths.issue("absent_types", types=absent)


def _suggestions(ships: Table, instance: Instance, listed: Timetable) -> Iterator[Issue]:
    """Yields what the port's own plan shows of the terminal and the instance lacks."""
    to_hours = 1 / units_per_hour(instance.clock)

    def least(times: list[float]) -> float:
        """Returns the least in hours, rounded down so that the port's plan keeps to it."""
        return math.floor(min(times) * to_hours * 100 + SLACK) / 100 if len(times) >= _ENOUGH else 0

    calls = {ship.name: ship for ship in instance.ships}
    waits = [e.start - calls[e.ship].arrival for e in listed.entries if e.start is not None]
    is_given = ships.options.approach is not None or ships.has("earliest_start")
    if least(waits) >= _NOTICEABLE and not is_given:
        yield ships.issue("suggest_approach", hours=least(waits))
    visits = check_timetable(instance, listed)[0] if listed.entries else []
    pauses, queued = [], 0
    for number, berth in enumerate(instance.berths):
        here = [] if berth.continuous else [visit for visit in visits if visit.berth == number]
        overlaps = 0
        for first, second in pairwise(here):
            pauses.append(second.start - first.end)
            overlaps += (first.end - second.start) * to_hours > _NOTICEABLE
            # Only a ship that was waiting shows how soon the berth can take the next.
            queued += instance.ships[second.ship].arrival <= first.end
        if overlaps >= max(_ENOUGH - 1, _OFTEN * len(here)):
            yield ships.issue("suggest_quay", count=overlaps, total=len(here), berth=berth.name)
    is_given = ships.options.changeover is not None or any(b.changeover for b in instance.berths)
    if queued >= _ENOUGH - 1 and least(pauses) >= _NOTICEABLE and not is_given:
        yield ships.issue("suggest_changeover", hours=least(pauses))
