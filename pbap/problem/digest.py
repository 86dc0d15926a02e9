"""The hash of an instance's content, by which stored runs are found."""

import hashlib
import struct
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pbap.problem.instance import Instance


def digest_of(instance: "Instance") -> str:
    """Covers all that a solver can see, and so no names."""
    digest = hashlib.sha256(struct.pack("<2q", len(instance.ships), len(instance.berths)))

    def add(*numbers: float | None) -> None:
        plain = [-1.0 if number is None else number + 0.0 for number in numbers]
        digest.update(struct.pack(f"<{len(plain)}d", *plain))

    for berth in instance.berths:
        add(berth.opens, berth.closes)
    for ship, times, fits in zip(instance.ships, instance.handling, instance.fits, strict=True):
        add(ship.arrival, ship.weight, ship.deadline, *times)
        digest.update(bytes(map(bool, fits)))
    if not instance.features:
        return digest.hexdigest()[:32]

    places = instance.berth_numbers
    for berth in instance.berths:
        add(berth.continuous, berth.length, berth.clearance, berth.changeover)
        add(berth.cranes, berth.crane_efficiency)
    for ship in instance.ships:
        by_cranes, lock = ship.crane_times or (), ship.locked
        add(ship.length, ship.crane_hours, ship.min_cranes, ship.max_cranes)
        add(len(by_cranes), *by_cranes, ship.due, ship.delay_cost, ship.waiting_cost)
        add(ship.preferred_position is None, ship.preferred_position, ship.position_cost)
        add(*((places[lock.berth], lock.start, lock.position, lock.cranes) if lock else (None,)))
    for closure in instance.closures:
        add(places[closure.berth], closure.start, closure.end, closure.position, closure.length)
    return digest.hexdigest()[:32]
