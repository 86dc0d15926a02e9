"""The hash of an instance's content, by which stored runs are found.

Stored digests must never change, so the fields of the first two releases keep a fixed layout. An
instance that uses any later field or table adds each field that differs from its default.
"""

import hashlib
import json
import struct
from collections.abc import Iterator
from typing import Any

from pbap.problem.berth import Berth, Closure
from pbap.problem.data import TABLES, InstanceData
from pbap.problem.declarations import Declaration, Kind, declarations, walk
from pbap.problem.ship import Berthing, Ship

_DIGITS = 32

# What the fixed layout covers, some of it through `handling` and `fits`. Never add to it.
_IN_FIXED_LAYOUT: dict[type, list[str]] = {
    Ship: [
        *("arrival", "handling", "weight", "length", "draught", "deadline", "allowed_berths"),
        *("crane_hours", "crane_times", "min_cranes", "max_cranes", "due", "delay_cost"),
        *("waiting_cost", "preferred_position", "position_cost", "locked"),
    ],
    Berthing: ["berth", "start", "position", "cranes"],
    Berth: [
        *("opens", "closes", "length", "depth", "continuous", "clearance", "changeover"),
        *("cranes", "crane_efficiency"),
    ],
    Closure: ["berth", "start", "end", "position", "length"],
}

# These can be written in several ways that mean the same, and the fixed layout holds the meaning.
_SEVERAL_FORMS = ("handling", "allowed_berths")


def digest_of(instance: InstanceData) -> str:
    """Returns a hash of all that a solver can see, and so of no ship's or berth's name."""
    parts = list(_berths_layout(instance))
    if instance.features:
        parts += _quay_layout(instance)
    if _uses_later_fields(instance):
        # The older fields too, since a later rule may use more of them than whether a ship fits.
        for name, table in TABLES.items():
            parts += _given_fields(instance, name, table.row, getattr(instance, name))
    return hashlib.sha256(b"".join(parts)).hexdigest()[:_DIGITS]


def _uses_later_fields(instance: InstanceData) -> bool:
    for name, table in TABLES.items():
        for field, rows in walk(table.row, getattr(instance, name)):
            later = rows and field.name not in _IN_FIXED_LAYOUT.get(type(rows[0]), ())
            if later and field.kind is not Kind.NAME and field.is_given(rows):
                return True
    return False


def _given_fields(instance: InstanceData, path: str, row: type, rows: Any) -> Iterator[bytes]:
    """Yields the name and values of each field in use. A row is None for a missing record."""
    for name, field in declarations(row).items():
        if field.kind is Kind.NAME or (row is Ship and name in _SEVERAL_FORMS):
            continue
        if not field.is_given(filter(None, rows)):
            continue
        values = [getattr(one, name) if one else None for one in rows]
        plain = [_plain(instance, field, value) for value in values]
        yield json.dumps([f"{path}.{name}", plain]).encode()
        if field.record:
            yield from _given_fields(instance, f"{path}.{name}", field.record, values)


def _plain(instance: InstanceData, field: Declaration, value: Any) -> Any:
    """Returns one form for equal values, such as 1 and 1.0. A berth becomes its number."""
    if value is None or field.record:
        return value is not None
    if isinstance(value, tuple | list):
        return [_plain(instance, field, one) for one in value]
    if field.kind is Kind.BERTH:
        return instance.berth_numbers[value]
    return value if field.kind is Kind.TEXT else float(value) + 0.0


def _berths_layout(instance: InstanceData) -> Iterator[bytes]:
    yield struct.pack("<2q", len(instance.ships), len(instance.berths))
    for berth in instance.berths:
        yield _packed(berth.opens, berth.closes)
    for ship, times, fits in zip(instance.ships, instance.handling, instance.fits, strict=True):
        yield _packed(ship.arrival, ship.weight, ship.deadline, *times)
        yield bytes(map(bool, fits))


def _quay_layout(instance: InstanceData) -> Iterator[bytes]:
    places = instance.berth_numbers
    for berth in instance.berths:
        yield _packed(berth.continuous, berth.length, berth.clearance, berth.changeover)
        yield _packed(berth.cranes, berth.crane_efficiency)
    for ship in instance.ships:
        by_cranes, lock = ship.crane_times or (), ship.locked
        yield _packed(
            *(ship.length, ship.crane_hours, ship.min_cranes, ship.max_cranes),
            *(len(by_cranes), *by_cranes, ship.due, ship.delay_cost, ship.waiting_cost),
            *(ship.preferred_position is None, ship.preferred_position, ship.position_cost),
            *((places[lock.berth], lock.start, lock.position, lock.cranes) if lock else (None,)),
        )
    for closure in instance.closures:
        yield _packed(
            places[closure.berth], closure.start, closure.end, closure.position, closure.length
        )


def _packed(*numbers: float | None) -> bytes:
    plain = [-1.0 if number is None else number + 0.0 for number in numbers]  # -0.0 is 0.0
    return struct.pack(f"<{len(plain)}d", *plain)
