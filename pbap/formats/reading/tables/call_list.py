"""Takes a list of calls through the stages of reading, and reports on its bad rows at the end.

    grid, workbook   bytes to rows of cells
    finding          the header, and the rows that hold data
    filters          the rows that the user asks for
    binding          the fields that count, and their columns
    values           values and issues for each column
    building         the instance

Each stage takes a value, and returns one with its findings. A bad row is left out from the stage
that finds it, so that one pass finds them all.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from pbap.formats.hours import units_per_hour
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.selection import Selection, SkippedCall, TakenBerth
from pbap.formats.reading.tables.binding import bind, gives_handling
from pbap.formats.reading.tables.building import build_instance, without_misfits
from pbap.formats.reading.tables.call_times import (
    arrival_column,
    bare_days,
    call_column,
    is_actual_after_estimate,
    is_midnight,
    readable_times,
    with_hours_spelled_out,
)
from pbap.formats.reading.tables.filters import choose_rows, near_date
from pbap.formats.reading.tables.headers import VOYAGE
from pbap.formats.reading.tables.issues import (
    Finding,
    Issue,
    Read,
    TableError,
    Use,
    by_cause,
    refusal,
)
from pbap.formats.reading.tables.names import (
    BerthIndex,
    call_aliases,
    name_in,
    quay_parts,
)
from pbap.formats.reading.tables.review import review
from pbap.formats.reading.tables.sheet import Row, as_text, has_value
from pbap.formats.reading.tables.table import Report, Table, log_notices
from pbap.formats.reading.tables.timeline import Time, on_clock, read_times
from pbap.formats.reading.tables.values import Terminal, read_spots, read_values
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.problem.positions import with_positions
from pbap.problem.timetable import Entry, Timetable, check_timetable
from pbap.spelling import option

_NOTICEABLE = 0.25  # hours, by which a stay is longer than its handling


class Draft(NamedTuple):
    """An instance on which nothing is reported yet. A later stage may find more bad rows."""

    terminal: Terminal
    instance: Instance
    findings: Sequence[Finding]
    left_out: list[Row]  # by the filters, though their ships may use the berths meanwhile
    listed: Timetable = Timetable(())  # the list's own berths and starts
    selection: Selection = Selection()


class Reading(NamedTuple):
    """An instance, with what else its tables showed."""

    instance: Instance
    listed: Timetable = Timetable(())
    tables: tuple[Table, ...] = ()
    findings: Sequence[Finding] = ()
    selection: Selection = Selection()
    terminal: Terminal | None = None


def read_calls(
    name: str,
    ships: Table,
    berths: Table | int | None,
    further: Mapping[str, Table],
    findings: Sequence[Finding],
) -> Draft:
    """Returns the instance of the good rows. `findings` are those of finding the tables."""
    with Report(findings) as report:
        ships = report.keep(with_hours_spelled_out(ships))
        actual = ships.options.now is not None or not gives_handling(ships, berths)
        prefers = ships.options.times or ("actual" if actual else None)
        ships = replace(ships, near=near_date(ships), prefers=prefers)
        ships, left_out = report.keep(choose_rows(ships, berths))
        tables = report.keep(bind(ships, berths, further))
        terminal = report.keep(read_values(tables))
        terminal = report.keep(without_misfits(terminal))
        return Draft(terminal, build_instance(name, terminal), report.findings, left_out)


def with_listed_plan(draft: Draft) -> Draft:
    """Adds the port's own plan. The instance does not need it, so a fault in it stops nothing."""
    ships = draft.terminal.tables.ships
    if not ships.has("berth") and ships.options.now is None:
        return draft
    try:
        with Report() as report:
            entries = report.keep(read_listed(draft.terminal))
        if report.bad_rows:
            raise refusal(list(report.bad_rows.values()))
    except TableError as error:
        uses = [finding for finding in report.findings if isinstance(finding, Use)]
        notice = ships.issue("unreadable_plan", cause=str(error))
        return draft._replace(findings=[*draft.findings, *uses, notice])
    listed = listed_plan(entries, draft.terminal, draft.instance)
    return draft._replace(listed=listed, findings=[*draft.findings, *report.findings])


