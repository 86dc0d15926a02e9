"""A ship's stay in a plan, and a rule that it breaks."""

from typing import NamedTuple


class Visit(NamedTuple):
    """A ship's stay, with the ship and berth as positions in the instance."""

    ship: int
    berth: int
    start: float
    end: float
    position: float | None = None  # at a continuous quay
    cranes: int | None = None  # at a berth with cranes
    first_crane: int | None = None  # from 1


class Violation(NamedTuple):
    """A rule that a plan breaks."""

    rule: str  # one word, such as "overlap"
    ship: str
    message: str
