"""A stage after reading: locks the ships that have started by `now`, and holds back the others."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from pbap.errors import InputError
from pbap.formats.hours import units_per_hour
from pbap.formats.reading.late import with_late_ships
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.building import build_instance, without_misfits
from pbap.formats.reading.tables.call_list import Draft, Listed, listed_plan, read_listed
from pbap.formats.reading.tables.call_times import (
    actual_rows,
    arrival_column,
    readable_times,
    sources,
)
from pbap.formats.reading.tables.issues import Issue, Read
from pbap.formats.reading.tables.sheet import has_value
from pbap.formats.reading.tables.table import Report, Table
from pbap.formats.reading.tables.time_of_day import moment_column
from pbap.formats.reading.tables.timeline import on_clock, time_on
from pbap.formats.reading.tables.values import Terminal
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.positions import with_positions
from pbap.problem.ship import Berthing
from pbap.problem.stay_rules import needed_time
from pbap.problem.timetable import Entry, Timetable, check_timetable
from pbap.problem.visit import Visit
from pbap.spelling import option

_EARLIEST = 7 * 24  # hours: a start so long before the arrival is a slip in a date
# A locked ship may break these.
_HARMLESS = ("missing", "opening", "earliest_start", "deadline", "closing", "tide", "tide_table")


class Started:
    """The ships that start before `options.now` in a plan, and any `departures` by ship."""

    def __init__(
        self,
        instance: Instance,
        plan: Timetable,
        options: ReadOptions,
        departures: Mapping[int, float] | None = None,
    ) -> None:
        mark_used("now")
        self._instance, self._given = instance, options.now
        self.now = now = time_on(instance.clock, options, "now") or 0.0
        self.locks: dict[str, Berthing] = {}
        self.faults: dict[str, str] = {}  # by ship, why it cannot be locked
        free = {ship.name for ship in instance.ships if not ship.locked}
        gone = set()
        for visit in check_timetable(instance, plan)[0]:
            name, berth = instance.ships[visit.ship].name, instance.berths[visit.berth].name
            if name in free and visit.start < now - SLACK:
                self.locks[name] = Berthing(berth, visit.start, visit.position, visit.cranes)
                end = (departures or {}).get(visit.ship, visit.end)
                if _left_without_tide(instance, visit._replace(end=end), now):
                    gone.add(name)
        if gone:
            ships = (
                replace(ship, tidal="no", channel_depth=None) if ship.name in gone else ship
                for ship in instance.ships
            )
            self._instance = replace(instance, ships=tuple(ships))
        for name, berth, start, *_ in plan.entries:
            started = name in free and start is not None and start < now
            if started and berth not in instance.berth_numbers:
                where = f"at '{berth}', which is none of the berths" if berth else "at no berth"
                self.faults[name] = f"ship '{name}' has started {where}"

    def release_late_ships(self) -> list[str]:
        """Unlocks and returns the ships that an earlier plan starts before they are ready."""
        names = (ship.name for ship in self._instance.ships)
        late = [
            name
            for name, ready in zip(names, self._instance.ready_times, strict=True)
            if name in self.locks and self.locks[name].start < ready - SLACK
        ]
        for name in late:
            del self.locks[name]
        return late

    def conflicts(self) -> dict[str, str]:
        """Returns, by ship, the rule that locking it would break."""
        locks = {ship.name: ship.locked for ship in self._instance.ships if ship.locked}
        entries = tuple(
            Entry(name, lock.berth, lock.start, None, lock.position, lock.cranes)
            for name, lock in (locks | self.locks).items()
        )
        broken = check_timetable(self._instance, Timetable(entries))[1].violations
        return self.faults | {v.ship: v.message for v in broken if v.rule not in _HARMLESS}

    def locked_instance(self) -> Instance:
        conflicts = list(self.conflicts().values())
        if conflicts:
            listed = "".join(f"\n  {message}" for message in conflicts[:20])
            raise InputError(
                f"the ships that started before {option('now', str(self._given))} cannot be"
                f" locked as the plan has them."
                f" Correct the plan, or give an earlier time.{listed}"
            )
        instance = self._instance
        ships = (replace(s, locked=self.locks.get(s.name, s.locked)) for s in instance.ships)
        berths = (
            replace(
                b, opens=max(b.opens, self.now if b.closes is None else min(self.now, b.closes))
            )
            for b in instance.berths
        )
        return replace(instance, ships=tuple(ships), berths=tuple(berths))

    def summary(self, source: str) -> str:
        count = len(self.locks)
        ships = "1 ship has" if count == 1 else f"{count:,} ships have"
        return (
            f"by {source}, {ships} started before {self._given}. Those are locked, and no other"
            " ship starts before then."
        )


def _left_without_tide(instance: Instance, visit: Visit, now: float) -> bool:
    """Returns whether a ship has left before its tide by the table, or before the table begins."""
    if not instance.tides:
        return False
    handled = visit.start + needed_time(instance, visit.ship, visit.berth, visit.cranes)
    tide, first = instance.stay_end(visit.ship, handled), instance.tides[0]
    if first.time is not None and handled < min(first.time, now):
        return True
    return visit.end <= now and max(visit.end, handled) < tide - SLACK


def lock_listed(draft: Draft) -> Draft:
    """Locks by the list's own starts. A ship that cannot be locked is a bad row."""
    terminal, name = draft.terminal, draft.instance.name
    with Report(draft.findings) as report:
        known = len(report.bad_rows)
        entries = report.keep(read_listed(terminal))
        report.add(_without_starts(draft, entries))
        terminal = report.keep(_arrived_when_berthed(terminal, entries))
        instance = draft.instance if terminal is draft.terminal else build_instance(name, terminal)
        while True:
            if len(report.bad_rows) > known:
                report.good(terminal.tables.ships)
                terminal = report.keep(without_misfits(terminal.without(report.bad_rows)))
                instance, known = build_instance(name, terminal), len(report.bad_rows)
            ships = terminal.tables.ships
            listed = listed_plan(entries, terminal, instance)
            late = with_late_ships(instance, ships.options.late)
            # A ship that is now known to be late has not started, whatever the list expected.
            ships_now = zip(instance.ships, late.ships, late.ready_times, strict=True)
            moved = {new.name: ready for old, new, ready in ships_now if old.arrival != new.arrival}
            kept = (e for e in listed.entries if (e.start or 0) >= moved.get(e.ship, -math.inf))
            begun = on_time = listed._replace(entries=tuple(kept))
            if terminal.tables.assumed == "equal":
                begun = _on_equal_berths(instance, on_time, ships.options)
            ends = readable_times(ships, "departure", instance.clock) if instance.tides else {}
            departures = {at: ends[row] for at, row in enumerate(ships.by_number) if row in ends}
            started = Started(late, with_positions(late, begun), ships.options, departures)
            conflicts = started.conflicts()
            report.add(
                ships.issue("unlockable", row, cause=conflicts[ship.name])
                for row, ship in zip(ships.by_number, instance.ships, strict=True)
                if ship.name in conflicts
            )
            if len(report.bad_rows) == known:
                break
        if begun != on_time:
            report.note(ships.issue("first_free_berth"))
        if listed.entries:
            report.note(ships.issue("started", summary=started.summary("the list's starts")))
            report.add(_estimates(ships, instance, started))
        else:
            report.note(ships.issue("no_starts"))
        return Draft(terminal, started.locked_instance(), report.findings, draft.left_out, listed)


