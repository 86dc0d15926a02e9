"""One berth allocation problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pbap.problem.berth import Berth as Berth
from pbap.problem.data import InstanceData
from pbap.problem.digest import digest_of
from pbap.problem.features import COSTS
from pbap.problem.ship import Ship as Ship
from pbap.problem.validation import validate

Formulation = Literal["constrained", "unconstrained"]


@dataclass(frozen=True, repr=False)
class Instance(InstanceData):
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

    def __post_init__(self) -> None:
        validate(self)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.ships)} ships, {len(self.berths)} berths>"

    @property
    def objective_name(self) -> str:
        """What outputs call the objective."""
        return "cost" if self.features & COSTS else "service time"

    @cached_property
    def digest(self) -> str:
        """Identifies all that a solver can see, and so no names. Stored runs are keyed by it."""
        return digest_of(self)
