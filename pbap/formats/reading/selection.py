"""Which calls of a list an instance holds, for whoever is handed its plan."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from pbap.problem.limits import SLACK

if TYPE_CHECKING:
    from pbap.problem.instance import Instance
    from pbap.problem.plan import Visit


class SkippedCall(NamedTuple):
    """A row that could not be read."""

    row: int
    ship: str  # empty if the row names none
    column: str  # empty if the whole row is at fault
    reason: str


class TakenBerth(NamedTuple):
    """A stay that the list has and the instance has not. An unknown time is infinite."""

    ship: str
    berth: str | None  # None if it may be any
    start: float
    end: float
    position: float | None = None
    length: float | None = None

    def meets(self, instance: "Instance", visit: "Visit") -> bool:
        """Returns whether a visit may be in its way. A locked ship is where it really was."""
        ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
        pause = max(visit.start - self.end, self.start - visit.end)
        if ship.locked or self.berth not in (None, berth.name) or pause >= berth.changeover - SLACK:
            return False
        if visit.position is None or self.position is None or not (self.length and ship.length):
            return True
        before = self.position - visit.position - ship.length
        return max(before, visit.position - self.position - self.length) < berth.clearance - SLACK


class Selection(NamedTuple):
    """The filters, the period and the skipped calls of a reading. The default is a whole list."""

    conditions: tuple[str, ...] = ()  # as the user wrote them, such as "terminal=East"
    arrives_from: str | None = None  # likewise
    arrives_to: str | None = None
    now: str | None = None  # the moment of replanning
    rows: int = 0  # of the whole list, or 0 where the source is no table
    filtered_out: int = 0  # rows that the conditions and the period leave out
    skipped: tuple[SkippedCall, ...] = ()
    now_time: float | None = None  # `now` on the instance's clock
    taken: tuple[TakenBerth, ...] = ()  # that no closure of the instance stands for
    blocked: tuple[str, ...] = ()  # the ships that are left out and that closures stand for
    unknown_waits: tuple[str, ...] = ()  # ships whose arrival is less exact than their start
    found_positions: bool = False  # whether pbap chose positions that the list does not give
    longer_stays: tuple[str, ...] = ()  # ships that the list has at a berth after their handling
    next_calls: tuple[tuple[int, int], ...] = ()  # two calls of one ship, as for a change of berth

    def calls_out_of_turn(self, instance: "Instance", visits: Sequence["Visit"]) -> list[str]:
        """Returns the calls that a plan starts before the same ship has ended its earlier one."""
        found = {visit.ship: visit for visit in visits}
        return [
            instance.ships[second].name
            for first, second in self.next_calls
            if first in found and second in found and found[second].start < found[first].end - SLACK
        ]

    def ships_met(self, instance: "Instance", visits: Sequence["Visit"]) -> list[str]:
        """Returns the ships outside the instance whose berths a plan may use."""
        if not self.taken or not visits:
            return []
        ordered = sorted(visits, key=lambda visit: visit.start)
        starts = [visit.start for visit in ordered]
        pause = max(berth.changeover for berth in instance.berths)
        reach = pause + max(visit.end - visit.start for visit in visits)
        met = []
        for stay in self.taken:
            near = range(
                bisect_left(starts, stay.start - reach), bisect_left(starts, stay.end + pause)
            )
            if any(stay.meets(instance, ordered[index]) for index in near):
                met.append(stay.ship)
        return list(dict.fromkeys(met))
