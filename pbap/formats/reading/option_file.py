"""Reading options that are kept in a TOML file, for `read_as`."""

import os
import reprlib
import tomllib
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.files import decode, read_bytes
from pbap.formats.reading.options import ReadOptions, parse_condition
from pbap.formats.reading.tables.sheet import quoted
from pbap.problem.data import FURTHER_TABLES, TABLES
from pbap.spelling import TomlSpelling, options_spelled

_OPTIONS = [option for option in fields(ReadOptions) if option.name != "read_as"]


class Given(NamedTuple):
    """All that says how to read an instance."""

    # The other tables by name: each a path or a DataFrame, and the berths perhaps a number.
    tables: Mapping[str, Any]
    options: ReadOptions


def with_option_file(tables: Mapping[str, Any], options: ReadOptions | None) -> Given:
    """Fills in what the file of `options.read_as` says. What is given directly wins."""
    options = options or ReadOptions()
    named = {one.name: getattr(options, one.name) for one in _OPTIONS if one.name in TABLES}
    sources = (*named.items(), *tables.items())
    tables = {name: source for name, source in sources if source is not None}
    cleared: dict[str, Any] = dict.fromkeys(named)
    options = replace(options, **cleared)
    if options.read_as is None:
        return Given(tables, options)
    path = Path(options.read_as)
    text = decode(read_bytes(path), path, None)
    try:
        with options_spelled(TomlSpelling()):
            kept = _checked(tomllib.loads(text), path.parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: it is no TOML file ({error}). Correct it.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    own: dict[str, Any] = {
        o.name: value for o in _OPTIONS if (value := getattr(options, o.name)) is not None
    }
    columns = kept.options.columns.items()
    own["columns"] = {
        name: header for name, header in columns if not _is_overridden(name, options.columns)
    } | options.columns
    replaced = {parse_condition(text)[0].casefold() for text in options.conditions}
    others = [
        c for c in kept.options.conditions if parse_condition(c)[0].casefold() not in replaced
    ]
    own["where"] = [*others, *options.conditions] or None
    return Given({**kept.tables, **tables}, replace(kept.options, **own))


def _is_overridden(name: str, given: Mapping[str, str]) -> bool:
    """Returns whether a mapping that is given directly means the same column as this one."""
    table, _, field = name.partition(".")
    if table in TABLES and field in given:
        return True
    return name in ("start", "departure") and f"ships.{name}" in given


def _checked(keys: dict[str, Any], folder: Path) -> Given:
    from pydantic import TypeAdapter, ValidationError

    types: dict[str, Any] = {"ships": str, "berths": str | int} | dict.fromkeys(FURTHER_TABLES, str)
    types |= {option.name: option.type for option in _OPTIONS}
    for name, value in keys.items():
        if name not in types:
            meant = {"from": "arrives_from", "to": "arrives_to"}.get(name, name)
            raise InputError(f"unknown key {quoted(name)}. {suggest(meant[:60], types)}")
        try:
            TypeAdapter(types[name]).validate_python(value, strict=True)
        except ValidationError as error:
            raise InputError(
                f"{name} cannot be {reprlib.repr(value)}. {error.errors()[0]['msg']}."
            ) from None
    keys.pop("ships", None)  # the command names today's file
    tables = {name: keys.pop(name, "") for name in ("berths", *FURTHER_TABLES)}
    paths = {
        name: folder / os.path.expanduser(source) if isinstance(source, str) else source
        for name, source in tables.items()
        if source != ""
    }
    return Given(paths, ReadOptions(**keys))
