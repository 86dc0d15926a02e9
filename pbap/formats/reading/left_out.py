"""The one rule for ships that the list has and the instance has not: a taken berth is never free.

Whatever leaves a ship out, its stay becomes a closure under `block_left_out`. Any stay that does
not is named, and no saving is claimed for a plan that meets it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from pbap.formats.hours import units_per_hour
from pbap.formats.reading.selection import TakenBerth
from pbap.formats.reading.tables.call_list import Draft, longer_stays
from pbap.formats.reading.tables.call_times import (
    actual_rows,
    has_actual,
    readable_stays,
    readable_times,
    sources,
)
from pbap.formats.reading.tables.finding import width_faults
from pbap.formats.reading.tables.issues import Issue, TableError, Use
from pbap.formats.reading.tables.names import BerthIndex, merge_sides, name_in, written_berths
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

_LONG_STAYS = 2  # of the longest in the instance: after that, a ship that shows no stay has left
_WEEK = 7 * 24  # hours: likewise, in a list that should give its departure
_EARLY = 48  # hours before the first arrival that are blocked too, for a replay's early ships


def with_left_out(draft: Draft) -> Draft:
    """Returns the draft with the berths that the list shows as taken, and the instance not."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    stays = _stays(draft, _begins(instance, _EARLY if ships.options.block_left_out else 0))
    begins, notices, blocked = _begins(instance), list[Issue](), list[str]()
    taken = [stay for stay in stays if stay.end > begins + SLACK]
    if ships.options.block_left_out and stays:
        closures, still_open = _block(draft, stays)
        instance = replace(instance, closures=(*instance.closures, *closures))
        uncovered = set(still_open)
        blocked = list(dict.fromkeys(one.ship for one in taken if one not in uncovered))
        if blocked:
            notices.append(ships.issue("blocked", ships=blocked))
        taken = [one for one in taken if one in uncovered]
    last = max(ship.arrival for ship in instance.ships) + _longest(instance)
    names = list(dict.fromkeys(one.ship for one in taken if one.start < last))
    if names:
        code = "not_blocked" if ships.options.block_left_out else "left_out_in_port"
        notices.append(ships.issue(code, ships=names))
    staying, more = _still_there(draft)
    findings = [*draft.findings, *notices, *more]
    selection = draft.selection._replace(
        taken=(*taken, *staying, *_berthed(draft)), blocked=tuple(blocked)
    )
    return draft._replace(instance=instance, findings=findings, selection=selection)


def _locks(instance: Instance) -> tuple[Entry, ...]:
    return tuple(Entry(ship.name, ship.locked.berth) for ship in instance.ships if ship.locked)


def _longest(instance: Instance) -> float:
    return max(max(filter(None, times), default=0.0) for times in instance.handling)


def _begins(instance: Instance, hours_early: float = 0) -> float:
    """Returns the time by which a stay must end to be in the way of no ship that is not locked."""
    first_arrival = min(ship.arrival for ship in instance.ships)
    first_arrival -= hours_early * units_per_hour(instance.clock)
    first_start = max(first_arrival, min(berth.opens for berth in instance.berths))
    return first_start - max(berth.changeover for berth in instance.berths)


def _stays(draft: Draft, begins: float) -> list[TakenBerth]:
    """Returns the left-out ships' stays that end after `begins`, as far as they can be read."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    bad = Report(draft.findings).bad_rows
    rows = {row.number: row for row in draft.left_out}
    if bad:
        rows |= {row.number: row for row in ships.all_rows if row.number in bad}
    table = replace(ships, rows=[rows[number] for number in sorted(rows)])
    misshapen = {fault.row for fault in width_faults(table)}
    table = table.without(cancelled_rows(table))
    unknown = [
        TakenBerth(bad[row].name or f"row {row}", None, -math.inf, math.inf)
        for row in table.by_number
        if row in misshapen and row in bad
    ]
    table = table.without([row for row in misshapen if row])
    berths = _berths(draft, table)
    table = table.only(berths)
    ends = readable_times(table, "departure", instance.clock)
    overdue = _overdue_rows(table, instance, ends)
    if len(ends) == len(table.rows) and not overdue:  # or else earlier stays may end the others
        table = table.only({row for row in ends if row in bad or ends[row] > begins})
    if not table.rows:
        return unknown

    positions, lengths = (_metres(table, field) for field in ("position", "length"))
    started = readable_times(table, "start", instance.clock)
    starts = _starts_by_berth(draft, [(b, at) for row, at in started.items() for b in berths[row]])
    lists_departures, stays = bool(sources(ships, "departure")), []
    week = _WEEK * units_per_hour(instance.clock) if lists_departures else 0.0
    long_ago = _begins(instance) - max(_LONG_STAYS * _longest(instance), week)
    for row, (start, end) in readable_stays(table, instance.clock).items():
        is_old = end == math.inf and -math.inf < start < long_ago
        for berth in berths[row]:
            # In a list of departures, a ship that has berthed and has none has not left.
            if is_old and row not in bad and not (berth and row in started and lists_departures):
                continue
            until = math.inf if row in overdue else end
            # A ship that is known only by its arrival may have waited for the next one.
            if until == math.inf and row in started:
                until = next((at for at in starts.get(berth, ()) if at > start), math.inf)
            name = table.name_of(row) or f"row {row}"
            stays.append(
                TakenBerth(name, berth, start, until, positions.get(row), lengths.get(row))
            )
    return [*unknown, *(stay for stay in stays if stay.end > begins + SLACK)]


def _starts_by_berth(
    draft: Draft, left_out: list[tuple[str | None, float]]
) -> dict[str | None, list[float]]:
    """Returns the list's starts in order at each plain berth, where each ends the stay before."""
    starts = [*left_out, *((entry.berth, entry.start or 0.0) for entry in draft.listed.entries)]
    return {
        berth.name: sorted(start for name, start in starts if name == berth.name)
        for berth in draft.instance.berths
        if not berth.continuous
    }


