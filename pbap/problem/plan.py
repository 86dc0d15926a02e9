"""What every model's plan comes to: a visit for each ship."""

from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    from pbap.problem.instance import Instance


class Visit(NamedTuple):
    """A ship's stay, with the ship and berth as positions in the instance."""

    ship: int
    berth: int
    start: float
    end: float
    position: float | None = None  # at a continuous quay
    cranes: int | None = None  # at a berth with cranes
    first_crane: int | None = None  # from 1


class Plan(Protocol):
    """Each model has its own kind. The checker, the tables and the charts see only its visits."""

    def visits(self, instance: "Instance") -> list[Visit]:
        """By berth, and then by start."""


Rule = Literal[
    "missing",
    "repeated",
    "fit",
    "deadline",
    "closing",
    "unknown",
    "arrival",
    "opening",
    "handling",
    "overlap",
    "spacing",
    "position",
    "cranes",
    "lock",
    "closure",
]


class Violation(NamedTuple):
    """A rule that a plan breaks."""

    rule: Rule
    ship: str
    message: str
