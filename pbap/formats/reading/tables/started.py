"""Locks the ships that have started by `--now`, and keeps the others from starting earlier."""

from dataclasses import replace

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.option_times import time_on
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.ship import Berthing
from pbap.problem.timetable import Entry, Timetable, check_timetable

_HARMLESS = ("missing", "opening", "deadline", "closing")  # a locked ship may break these


class Started:
    """The ships that start before `options.now` in a plan."""

    def __init__(self, instance: Instance, plan: Timetable, options: ReadOptions) -> None:
        mark_used("now")
        self._instance, self._given = instance, options.now
        self.now = now = time_on(instance.clock, options, "now") or 0.0
        self.locks: dict[str, Berthing] = {}
        self.faults: dict[str, str] = {}  # by ship, why it cannot be locked
        free = {ship.name for ship in instance.ships if not ship.locked}
        for visit in check_timetable(instance, plan)[0]:
            name, berth = instance.ships[visit.ship].name, instance.berths[visit.berth].name
            if name in free and visit.start < now - SLACK:
                self.locks[name] = Berthing(berth, visit.start, visit.position, visit.cranes)
        for name, berth, start, *_ in plan.entries:
            started = name in free and start is not None and start < now
            if started and berth not in instance.berth_numbers:
                where = f"at '{berth}', which is none of the berths" if berth else "at no berth"
                self.faults[name] = f"ship '{name}' has started {where}"

    def release_late_ships(self) -> list[str]:
        """Those that an earlier plan starts before their arrival did not start by that plan."""
        ships = (ship for ship in self._instance.ships if ship.name in self.locks)
        late = [s.name for s in ships if self.locks[s.name].start < s.arrival - SLACK]
        for name in late:
            del self.locks[name]
        return late

    def conflicts(self) -> dict[str, str]:
        """By ship, the rule that locking it would break."""
        locks = {ship.name: ship.locked for ship in self._instance.ships if ship.locked}
        entries = tuple(
            Entry(name, lock.berth, lock.start, None, lock.position, lock.cranes)
            for name, lock in (locks | self.locks).items()
        )
        broken = check_timetable(self._instance, Timetable(entries))[1].violations
        return self.faults | {v.ship: v.message for v in broken if v.rule not in _HARMLESS}

    def locked_instance(self) -> Instance:
        if conflicts := list(self.conflicts().values()):
            listed = "".join(f"\n  {message}" for message in conflicts[:20])
            raise InputError(
                f"the ships that started before --now {self._given} cannot be locked as the plan"
                f" has them. Correct the plan, or give an earlier time.{listed}"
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
