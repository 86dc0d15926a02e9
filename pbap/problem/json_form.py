"""An instance as plain JSON values, as storages and pbap's own .json files hold it."""

from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from typing import Any

from pbap.problem.clock import Clock
from pbap.problem.data import TABLES
from pbap.problem.declarations import declarations
from pbap.problem.instance import Instance


def as_plain(value: Any) -> Any:
    """Returns JSON values, without any field that has its default."""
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
    """Returns the instance that `as_plain` was given. It trusts the keys and their types."""
    clock = dict(content.get("clock", {}))
    if clock.get("origin"):
        clock["origin"] = datetime.fromisoformat(clock["origin"])
    tables: dict[str, Any] = {
        name: tuple(_row(table.row, given) for given in content.get(name, ()))
        for name, table in TABLES.items()
    }
    return Instance(content["name"], clock=Clock(**clock), **tables)


def _row(row: Any, given: dict[str, Any]) -> Any:
    values = dict(given)
    for name, value in given.items():
        if isinstance(value, list):
            values[name] = tuple(value)
        elif isinstance(value, dict):
            values[name] = _row(declarations(row)[name].record, value)
    return row(**values)
