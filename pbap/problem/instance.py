"""One berth allocation problem."""

from dataclasses import dataclass, replace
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
        tides: Windows in which deep ships may move, or heights of water in order of time.

    Raises:
        InputError: A number is out of range, a ship fits nowhere or never has enough water, or
            locked ships collide.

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


def without_tides(instance: Instance) -> Instance:
    """Returns the instance as it would be with enough water at all times."""
    ships = (replace(one, tidal="no", channel_depth=None, under_keel=0.0) for one in instance.ships)
    return replace(instance, ships=tuple(ships), tides=())