def _without_starts(draft: Draft, listed: Mapping[int, Listed]) -> Iterator[Issue]:
    """Points at ships that no start locks, though the list has them at a berth or gone by now."""
    ships, clock = draft.terminal.tables.ships, draft.instance.clock
    now = time_on(clock, ships.options, "now") or 0.0
    calls = dict(zip(ships.by_number, draft.instance.ships, strict=True))
    arrived = {row for row, ship in calls.items() if ship.arrival < now and not ship.locked}
    ships = ships.only(arrived - listed.keys())
    ends = readable_times(ships, "departure", clock)
    if ends and sources(ships, "start"):
        sailed = (row for row in actual_rows(ships, "departure") if ends.get(row, math.inf) <= now)
        yield from (ships.issue("sailed_without_start", row) for row in sorted(sailed))
    elif ends:
        header = arrival_column(ships)[0].header.replace(" + ", "+").replace(" or ", "|")
        names = [calls[row].name for row in ends]
        yield ships.issue("arrived_without_start", ships=names, header=header)


def _arrived_when_berthed(terminal: Terminal, listed: Mapping[int, Listed]) -> Read[Terminal]:
    """Moves the arrival of each ship that has started before it: a ship at a berth has arrived."""
    ships, clock, calls = terminal.tables.ships, terminal.clock, terminal.values["ships"]
    now = time_on(clock, ships.options, "now") or 0.0
    early = {
        row: one.start
        for row, one in listed.items()
        if -_EARLIEST * units_per_hour(clock)
        < on_clock(clock, one.start) - on_clock(clock, calls["arrival"][row])
        < 0
        and on_clock(clock, one.start) < now
    }
    if not early:
        return terminal, []
    values = {**terminal.values, "ships": calls | {"arrival": {**calls["arrival"], **early}}}
    notice = ships.issue("arrived_early", ships=list(map(ships.name_of, early)))
    return terminal._replace(values=values), [notice]


def _on_equal_berths(instance: Instance, plan: Timetable, options: ReadOptions) -> Timetable:
    """Returns the plan with berths for the ships that have started, if it names none of them."""
    if any(entry.berth in instance.berth_numbers for entry in plan.entries):
        return plan
    now = time_on(instance.clock, options, "now") or 0.0
    stays = {ship.name: ship.handling for ship in instance.ships}
    free = dict.fromkeys(instance.berth_numbers, float("-inf"))
    given = {}
    for entry in sorted(plan.entries, key=lambda entry: (entry.start, entry.ship)):
        start, stay = entry.start, stays[entry.ship]
        if start is not None and start < now - SLACK and isinstance(stay, int | float):
            # With no berth free, the overlap is reported as any other.
            berth = next((name for name in free if free[name] <= start + SLACK), None)
            if berth:
                free[berth] = start + stay + instance.berths[0].changeover
            given[entry.ship] = entry._replace(berth=berth or min(free, key=free.__getitem__))
    if not given:
        return plan
    return plan._replace(
        entries=(*given.values(), *(e for e in plan.entries if e.ship not in given))
    )


def _estimates(ships: Table, instance: Instance, started: Started) -> Iterator[Issue]:
    """Points at ships without an actual start in a list that has such: they may well be late."""
    views = sources(ships, "start")
    if len(views) > 1 and (actual := moment_column(views[0], "start")[0]):
        calls = zip(ships.by_number, instance.ships, strict=True)
        unconfirmed = (ship.name for row, ship in calls if not has_value(actual.cells[row]))
        names = [name for name in unconfirmed if name in started.locks]
        if names:
            yield actual.issue("locked_by_estimate", ships=names)