def _overdue_rows(table: Table, instance: Instance, ends: Numbers) -> set[int]:
    """Returns the rows that have berthed, and whose departure before `now` is only an estimate."""
    now = time_on(instance.clock, table.options, "now")
    if now is None or not has_actual(table, "departure"):
        return set()
    late = table.only({row for row, end in ends.items() if end <= now})
    berthed = actual_rows(late, "start") if has_actual(table, "start") else set(late.by_number)
    return berthed - actual_rows(late, "departure")


def _berths(draft: Draft, table: Table) -> dict[int, list[str | None]]:
    """Returns the berths of each row that may be at one of the instance's. None is any of them."""
    tables, known = draft.terminal.tables, list(draft.instance.berth_numbers)
    anywhere = [known[0] if len(known) == 1 else None]
    try:
        column = table.column("berth")
    except TableError:
        column = None
    if column is None:
        return dict.fromkeys(table.by_number, anywhere)

    written = sorted(merge_sides(written_berths(tables.ships)))
    index, in_use = BerthIndex(known), BerthIndex(written)
    # The berths may go by other names than in the list, as equal ones or as one quay.
    renamed = tables.assumed == "equal" or all(index.find(name) is None for name in written)
    is_filtered = any(Use("ships", at, "filter") in draft.findings for at in column.positions)
    has_room = len(known) > len(written) or any(b.continuous for b in draft.instance.berths)

    @cache
    def berths_of(name: str) -> list[str | None]:
        at = index.find(name)
        found = index.spanned(name) if at is None else [at]
        if found:
            return [known[number] for number in found]
        if not has_value(name) or (
            renamed and (in_use.find(name) is not None or in_use.spanned(name))
        ):
            return anywhere
        return [None] if renamed and has_room and not is_filtered else []

    return {row: found for row in column.cells if (found := berths_of(name_in(column, row)))}


def _metres(table: Table, field: str) -> Numbers:
    try:
        column = table.column(field)
        return read_metres(column)[0] if column else {}
    except TableError:
        return {}


def _block(draft: Draft, taken: list[TakenBerth]) -> tuple[list[Closure], list[TakenBerth]]:
    """Returns the closures for these stays, and the stays that they do not cover."""
    instance = draft.instance
    locked = check_timetable(instance, Timetable(_locks(instance)))[0]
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


def _berthed(draft: Draft) -> Iterator[TakenBerth]:
    """Yields the stays that have really begun, where an older plan is to say what `now` locks."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    now = time_on(instance.clock, ships.options, "now")
    if now is None:
        return
    rows, berthed = list(ships.by_number), actual_rows(ships, "start")
    for visit in check_timetable(instance, draft.listed)[0]:
        ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
        has_place = visit.position is not None or not berth.continuous
        if rows[visit.ship] in berthed and visit.start < now and has_place and not ship.locked:
            yield TakenBerth(
                ship.name, berth.name, visit.start, visit.end, visit.position, ship.length
            )


def _still_there(draft: Draft) -> tuple[list[TakenBerth], list[Issue]]:
    """Returns the ships that have started by `now`, and may stay past their handling."""
    ships, instance = draft.terminal.tables.ships, draft.instance
    now = time_on(instance.clock, ships.options, "now")
    if now is None:
        return [], []
    listed = [entry for entry in draft.listed.entries if (entry.start or 0.0) < now]
    plan = Timetable(tuple({entry.ship: entry for entry in (*listed, *_locks(instance))}.values()))
    ships = replace(ships, prefers="actual")
    longer = [stay for stay in longer_stays(ships, instance, plan) if stay.end > now]
    notices = [ships.issue("still_there", ships=[one.ship for one in longer])] if longer else []
    if not has_actual(ships, "departure"):
        return longer, notices

    # This list would show it if a ship had left.
    visits = [visit for visit in check_timetable(instance, plan)[0] if visit.start < now]
    latest = {visit.berth: visit for visit in visits}
    rows, sailed = list(ships.by_number), actual_rows(ships, "departure")
    expected, overdue = {stay.ship for stay in longer}, []
    for visit in visits:
        name, berth = instance.ships[visit.ship].name, instance.berths[visit.berth]
        followed = not berth.continuous and latest[visit.berth] is not visit
        if visit.end <= now and not (rows[visit.ship] in sailed or followed or name in expected):
            length = instance.ships[visit.ship].length
            overdue.append(TakenBerth(name, berth.name, now, math.inf, visit.position, length))
    if overdue:
        views = sources(ships, "departure") or [ships]
        header = " or ".join(
            ships.headers[at] for view in views for at in view.positions("departure")
        )
        notices.append(ships.issue("overdue", header=header, ships=[one.ship for one in overdue]))
    return longer + overdue, notices
