"""The hash of an instance's content, by which stored runs are found.

Stored digests must never change, so the fields of the first two releases keep their layout. Any
other declared field or table is added by its name, and only where it differs from its default.
"""

import hashlib
import json
import struct
from collections.abc import Iterator
from typing import Any

from pbap.problem.berth import Berth, Closure
from pbap.problem.data import TABLES, InstanceData
from pbap.problem.declarations import Declaration, Kind, declarations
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


def digest_of(instance: InstanceData) -> str:
    """Returns a hash of all that a solver can see, and so of no ship's or berth's name."""
    parts = list(_berths_layout(instance))
    if instance.features:
        parts += _quay_layout(instance)
    for name, table in TABLES.items():
        parts += _other_fields(instance, name, table.row, getattr(instance, name))
    return hashlib.sha256(b"".join(parts)).hexdigest()[:_DIGITS]


def _other_fields(instance: InstanceData, path: str, row: type, rows: Any) -> Iterator[bytes]:
    """Yields each field outside the fixed layout. A row is None where a record is not given."""
    for name, field in declarations(row).items():
        fixed = field.kind is Kind.NAME or name in _IN_FIXED_LAYOUT.get(row, ())
        if fixed and not field.record:
            continue
        values = [getattr(one, name) if one else None for one in rows]
        if not fixed and field.is_given(filter(None, rows)):
            plain = [_plain(instance, field, value) for value in values]
            yield json.dumps([f"{path}.{name}", plain]).encode()
        if field.record:
            yield from _other_fields(instance, f"{path}.{name}", field.record, values)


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
