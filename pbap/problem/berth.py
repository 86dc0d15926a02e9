"""Berths, continuous quays, and the times when they are closed."""

from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Berth:
    """A berth that serves one ship at a time, or a continuous quay that serves several.

    Args:
        name: Unique in its instance.
        opens: No ship may start earlier, unless it is locked.
        closes: No ship may end later.
        length: A longer ship does not fit. A continuous quay must have one.
        depth: A ship with a greater draught does not fit.
        continuous: Whether ships lie side by side, each at a position of its own.
        clearance: The least distance between two ships at a continuous quay.
        changeover: The least time between two ships that are not that far apart.
        cranes: The number of cranes that its ships share. None leaves cranes out of the plan.
        crane_efficiency: With q cranes a ship takes `crane_hours / q ** crane_efficiency`.

    Example:
        >>> pbap.Berth("Main", length=900, continuous=True, clearance=20, cranes=6).cranes
        6
    """

    name: str
    opens: float = 0.0
    closes: float | None = None
    length: float | None = None
    depth: float | None = None
    _: KW_ONLY
    continuous: bool = False
    clearance: float = 0.0
    changeover: float = 0.0
    cranes: int | None = None
    crane_efficiency: float = 1.0


@dataclass(frozen=True)
class Closure:
    """A period in which no ship may use a berth, or a stretch of a continuous quay.

    Args:
        berth: The berth's name.
        start: When it closes.
        end: When it opens again.
        position: Where the stretch begins. None closes the whole berth.
        length: The stretch's length.

    Example:
        >>> pbap.Closure("Main", start=2, end=8, position=0, length=300).end
        8
    """

    berth: str
    start: float
    end: float
    position: float | None = None
    length: float | None = None
