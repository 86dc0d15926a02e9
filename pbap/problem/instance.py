"""One berth allocation problem."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from pbap.problem.berth import Berth as Berth
from pbap.problem.berth import Closure
from pbap.problem.clock import Clock
from pbap.problem.digest import digest_of
from pbap.problem.features import COSTS, Features, features_of
from pbap.problem.ship import Ship as Ship
from pbap.problem.ship import times_by_cranes
from pbap.problem.validation import validate

Formulation = Literal["constrained", "unconstrained"]


@dataclass(frozen=True, repr=False)
class Instance:
    """One berth allocation problem: ships, and the berths that can serve them.

    Args:
        name: For messages and tables.
        ships: Up to 10,000.
        berths: Up to 200 plain berths and continuous quays.
        clock: The unit of its times, or the date that they count from.
        closures: Periods in which a berth or a part of a quay cannot be used.

    Raises:
        InputError: A number is out of range, a ship fits nowhere, or locked ships collide.

    Example:
        >>> ships = (pbap.Ship("Alder", 0, 10), pbap.Ship("Birch", 2, 4))
        >>> pbap.Instance("port", ships, (pbap.Berth("North"),))
        <Instance 'port': 2 ships, 1 berths>
    """

    name: str
    ships: tuple[Ship, ...]
    berths: tuple[Berth, ...]
    clock: Clock = field(default_factory=Clock)
    closures: tuple[Closure, ...] = ()

    def __post_init__(self) -> None:
        validate(self)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.ships)} ships, {len(self.berths)} berths>"

    @cached_property
    def features(self) -> Features:
        """Its rules and costs beyond the paper's, such as "cranes". They decide its model."""
        return features_of(self)

    @property
    def objective_name(self) -> str:
        """What outputs call the objective."""
        return "cost" if self.features & COSTS else "service time"

    @cached_property
    def berth_numbers(self) -> dict[str, int]:
        """Each berth's place in `berths`, by name."""
        return {berth.name: number for number, berth in enumerate(self.berths)}

    def times(self, ship: int, berth: int) -> dict[int, float]:
        """A ship's handling time at a berth for each number of cranes, or for 0 without cranes."""
        given = self.ships[ship].handling
        plain = given[berth] if isinstance(given, tuple | list) else given
        return times_by_cranes(self.ships[ship], self.berths[berth], plain)

    @cached_property
    def handling(self) -> tuple[tuple[float | None, ...], ...]:
        """The shortest time by ship and berth. None bars the berth under either formulation."""
        berths = range(len(self.berths))
        if any(berth.cranes or berth.continuous for berth in self.berths):
            return tuple(
                tuple(min(self.times(ship, berth).values(), default=None) for berth in berths)
                for ship in range(len(self.ships))
            )
        return tuple(
            tuple(ship.handling)
            if isinstance(ship.handling, tuple | list)
            else (ship.handling,) * len(berths)
            for ship in self.ships
        )

    @cached_property
    def fits(self) -> tuple[tuple[bool, ...], ...]:
        """By ship and berth: may the ship use the berth under the constrained formulation?"""
        return tuple(
            tuple(
                time is not None and ship.misfit(berth) is None
                for berth, time in zip(self.berths, times, strict=True)
            )
            for ship, times in zip(self.ships, self.handling, strict=True)
        )

    @cached_property
    def digest(self) -> str:
        """Identifies all that a solver can see, and so no names. Stored runs are keyed by it."""
        return digest_of(self)
