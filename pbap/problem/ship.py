"""A ship: where it fits, how long it takes there, and what its stay costs."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import NamedTuple

from pbap.problem.berth import Berth, takes_type
from pbap.problem.declarations import QUAY_MARK, Kind, declare, documented
from pbap.problem.limits import MAX_NUMBER, SLACK


@documented
@dataclass(frozen=True)
class Berthing:
    """Where and when a locked ship lies. No solver changes it.

    Example:
        >>> pbap.Ship("Alder", 0, 20, locked=pbap.Berthing("North", start=0)).locked.berth
        'North'
    """

    berth: str = field(metadata=declare(Kind.BERTH, "The berth's name.", label="is locked to"))
    start: float = field(
        metadata=declare(Kind.MOMENT, "It may be before the berth opens.", label="a locked start")
    )
    position: float | None = field(
        default=None,
        metadata=declare(Kind.DISTANCE, "Needed at a continuous quay.", label="a locked position"),
    )
    cranes: int | None = field(
        default=None,
        metadata=declare(
            Kind.COUNT, "Needed where the ship could work with more than one number of cranes."
        ),
    )


@documented
@dataclass(frozen=True)
class Ship:
    """One call of a ship.

    Example:
        >>> pbap.Ship("Alder", arrival=0, handling=12, length=250).weight
        1.0
    """

    name: str = field(
        metadata=declare(
            Kind.NAME,
            "Unique in its instance.",
            column="ship",
            headers=(
                "ship, vessel, ship name, vessel name, name of vessel, name of ship, vsl, vsl name",
                "ship id, vessel id, ship no, vessel no, ship number, vessel number, ships,"
                " vessels, name",
                "call, call id, id, imo, imo number, imo no",
                "mv, ship code, vessel code, vessel call",
            ),
        )
    )
    arrival: float = field(
        metadata=declare(
            Kind.MOMENT,
            "It cannot start earlier.",
            headers=(
                "arrival, eta, arrives, time of arrival, date of arrival",
                "ata, actual arrival, arr",
            ),
        )
    )
    handling: float | tuple[float | None, ...] | None = field(
        default=None,
        metadata=declare(
            Kind.DURATION,
            "One time for all berths, or one for each berth with None where it has none.",
            many=True,
            label="handling time",
            headers=(
                "handling, handling duration, ht",
                "processing time, service time, operation time, work time, working time",
                "duration, berth stay",
            ),
        ),
    )
    weight: float = field(
        default=1.0,
        metadata=declare(
            Kind.NUMBER,
            "The cost of each unit of time from its arrival to its end.",
            headers=(
                "weight, priority, priority weight, importance, relative importance, weighting,"
                " prio",
                "weight factor, priority factor, ship priority, vessel priority",
            ),
        ),
    )
    length: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "It does not fit a shorter berth. Needed for a continuous quay.",
            headers=("length, loa, length overall, overall length",),
        ),
    )
    draught: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "It does not fit a berth that is less deep.",
            headers=(
                "draught, draft, arrival draught, arrival draft",
                "max draught, max draft, maximum draught, maximum draft",
            ),
        ),
    )
    deadline: float | None = field(
        default=None,
        metadata=declare(
            Kind.MOMENT,
            "It must end by then.",
            headers=("deadline, latest departure, latest end, latest finish, must leave by",),
        ),
    )
    allowed_berths: tuple[str, ...] | None = field(
        default=None,
        metadata=declare(
            Kind.BERTH,
            "The names of the only berths that it may use.",
            many=True,
            label="is allowed at",
            headers=("allowed, permitted, eligible, compatible",),
        ),
    )
    _: KW_ONLY
    crane_hours: float | None = field(
        default=None,
        metadata=declare(
            Kind.DURATION,
            "The time that one crane would need. Berths with cranes use it in place of `handling`.",
            beside=QUAY_MARK,
            unit="hours",
            absent=math.nan,
        ),
    )
    crane_times: tuple[float, ...] | None = field(
        default=None,
        metadata=declare(
            Kind.DURATION,
            "In place of `crane_hours`: its time for each number of cranes from `min_cranes` up.",
            many=True,
            label="crane time",
            column=None,
        ),
    )
    min_cranes: int = field(
        default=1,
        metadata=declare(
            Kind.COUNT,
            "The fewest cranes that can work it. A ship with only a `handling` time holds this"
            " many, which may then be 0.",
            beside=QUAY_MARK,
        ),
    )
    max_cranes: int | None = field(
        default=None,
        metadata=declare(
            Kind.COUNT,
            "The most cranes that can work it. None allows all cranes of the berth.",
            beside=QUAY_MARK,
        ),
    )
    due: float | None = field(
        default=None,
        metadata=declare(
            Kind.MOMENT, "The time by which it should end.", beside=QUAY_MARK, absent=math.inf
        ),
    )
    delay_cost: float = field(
        default=1.0,
        metadata=declare(
            Kind.COST_PER_TIME,
            "The cost of each unit of time that it ends after `due`.",
            beside=QUAY_MARK,
            feature="due times",
            off=0,
            needs="due",
        ),
    )
    waiting_cost: float = field(
        default=0.0,
        metadata=declare(
            Kind.COST_PER_TIME,
            "The cost of each unit of time from its arrival to its start.",
            beside=QUAY_MARK,
            feature="waiting costs",
        ),
    )
    preferred_position: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "Where it should lie at a continuous quay.",
            low=-MAX_NUMBER,
            beside=QUAY_MARK,
        ),
    )
    position_cost: float = field(
        default=0.0,
        metadata=declare(
            Kind.COST_PER_DISTANCE,
            "The cost of each unit of distance from `preferred_position`.",
            beside=QUAY_MARK,
            feature="preferred positions",
            needs="preferred_position",
        ),
    )
    locked: Berthing | None = field(
        default=None,
        metadata=declare(
            Kind.RECORD,
            "Its berth and start, if these are settled.",
            record=Berthing,
            feature="locked ships",
        ),
    )
    earliest_start: float | None = field(
        default=None,
        metadata=declare(
            Kind.MOMENT,
            "It may not start earlier, unless it is locked. Its service time and waiting still"
            " count from its arrival.",
            feature="earliest starts",
        ),
    )
    approach: float = field(
        default=0.0,
        metadata=declare(
            Kind.DURATION,
            "The least time from its arrival to its start, unless it is locked. Unlike"
            " `earliest_start`, it follows a change of the arrival.",
            column=None,
            feature="earliest starts",
        ),
    )
    type: str | None = field(
        default=None,
        metadata=declare(
            Kind.TEXT,
            "Such as tanker. A berth with `accepts` takes it only if that lists its type.",
            beside="berths.accepts",
        ),
    )
    preferred_berth: str | None = field(
        default=None,
        metadata=declare(
            Kind.BERTH,
            "The name of the berth at which it should lie.",
            label="prefers",
            beside="ships.berth_cost",
            absent=-1,
        ),
    )
    berth_cost: float = field(
        default=0.0,
        metadata=declare(
            Kind.COST,
            "What it pays, once, at any berth but `preferred_berth`.",
            feature="preferred berths",
            needs="preferred_berth",
        ),
    )
    planned_position: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "If `preferred_berth` is a continuous quay, it pays `berth_cost` at any other position"
            " there too.",
            column=None,
            absent=math.nan,
        ),
    )
    tidal: str = field(
        default="no",
        metadata=declare(
            Kind.TEXT,
            "Which way it can move only in the windows of the table of tides.",
            choices=("no", "in", "out", "both"),
            beside="tides",
            feature="tides",
        ),
    )
    channel_depth: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "The depth of its way in and out when the tide's height is 0.",
            low=-MAX_NUMBER,
            beside="tides",
            feature="tides",
        ),
    )
    under_keel: float = field(
        default=0.0,
        metadata=declare(
            Kind.DISTANCE,
            "The water that it needs under its keel in the channel.",
            beside="tides",
            feature="tides",
            needs="channel_depth",
        ),
    )

    def misfit(self, berth: Berth) -> str | None:
        """Returns why the ship does not fit the berth, or None. An equal length or depth fits."""
        if self.length is not None and berth.length is not None and self.length > berth.length:
            return f"its length {self.length:g} exceeds the berth's {berth.length:g}"
        if self.draught is not None and berth.depth is not None and self.draught > berth.depth:
            return f"its draught {self.draught:g} exceeds the berth's depth {berth.depth:g}"
        if self.allowed_berths is not None and berth.name not in self.allowed_berths:
            return "the berth is not among its allowed berths"
        if berth.accepts and not takes_type(berth, self.type):
            own = f"its type is '{self.type}'" if self.type else "it has no type"
            return f"{own}, and the berth accepts only {', '.join(map(repr, berth.accepts))}"
        if berth.cranes and self.min_cranes > berth.cranes:
            return f"it needs {self.min_cranes} cranes, and the berth has {berth.cranes}"
        if berth.continuous and not self.length:
            return "it has no length, which a continuous quay needs"
        return None


def ready_time(ship: Ship) -> float:
    """Returns when its approach ends, or its earliest start if later. A lock overrides both."""
    if ship.locked:
        return ship.arrival
    ready = ship.arrival + ship.approach
    return ready if ship.earliest_start is None else max(ready, ship.earliest_start)


def times_by_cranes(ship: Ship, berth: Berth, handling: float | None) -> dict[int, float]:
    """Returns the ship's time for each number of cranes that it can hold, or for 0 without cranes.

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
        speeds = crane_speeds(berth.cranes, berth.crane_efficiency)
        return {count: ship.crane_hours / speeds[count] for count in counts}
    return {} if handling is None else dict.fromkeys(counts[:1], handling)


