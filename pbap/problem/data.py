"""An instance's tables, and what follows from them directly."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pbap.problem.berth import Berth, Closure
from pbap.problem.clock import Clock
from pbap.problem.declarations import Kind, declare_table, table_declarations, walk
from pbap.problem.limits import MAX_BERTHS, MAX_CLOSURES, MAX_SHIPS, MAX_TIDES
from pbap.problem.ship import Ship, ready_time, times_by_cranes
from pbap.problem.tides import Passage, Tide, passages_of


@dataclass(frozen=True, repr=False)
class InstanceData:
    """An instance that may not be valid. The rules take one, since validation uses them."""

    name: str
    ships: tuple[Ship, ...] = field(
        metadata=declare_table(
            Ship,
            "One row for each call of a ship.",
            noun="ship",
            limit=MAX_SHIPS,
            titles=("ship", "vessels", "vessel", "calls"),
        )
    )
    berths: tuple[Berth, ...] = field(
        metadata=declare_table(
            Berth,
            "One row for each plain berth or continuous quay.",
            noun="berth",
            limit=MAX_BERTHS,
            titles=("berth", "quays", "quay"),
        )
    )
    clock: Clock = field(default_factory=Clock)
    closures: tuple[Closure, ...] = field(
        default=(),
        metadata=declare_table(
            Closure,
            "One row for each period in which a berth or a part of a quay cannot be used.",
            noun="closure",
            limit=MAX_CLOSURES,
            feature="closures",
        ),
    )
    tides: tuple[Tide, ...] = field(
        default=(),
        metadata=declare_table(
            Tide,
            "One row for each window in which deep ships may move, or for each height of water.",
            noun="tide",
            limit=MAX_TIDES,
            feature="tides",
        ),
    )

    @cached_property
    def features(self) -> frozenset[str]:
        """Its rules and costs beyond the paper's, such as "cranes". They decide its model."""
        found = set()
        for table in TABLES.values():
            table_rows = getattr(self, table.name)
            if table.feature and table_rows:
                found.add(table.feature)
            for declared, rows in walk(table.row, table_rows):
                if declared.feature and declared.has_effect(rows):
                    found.add(declared.feature)
        return frozenset(found)

    @cached_property
    def berth_numbers(self) -> dict[str, int]:
        """Each berth's place in `berths`, by name."""
        return {berth.name: number for number, berth in enumerate(self.berths)}

    @cached_property
    def ready_times(self) -> tuple[float, ...]:
        """By ship, the moment from which it may start at a berth that is free."""
        return tuple(map(ready_time, self.ships))

    @cached_property
    def passages(self) -> tuple[Passage, ...]:
        """By ship, the windows in which the tide lets it come in and go out."""
        return passages_of(self.ships, self.tides)

    def first_start(self, ship: int, time: float) -> float:
        """Returns the first moment from this time on at which the tide lets a ship come in."""
        return self.passages[ship].inward.first_from(time) if self.tides else time

    def stay_end(self, ship: int, handled: float) -> float:
        """Returns when a ship leaves whose handling is done at this time."""
        return self.passages[ship].outward.first_from(handled) if self.tides else handled

    def times(self, ship: int, berth: int) -> dict[int, float]:
        """Returns a ship's handling time at a berth for each number of cranes, or for 0."""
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


TABLES = table_declarations(InstanceData)
FURTHER_TABLES = {name: table for name, table in TABLES.items() if not table.required}


def values_of(instance: InstanceData, kind: Kind) -> Iterator[Any]:
    """Yields every value of one kind in any of the instance's tables, but None."""
    for table in TABLES.values():
        for declared, rows in walk(table.row, getattr(instance, table.name)):
            if declared.kind is kind:
                yield from declared.single_values(rows)
