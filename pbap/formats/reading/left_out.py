"""The one rule for ships that the list has and the instance has not: a taken berth is never free.

Whatever leaves a ship out, its stay becomes a closure under `block_left_out`. Any stay that does
not is named, and no saving is claimed for a plan that meets it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from pbap.formats.reading.selection import TakenBerth
from pbap.formats.reading.tables.call_list import Draft
from pbap.formats.reading.tables.call_times import (
    call_column,
    has_actual,
    is_actual,
    readable_stays,
    readable_times,
)
from pbap.formats.reading.tables.finding import width_faults
from pbap.formats.reading.tables.issues import Issue, TableError
from pbap.formats.reading.tables.names import BerthIndex, folded, name_in
from pbap.formats.reading.tables.quantities import Numbers, read_metres
from pbap.formats.reading.tables.review import cancelled_rows
from pbap.formats.reading.tables.sheet import has_value
from pbap.formats.reading.tables.table import Report, Table
from pbap.formats.reading.tables.timeline import time_on
from pbap.problem.berth import Berth, Closure
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.problem.positions import Box, closed_boxes, place
from pbap.problem.timetable import Entry, Timetable, check_timetable

_LONG_STAYS = 2  # of the longest in the instance: after that, a ship with no known end has left


def with_left_out(draft: Draft) -> Draft:
    """Returns the draft with the berths that ships outside the instance take."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    taken, notices, blocked = _stays(draft), list[Issue](), list[str]()
    if ships.options.block_left_out and taken:
        closures, still_open = _block(draft, taken)
        instance = replace(instance, closures=(*instance.closures, *closures))
        uncovered = set(still_open)
        blocked = [one.ship for one in taken if one not in uncovered]
        if blocked:
            notices.append(ships.issue("blocked", ships=blocked))
        taken = still_open
    last = max(ship.arrival for ship in instance.ships) + _longest(instance)
    names = [one.ship for one in taken if one.start < last]
    if names:
        code = "not_blocked" if ships.options.block_left_out else "left_out_in_port"
        notices.append(ships.issue(code, ships=names))
    overdue, more = _overdue(draft)
    findings = [*draft.findings, *notices, *more]
    selection = draft.selection._replace(taken=(*taken, *overdue), blocked=tuple(blocked))
    return draft._replace(instance=instance, findings=findings, selection=selection)


def _longest(instance: Instance) -> float:
    return max(max(filter(None, times), default=0.0) for times in instance.handling)


def _begins(instance: Instance) -> float:
    """Returns the time before which no plan has a ship that is not locked."""
    first_arrival = min(ship.arrival for ship in instance.ships)
    return max(first_arrival, min(berth.opens for berth in instance.berths))