@lru_cache
def crane_speeds(cranes: int, efficiency: float) -> tuple[float, ...]:
    """Returns what `crane_hours` is divided by, for each number of cranes from 0."""
    # Rounded, because the last digit of a power differs between machines.
    return tuple(float(f"{count**efficiency:.13g}") for count in range(cranes + 1))


class Cost(NamedTuple):
    """The parts of the objective, for one ship or for a whole plan."""

    service: float
    waiting: float
    delay: float
    position: float  # for lying at another position or berth than it should


def berth_cost_at(ship: Ship, berth: Berth | None, position: float | None) -> float:
    """Returns the ship's `berth_cost` if it must pay that at this place, and else 0."""
    if ship.preferred_berth is None:
        return 0.0
    assert berth
    planned = ship.planned_position
    moved = position is not None and planned is not None and abs(position - planned) > SLACK
    return ship.berth_cost if moved or berth.name != ship.preferred_berth else 0.0


def cost_of(
    ship: Ship, start: float, end: float, position: float | None, berth: Berth | None = None
) -> Cost:
    """Returns the cost of a ship's stay. `position` is None at a plain berth."""
    preferred = ship.preferred_position
    distance = 0.0 if position is None or preferred is None else abs(position - preferred)
    return Cost(
        service=ship.weight * (end - ship.arrival),
        waiting=ship.waiting_cost * (start - ship.arrival),
        delay=0.0 if ship.due is None else ship.delay_cost * max(0.0, end - ship.due),
        position=ship.position_cost * distance + berth_cost_at(ship, berth, position),
    )
