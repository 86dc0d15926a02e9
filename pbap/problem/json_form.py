"""An instance as plain JSON values, as storages and pbap's own .json files hold it."""

from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from typing import Any

from pbap.problem.berth import Berth, Closure
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.ship import Berthing, Ship


def as_plain(value: Any) -> Any:
    """Leaves out every field that has its default."""
    if is_dataclass(value):
        items = ((field, getattr(value, field.name)) for field in fields(value))
        return {
            field.name: as_plain(item)
            for field, item in items
            if field.default is MISSING or item != field.default
        }
    if isinstance(value, tuple | list):
        return [as_plain(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    return value.item() if hasattr(value, "item") else value  # numpy's numbers


def from_plain(content: dict[str, Any]) -> Instance:
    clock = dict(content.get("clock", {}))
    if clock.get("origin"):
        clock["origin"] = datetime.fromisoformat(clock["origin"])
    return Instance(
        content["name"],
        tuple(map(_ship, content["ships"])),
        tuple(Berth(**berth) for berth in content["berths"]),
        Clock(**clock),
        tuple(Closure(**closure) for closure in content.get("closures", ())),
    )


def _ship(given: dict[str, Any]) -> Ship:
    keys: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in given.items()}
    if keys.get("locked"):
        keys["locked"] = Berthing(**keys["locked"])
    return Ship(**keys)