def _stays(draft: Draft) -> list[TakenBerth]:
    """Returns the stays of the ships that are left out, as far as their rows can be read."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    bad = Report(draft.findings).bad_rows
    rows = {row.number: row for row in draft.left_out}
    if bad:
        rows |= {row.number: row for row in ships.all_rows if row.number in bad}
    table = replace(ships, rows=[rows[number] for number in sorted(rows)])
    misshapen = {fault.row for fault in width_faults(table)}
    begins, longest = _begins(instance), _longest(instance)
    table = table.without(cancelled_rows(table))
    unknown = [
        TakenBerth(bad[row].name or f"row {row}", None, -math.inf, math.inf)
        for row in table.by_number
        if row in misshapen and row in bad
    ]
    berths = _berths(draft, table.without([row for row in misshapen if row]))
    ends = readable_times(table.only(berths), "departure", instance.clock)
    table = table.only({row for row in berths if row in bad or ends.get(row, math.inf) > begins})
    if not table.rows:
        return unknown
    positions, lengths = (_metres(table, field) for field in ("position", "length"))
    stays = {
        row: TakenBerth(
            table.name_of(row) or f"row {row}",
            berths[row],
            start,
            end,
            positions.get(row),
            lengths.get(row),
        )
        for row, (start, end) in readable_stays(table, instance.clock).items()
    }
    started = readable_times(
        table.only({r for r in stays if stays[r].end == math.inf}), "start", instance.clock
    )
    for row, stay in stays.items():
        if stay.end == math.inf:
            # A ship that is known only by its arrival may have waited for the next one.
            end = _next_start(draft, stay) if row in started else math.inf
            long_gone = -math.inf < stay.start < begins - _LONG_STAYS * longest
            stays[row] = stay._replace(end=stay.start if long_gone and row not in bad else end)
    return [*unknown, *(stay for stay in stays.values() if stay.end > begins + SLACK)]


def _berths(draft: Draft, table: Table) -> dict[int, str | None]:
    """Returns the berth of each row that may be at one of the instance's, or None if unknown."""
    tables, known = draft.terminal.tables, list(draft.instance.berth_numbers)
    only = known[0] if len(known) == 1 else None
    try:
        column, kept = table.column("berth"), tables.ships.column("berth")
    except TableError:
        column = kept = None
    if column is None or kept is None:
        return dict.fromkeys(table.by_number, only)
    index, found = BerthIndex(known), dict[int, str | None]()
    in_use = {folded(name_in(kept, row)) for row, cell in kept.cells.items() if has_value(cell)}
    for row, cell in column.cells.items():
        name = name_in(column, row)
        at = index.find(name)
        if at is not None:
            found[row] = known[at]
        elif not has_value(cell) or (tables.assumed == "equal" and folded(name) in in_use):
            found[row] = only
    return found


def _metres(table: Table, field: str) -> Numbers:
    try:
        column = table.column(field)
        return read_metres(column)[0] if column else {}
    except TableError:
        return {}


def _next_start(draft: Draft, stay: TakenBerth) -> float:
    """Returns when the list has the next ship at a plain berth, so that this one has left."""
    instance = draft.instance
    if stay.berth is None or instance.berths[instance.berth_numbers[stay.berth]].continuous:
        return math.inf
    starts = [entry.start for entry in draft.listed.entries if entry.berth == stay.berth]
    return min((at for at in starts if at is not None and at > stay.start), default=math.inf)


def _block(draft: Draft, taken: list[TakenBerth]) -> tuple[list[Closure], list[TakenBerth]]:
    """Returns the closures for these stays, and the stays that they do not cover."""
    instance = draft.instance
    locks = tuple(Entry(ship.name, ship.locked.berth) for ship in instance.ships if ship.locked)
    locked = check_timetable(instance, Timetable(locks))[0]
    if draft.terminal.tables.assumed == "equal":
        placed = _on_equal_berths(instance, taken, locked)
    else:
        placed = taken
    placed = _along_quays(draft, placed, locked)
    times = [time for one in taken for time in (one.start, one.end) if math.isfinite(time)]
    times += [ship.arrival for ship in instance.ships]
    times += [entry.start for entry in draft.listed.entries if entry.start is not None]
    last = max(times) + _longest(instance)
    closures = [
        closure
        for stay in placed
        if stay.berth is not None
        for closure in _closures(instance, stay._replace(end=min(stay.end, last)), locked)
    ]
    pairs = zip(taken, placed, strict=True)
    return closures, [one for one, stay in pairs if stay.berth is None or stay.end == math.inf]


def _on_equal_berths(
    instance: Instance, taken: list[TakenBerth], locked: list[Visit]
) -> list[TakenBerth]:
    """Gives each stay with known times and no berth the first of the equal berths that is free."""
    busy = {name: list[tuple[float, float]]() for name in instance.berth_numbers}
    for visit in locked:
        busy[instance.berths[visit.berth].name].append((visit.start, visit.end))
    placed = {}
    for stay in sorted(taken, key=lambda stay: (stay.berth is None, stay.start)):
        free = (
            name
            for name, stays in busy.items()
            if all(end <= stay.start + SLACK or stay.end <= start + SLACK for start, end in stays)
        )
        berth = stay.berth or (next(free, None) if math.isfinite(stay.start) else None)
        if berth:
            busy[berth].append((stay.start, stay.end))
        placed[stay] = stay._replace(berth=berth)
    return [placed[stay] for stay in taken]