def with_comparable_plan(draft: Draft) -> Draft:
    """Gives the port's plan the positions that it lacks, and notes where its waits are unknown."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    listed = with_positions(instance, draft.listed)
    placed = [
        new.ship
        for old, new in zip(draft.listed.entries, listed.entries, strict=True)
        if old != new
    ]
    mixed, by_day = _unknown_waits(ships, instance, listed)
    longer = [stay.ship for stay in longer_stays(ships, instance, listed)]
    named = (("found_positions", placed), ("mixed_times", mixed), ("arrival_days", by_day))
    notices = [ships.issue(code, ships=names) for code, names in named if names]
    selection = draft.selection._replace(
        unknown_waits=tuple(dict.fromkeys(mixed + by_day)),
        found_positions=bool(placed),
        longer_stays=tuple(longer),
        next_calls=tuple(_next_calls(draft.terminal, instance, listed)),
    )
    return draft._replace(listed=listed, findings=[*draft.findings, *notices], selection=selection)


def _unknown_waits(
    ships: Table, instance: Instance, listed: Timetable
) -> tuple[list[str], list[str]]:
    """Returns the ships that may seem to wait only since the arrival is an estimate, or a day."""
    starts = {entry.ship: entry.start or 0.0 for entry in listed.entries if entry.berth}
    start = call_column(ships, "start")[0] if starts else None
    if start is None:
        return [], []
    arrival = arrival_column(ships)[0]
    calls = dict(zip(ships.by_number, instance.ships, strict=True))
    waiting = {
        row: ship.name
        for row, ship in calls.items()
        if not ship.locked and starts.get(ship.name, ship.arrival) > ship.arrival + SLACK
    }
    days = bare_days(arrival, {row: instance.clock.moment(s.arrival) for row, s in calls.items()})
    timed = {
        row for row, name in waiting.items() if not is_midnight(instance.clock.moment(starts[name]))
    }
    return (
        [name for row, name in waiting.items() if is_actual_after_estimate(start, arrival, row)],
        [name for row, name in waiting.items() if row in days and row in timed],
    )


def longer_stays(ships: Table, instance: Instance, plan: Timetable) -> list[TakenBerth]:
    """Returns the times from the end of each ship's handling to its departure in the list."""
    departures = readable_times(ships, "departure", instance.clock) if plan.entries else {}
    rows, margin = list(ships.by_number), _NOTICEABLE * units_per_hour(instance.clock)
    return [
        TakenBerth(
            instance.ships[visit.ship].name,
            instance.berths[visit.berth].name,
            visit.end,
            departures[rows[visit.ship]],
            visit.position,
            instance.ships[visit.ship].length,
        )
        for visit in (check_timetable(instance, plan)[0] if departures else ())
        if departures.get(rows[visit.ship], 0.0) > visit.end + margin
    ]


def _next_calls(
    terminal: Terminal, instance: Instance, listed: Timetable
) -> Iterator[tuple[int, int]]:
    """Yields the numbers of two calls of one ship that the list has one after the other."""
    names = [terminal.values["ships"]["ship"][row] for row in terminal.tables.ships.by_number]
    if len(set(names)) == len(names):
        return
    last: dict[str, Visit] = {}
    for visit in sorted(check_timetable(instance, listed)[0], key=lambda visit: visit.start):
        before = last.get(names[visit.ship])
        if before and before.end <= visit.start + SLACK:  # or else two ships have one name
            yield before.ship, visit.ship
        last[names[visit.ship]] = visit


class Listed(NamedTuple):
    """Where and when a list has one of its ships."""

    berth: str  # empty if it names none
    start: Time
    position: float | None
    cranes: int | None


def read_listed(terminal: Terminal) -> Read[dict[int, Listed]]:
    """Returns the berth and start of each row that has a start."""
    ships, berths = terminal.tables.ships, terminal.tables.berths
    with Report() as report:
        column = report.keep(call_column(ships, "start"))
        if column is None:
            return {}, report.findings
        [starts] = report.keep(read_times([report.use(column)], terminal.clock))
        places = ships.column("berth")
        names = {row: name_in(places, row) for row in report.use(places).cells} if places else {}
        positions, cranes = report.keep(read_spots(ships, berths, terminal.values["berths"]))
        found = {
            row: Listed(names.get(row, ""), start, positions.get(row), cranes.get(row))
            for row, start in starts.items()
        }
        return found, report.findings


