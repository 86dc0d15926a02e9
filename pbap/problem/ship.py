"""A ship: where it fits, how long it takes there, and what its stay costs."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import NamedTuple

from pbap.problem.berth import Berth


@dataclass(frozen=True)
class Berthing:
    """Where and when a locked ship lies. No solver changes it.

    Args:
        berth: The berth's name.
        start: It may be before the berth opens.
        position: Needed at a continuous quay.
        cranes: Needed where the ship could work with more than one number of cranes.

    Example:
        >>> pbap.Ship("Alder", 0, 20, locked=pbap.Berthing("North", start=0)).locked.berth
        'North'
    """

    berth: str
    start: float
    position: float | None = None
    cranes: int | None = None


class Cost(NamedTuple):
    """The parts of the objective, for one ship or for a whole plan."""

    service: float
    waiting: float
    delay: float
    position: float


@dataclass(frozen=True)
class Ship:
    """One call of a ship.

    Args:
        name: Unique in its instance.
        arrival: It cannot start earlier.
        handling: One time for all berths, or one for each berth with None where it has none.
        weight: The cost of each unit of time from its arrival to its end.
        length: Needed for a continuous quay.
        draught: It does not fit a berth that is less deep.
        deadline: It must end by then.
        allowed_berths: The names of the only berths that it may use.
        crane_hours: The time that one crane would need. Berths with cranes use it in place of
            `handling`.
        crane_times: In place of `crane_hours`: its time for each number from `min_cranes` up.
        min_cranes: A ship with only a `handling` time holds this many, which may then be 0.
        max_cranes: None allows all cranes of the berth.
        due: Each unit of time that it ends later costs `delay_cost`.
        delay_cost: See `due`.
        waiting_cost: The cost of each unit of time from its arrival to its start.
        preferred_position: At a continuous quay, each unit of distance costs `position_cost`.
        position_cost: See `preferred_position`.
        locked: Its berth and start, if these are settled.

    Example:
        >>> pbap.Ship("Alder", arrival=0, handling=12, length=250).weight
        1.0
    """

    name: str
    arrival: float
    handling: float | tuple[float | None, ...] | None = None
    weight: float = 1.0
    length: float | None = None
    draught: float | None = None
    deadline: float | None = None
    allowed_berths: tuple[str, ...] | None = None
    _: KW_ONLY
    crane_hours: float | None = None
    crane_times: tuple[float, ...] | None = None
    min_cranes: int = 1
    max_cranes: int | None = None
    due: float | None = None
    delay_cost: float = 1.0
    waiting_cost: float = 0.0
    preferred_position: float | None = None
    position_cost: float = 0.0
    locked: Berthing | None = None

    def misfit(self, berth: Berth) -> str | None:
        """Why the ship does not fit the berth, or None. An equal length or depth fits."""
        if self.length is not None and berth.length is not None and self.length > berth.length:
            return f"its length {self.length:g} exceeds the berth's {berth.length:g}"
        if self.draught is not None and berth.depth is not None and self.draught > berth.depth:
            return f"its draught {self.draught:g} exceeds the berth's depth {berth.depth:g}"
        if self.allowed_berths is not None and berth.name not in self.allowed_berths:
            return "the berth is not among its allowed berths"
        if berth.cranes and self.min_cranes > berth.cranes:
            return f"it needs {self.min_cranes} cranes, and the berth has {berth.cranes}"
        if berth.continuous and not self.length:
            return "it has no length, which a continuous quay needs"
        return None


def times_by_cranes(ship: Ship, berth: Berth, handling: float | None) -> dict[int, float]:
    """The ship's time for each number of cranes that it can hold, which is 0 where there are none.

    It is empty where the ship cannot be served at all, under either formulation.
    """
    if berth.continuous and not 0 < (ship.length or 0) <= (berth.length or 0):
        return {}
    if not berth.cranes:
        return {} if handling is None else {0: handling}
    most = berth.cranes if ship.max_cranes is None else min(ship.max_cranes, berth.cranes)
    counts = range(ship.min_cranes, most + 1)
    if ship.crane_times is not None:
        return dict(zip(counts, ship.crane_times, strict=False))
    if ship.crane_hours is not None:
        speeds = _speeds(berth.cranes, berth.crane_efficiency)
        return {count: ship.crane_hours / speeds[count] for count in counts}
    return {} if handling is None else dict.fromkeys(counts[:1], handling)


@lru_cache
def _speeds(cranes: int, efficiency: float) -> tuple[float, ...]:
    """By number of cranes. Rounded, because the last digit of a power differs between machines."""
    return tuple(float(f"{count**efficiency:.13g}") for count in range(cranes + 1))


def cost_of(ship: Ship, start: float, end: float, position: float | None) -> Cost:
    """`position` is None at a plain berth."""
    preferred = ship.preferred_position
    distance = 0.0 if position is None or preferred is None else abs(position - preferred)
    return Cost(
        service=ship.weight * (end - ship.arrival),
        waiting=ship.waiting_cost * (start - ship.arrival),
        delay=0.0 if ship.due is None else ship.delay_cost * max(0.0, end - ship.due),
        position=ship.position_cost * distance,
    )
