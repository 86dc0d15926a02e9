"""Makes room before an instance's time 0, for a ship that came earlier than any was expected."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from pbap.problem.berth import Berth
from pbap.problem.data import TABLES
from pbap.problem.declarations import Kind
from pbap.problem.instance import Instance
from pbap.problem.variants import with_changed


def with_earlier_origin(instance: Instance, hours: float) -> Instance:
    """Returns the same dated instance, on a clock that begins so many hours earlier."""

    def shifted(row: Any) -> Any:
        later = with_changed(row, Kind.MOMENT, lambda time: time + hours)
        was_always_open = isinstance(row, Berth) and not row.opens
        return replace(later, opens=0.0) if was_always_open else later

    clock = instance.clock
    assert clock.origin
    tables: dict[str, Any] = {name: tuple(map(shifted, getattr(instance, name))) for name in TABLES}
    origin = clock.origin - timedelta(hours=hours)
    return replace(instance, clock=replace(clock, origin=origin), **tables)
