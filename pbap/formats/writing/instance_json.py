"""Writes pbap's own JSON layout."""

import json
from dataclasses import fields, is_dataclass
from typing import Any

from pbap.formats.reading.json_instance import VERSION
from pbap.problem.instance import Instance
from pbap.problem.json_form import as_plain


def instance_json(instance: Instance) -> str:
    """Returns JSON with one row a line. Every key is there and has one type, for simple parsers."""
    content = {"version": VERSION} | _in_full(instance)
    for ship in content["ships"]:
        if not isinstance(ship["handling"], list):
            ship["handling"] = [ship["handling"]] * len(instance.berths)
    items = (f"  {json.dumps(key)}: {_text(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(items) + "\n}\n"


def _in_full(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _in_full(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple | list):
        return [_in_full(item) for item in value]
    plain = as_plain(value)
    return int(plain) if isinstance(plain, float) and plain.is_integer() else plain


def _text(value: Any) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(f"    {_text(item)}" for item in value) + "\n  ]"
    return json.dumps(value, ensure_ascii=False)
