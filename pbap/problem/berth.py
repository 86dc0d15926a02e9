"""Berths, continuous quays, and the times when they are closed."""

import math
from dataclasses import KW_ONLY, dataclass, field

from pbap.problem.declarations import QUAY_MARK, Kind, declare, documented

BERTH_HEADERS = (
    "berth, berth name",
    "berth id, berth no, berth number, berth code, berths, assigned berth, planned berth",
    "quay, quay name, quay id, quay no, pier, jetty, wharf, dock",
)


@documented
@dataclass(frozen=True)
class Berth:
    """A berth that serves one ship at a time, or a continuous quay that serves several.

    Example:
        >>> pbap.Berth("Main", length=900, continuous=True, clearance=20, cranes=6).cranes
        6
    """

    name: str = field(
        metadata=declare(
            Kind.NAME,
            "Unique in its instance.",
            column="berth",
            headers=(*BERTH_HEADERS, "name", "id"),
        )
    )
    opens: float = field(
        default=0.0,
        metadata=declare(
            Kind.MOMENT,
            "No ship may start earlier, unless it is locked.",
            headers=("opens, open, opening, open from, available from, free from",),
        ),
    )
    closes: float | None = field(
        default=None,
        metadata=declare(
            Kind.MOMENT,
            "No ship may end later.",
            headers=("closes, close, closing, open until, available until, available to",),
        ),
    )
    length: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "A longer ship does not fit. A continuous quay must have one.",
            headers=("length, berth length, quay length, loa",),
        ),
    )
    depth: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "A ship with a greater draught does not fit.",
            headers=(
                "depth, water depth, berth depth, quay depth, depth alongside, max depth",
                "draught, draft, berth draught, berth draft, quay draught, quay draft",
            ),
        ),
    )
    _: KW_ONLY
    continuous: bool = field(
        default=False,
        metadata=declare(
            Kind.FLAG,
            "Whether ships lie side by side, each at a position of its own.",
            feature="a continuous quay",
        ),
    )
    clearance: float = field(
        default=0.0,
        metadata=declare(
            Kind.DISTANCE,
            "The least distance between two ships at a continuous quay.",
            beside=QUAY_MARK,
        ),
    )
    changeover: float = field(
        default=0.0,
        metadata=declare(
            Kind.DURATION,
            "The least time between two ships at the same place.",
            beside=QUAY_MARK,
            feature="changeovers",
        ),
    )
    cranes: int | None = field(
        default=None,
        metadata=declare(
            Kind.COUNT,
            "The number of cranes that its ships share. None leaves cranes out of the plan.",
            beside=QUAY_MARK,
            feature="cranes",
            off=0,
        ),
    )
    crane_efficiency: float = field(
        default=1.0,
        metadata=declare(
            Kind.NUMBER,
            "With q cranes a ship takes `crane_hours / q ** crane_efficiency`. Studies often"
            " use 0.9.",
            high=1,
            beside=QUAY_MARK,
        ),
    )
    accepts: tuple[str, ...] | None = field(
        default=None,
        metadata=declare(
            Kind.TEXT,
            "The only types of ship that it takes, in any letter case. It then takes no ship"
            " without a `type`. None takes all ships.",
            many=True,
        ),
    )


def takes_type(berth: Berth, ship_type: str | None) -> bool:
    """Returns whether the berth takes a ship of this type, or of none."""
    if not berth.accepts:
        return True
    return ship_type is not None and ship_type.casefold() in map(str.casefold, berth.accepts)


@documented
@dataclass(frozen=True)
class Closure:
    """A period in which no ship may use a berth, or a stretch of a continuous quay.

    Example:
        >>> pbap.Closure("Main", start=2, end=8, position=0, length=300).end
        8
    """

    berth: str = field(metadata=declare(Kind.BERTH, "The berth's name.", headers=BERTH_HEADERS))
    start: float = field(
        metadata=declare(
            Kind.MOMENT, "When it closes.", headers=("start, starts, begin, closed from",)
        )
    )
    end: float = field(
        metadata=declare(
            Kind.MOMENT, "When it opens again.", headers=("end, ends, until, closed until",)
        )
    )
    position: float | None = field(
        default=None,
        metadata=declare(Kind.DISTANCE, "Where the stretch begins. None closes the whole berth."),
    )
    length: float | None = field(
        default=None, metadata=declare(Kind.DISTANCE, "The stretch's length.", absent=math.inf)
    )