def listed_plan(listed: Mapping[int, Listed], terminal: Terminal, instance: Instance) -> Timetable:
    """Returns the list's own plan in the instance's names and times."""
    known = list(instance.berth_numbers)
    index, entries = BerthIndex(known), []
    is_one_quay = bool(quay_parts(terminal.tables.ships, instance))
    with_cranes = "cranes" in instance.features
    ends = readable_times(terminal.tables.ships, "departure", instance.clock) if with_cranes else {}
    for number, row in enumerate(terminal.tables.ships.by_number):
        ship = instance.ships[number]
        if row in listed:
            berth, start, position, cranes = listed[row]
            place = 0 if is_one_quay and has_value(berth) else index.find(berth)
            if place is not None:
                berth = known[place]
                if cranes is None and row in ends:  # the fewest that finish by the departure
                    stay = ends[row] - on_clock(instance.clock, start)
                    times = instance.times(number, place).items()
                    cranes = (
                        next((count for count, time in times if time <= stay + SLACK), 0) or None
                    )
            elif not has_value(berth):
                berth = ""
            entries.append(
                Entry(ship.name, berth, on_clock(instance.clock, start), None, position, cranes)
            )
    if instance.clock.origin is None:
        return Timetable(tuple(entries))
    to_the_minute = all(round((entry.start or 0) * 3600) % 60 == 0 for entry in entries)
    return Timetable(tuple(entries), (60 if to_the_minute else 1) / 3600)


def conclude(draft: Draft) -> Reading:
    """Refuses the bad rows unless they may be skipped, and logs all notices."""
    tables = draft.terminal.tables
    ships, options = tables.ships, tables.ships.options
    faults = [fault for _, fault in sorted(Report(draft.findings).bad_rows.items())]
    if faults and not options.skip_bad_rows:
        error = TableError(_listing(faults))
        error.issues = faults
        raise error
    findings = [
        *draft.findings,
        *review(draft.terminal, draft.instance, draft.listed, draft.findings),
    ]
    if faults:
        findings.append(ships.issue("skipped", count=_count(faults), rows=by_cause(faults)))
    log_notices(findings)
    skipped = tuple(SkippedCall(f.row or 0, f.name, f.column, f.reason) for f in faults)
    first, end = (
        None if at is None else str(at) for at in (options.arrives_from, options.arrives_to)
    )
    rows = len(ships.all_rows)
    selection = draft.selection._replace(
        conditions=tuple(options.conditions),
        arrives_from=first,
        arrives_to=end,
        rows=rows,
        filtered_out=rows - len(ships.rows) - len(faults),
        skipped=skipped,
    )
    shown = (ships, *([] if tables.assumed else [tables.berths]), *tables.further.values())
    return Reading(draft.instance, draft.listed, shown, findings, selection, draft.terminal)


def aliases_of(reading: Reading) -> dict[str, str]:
    """Returns each call by the names that it has in a plan that was made with other filters."""
    if reading.terminal is None:
        return {}
    ships, instance = reading.terminal.tables.ships, reading.instance
    positions = ships.with_field("voyage", names=VOYAGE).positions("voyage")
    voyages = (
        dict(zip(ships.by_number, ships.cells(min(positions)), strict=True)) if positions else {}
    )
    names = reading.terminal.values["ships"]["ship"]
    found: dict[str, str] = {}
    for row, ship in zip(ships.by_number, instance.ships, strict=True):
        for alias in call_aliases(
            names[row], as_text(voyages.get(row)), ship.arrival, instance.clock
        ):
            found[alias] = "" if alias in found else ship.name
    return {alias: name for alias, name in found.items() if name}


@contextmanager
def listing_bad_rows(options: ReadOptions) -> Iterator[None]:
    """Adds to a refusal the bad rows that were known by then."""
    try:
        yield
    except TableError as error:
        faults = error.bad_rows
        if not faults:
            raise
        if error.issues[0].code == "no_good_row":  # the fault is a whole column's
            text = by_cause(faults, most=3) + ("\nNo other row is left." if faults[1:] else "")
            error.issues = faults
        elif options.skip_bad_rows:
            text = f"{error}\nLeft out before that:\n{by_cause(faults)}"
        else:
            text = f"{error}\n{_listing(faults)}"
        error.args = (text,)
        raise


def _listing(faults: Sequence[Issue]) -> str:
    them, skip = "it" if len(faults) == 1 else "them", option("skip_bad_rows", True)
    return (
        f"{by_cause(faults)}\n{_count(faults)} cannot be read. To plan without {them}, give {skip}."
    )


def _count(faults: Sequence[Issue]) -> str:
    return "1 row" if len(faults) == 1 else f"{len(faults):,} rows"