def _along_quays(draft: Draft, taken: list[TakenBerth], locked: list[Visit]) -> list[TakenBerth]:
    """Finds positions at quays, which leave room for the port's own plan."""
    instance, taken = draft.instance, list(taken)
    listed = check_timetable(instance, draft.listed)[0]
    visits = {visit.ship: visit for visit in (*listed, *locked)}.values()
    for number, quay in enumerate(instance.berths):
        here = [at for at, stay in enumerate(taken) if stay.berth == quay.name and stay.length]
        if quay.continuous and here:
            stays = (taken[at] for at in here)
            boxes = [Box(one.start, one.end, one.length or 0.0, one.position) for one in stays]
            boxes += [
                Box(
                    visit.start, visit.end, instance.ships[visit.ship].length or 0.0, visit.position
                )
                for visit in visits
                if visit.berth == number
            ]
            positions = place([*boxes, *closed_boxes(instance, quay)], quay)
            for at, position in zip(here, positions, strict=False):
                taken[at] = taken[at]._replace(position=position)
    return taken


def _closures(instance: Instance, stay: TakenBerth, locked: list[Visit]) -> Iterator[Closure]:
    """Yields a stay with its changeover and clearance, but for the times of locked ships there."""
    number = instance.berth_numbers[stay.berth or ""]
    berth = instance.berths[number]
    low, high = _stretch(berth, stay)
    stretch = (low, high - low) if berth.continuous and high < math.inf else (None, None)
    start, end = max(stay.start - berth.changeover, 0.0), stay.end + berth.changeover
    for visit in locked:  # in order of start at each berth
        at, length = visit.position or 0.0, instance.ships[visit.ship].length or math.inf
        in_the_way = visit.berth == number and at < high - SLACK and low + SLACK < at + length
        if in_the_way and visit.start < end and start < visit.end:
            if start < visit.start - SLACK:
                yield Closure(berth.name, start, visit.start, *stretch)
            start = visit.end
    if start < end - SLACK:
        yield Closure(berth.name, start, end, *stretch)


def _stretch(berth: Berth, stay: TakenBerth) -> tuple[float, float]:
    length = berth.length or 0.0
    if not berth.continuous or stay.position is None or not stay.length or stay.position >= length:
        return 0.0, math.inf
    high = min(stay.position + stay.length + berth.clearance, length)
    return max(stay.position - berth.clearance, 0.0), high


def _overdue(draft: Draft) -> tuple[list[TakenBerth], list[Issue]]:
    """Returns the ships that should have left by `now`, in a list that would show if they had."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    now = time_on(instance.clock, ships.options, "now")
    if now is None or not has_actual(ships, "departure"):
        return [], []
    try:
        departure, _ = call_column(replace(ships, prefers="actual"), "departure")
    except TableError:
        return [], []
    if departure is None:
        return [], []
    rows = list(ships.by_number)
    locks = tuple(Entry(ship.name, ship.locked.berth) for ship in instance.ships if ship.locked)
    visits = {
        visit.ship: visit
        for plan in (draft.listed, Timetable(locks))
        for visit in check_timetable(instance, plan)[0]
        if visit.start < now
    }.values()
    latest = {visit.berth: visit for visit in sorted(visits, key=lambda visit: visit.start)}
    found = []
    for visit in visits:
        ship, berth, row = (
            instance.ships[visit.ship],
            instance.berths[visit.berth],
            rows[visit.ship],
        )
        has_sailed = has_value(departure.cells.get(row)) and is_actual(departure, row)
        followed = not berth.continuous and latest[visit.berth] is not visit
        if visit.end <= now and not (has_sailed or followed):
            found.append(TakenBerth(ship.name, berth.name, now, math.inf))
    names = [stay.ship for stay in found]
    return found, [departure.issue("overdue", ships=names)] if found else []
