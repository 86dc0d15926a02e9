"""Parses JSON, and checks its values against types. Each fault is named with its place."""

import json
import re
from collections.abc import Collection
from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from pbap.errors import InputError, suggest
from pbap.formats.reading.tables.names import MAX_NAME
from pbap.formats.reading.tables.sheet import quoted
from pbap.problem.limits import MAX_NUMBER

NOT_AN_INSTANCE = (
    'this JSON is no instance. Give one object with "ships" and "berths", or export a list of'
    " calls as CSV."
)

_WANTED: dict[Any, str] = {
    float: f"a number up to {MAX_NUMBER:g}",
    int: "a whole number",
    str: f"a text of at most {MAX_NAME} characters in quotes",
    bool: "true or false",
    datetime: 'a date such as "2026-03-14T06:30:00"',
    tuple: "a list in [brackets]",
    NoneType: "null",
}


def is_json(text: str) -> bool:
    return re.match(r'\s*+(?:\[\s*+)?\{\s*+(?:["}]|$)', text) is not None


def parse_object(text: str) -> dict[str, Any]:
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: the JSON is broken"
            f" ({error.msg.removesuffix(' at')}). Correct it, or get the whole file again."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or a number is too long.") from None
    if not isinstance(content, dict):
        raise InputError(NOT_AN_INSTANCE)
    return content


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            owner = f" of {_shown(found['name'])}" if "name" in found else ""
            raise InputError(f"the key {quoted(name)}{owner} appears twice. Keep one of them.")
        found[name] = value
    return found


def check_keys(
    given: dict[str, Any], known: Collection[str], required: Collection[str], place: str
) -> None:
    at = f"{place}: " if place else ""
    for name in given:
        if name not in known:
            raise InputError(f"{at}unknown key {quoted(name)}. {suggest(name[:60], known)}")
    for name in required:
        if name not in given:
            raise InputError(f"{at}the key '{name}' is missing. Add it.")


def typed(value: Any, kind: Any, place: str) -> Any:
    """Returns the value as `kind`: a plain type, a dataclass, a tuple or a union of these."""
    choices = _choices(kind)
    for choice in choices:
        if choice is float and type(value) in (int, float) and abs(value) <= MAX_NUMBER:
            return float(value)
        if choice is int and type(value) in (int, float) and value % 1 == 0:
            return int(value)
        if choice in (bool, NoneType) and type(value) is choice:
            return value
        if choice is str and isinstance(value, str) and len(value) <= MAX_NAME:
            return value.encode("utf-8", "replace").decode()
        if choice is datetime and isinstance(value, str):
            try:
                return datetime.fromisoformat(value)
            except ValueError:
                break
        if isinstance(value, list) and get_origin(choice) is tuple:
            item = get_args(choice)[0]
            return tuple(typed(one, item, f"{place}[{at}]") for at, one in enumerate(value))
        if isinstance(value, dict) and is_dataclass(choice):
            return _record(value, choice, place)
    wanted = (_WANTED.get(get_origin(one) or one, "an object in {braces}") for one in choices)
    raise InputError(f"{place} cannot be {_shown(value)}. Give {', or '.join(wanted)}.")


@cache
def _choices(kind: Any) -> tuple[Any, ...]:
    return get_args(kind) if isinstance(kind, UnionType) else (kind,)


@cache
def _keys(kind: Any) -> tuple[dict[str, Any], list[str]]:
    """Returns a dataclass's fields with their types, and those that have no default."""
    hints = get_type_hints(kind)
    required = [f.name for f in fields(kind) if f.default is f.default_factory is MISSING]
    return {field.name: hints[field.name] for field in fields(kind)}, required


def _record(given: dict[str, Any], kind: Any, place: str) -> Any:
    types, required = _keys(kind)
    if place and isinstance(given.get("name"), str):
        place += f" ({_shown(given['name'])})"
    check_keys(given, types, required, place)
    inside = f"{place}." if place else ""
    return kind(**{name: typed(item, types[name], inside + name) for name, item in given.items()})


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."
