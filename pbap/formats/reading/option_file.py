"""Reading options that are kept in a TOML file, for `--read-as`."""

import os
import reprlib
import tomllib
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.files import decode, read_bytes
from pbap.formats.reading.options import ReadOptions, parse_condition
from pbap.formats.reading.tables.sheet import quoted

Berths = str | Path | int | None

_OPTIONS = [option for option in fields(ReadOptions) if option.name != "read_as"]


class Given(NamedTuple):
    """All that says how to read an instance."""

    berths: Berths
    closures: str | Path | None
    options: ReadOptions


def with_option_file(berths: Berths, closures: str | Path | None, options: ReadOptions) -> Given:
    """Fills in what the file of `options.read_as` says. What is given directly wins."""
    if options.read_as is None:
        return Given(berths, closures, options)
    path = Path(options.read_as)
    text = decode(read_bytes(path), path, None)
    try:
        kept = _checked(tomllib.loads(text), path.parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: it is no TOML file ({error}). Correct it.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    own = {o.name: value for o in _OPTIONS if (value := getattr(options, o.name)) is not None}
    own["columns"] = kept.options.columns | options.columns
    replaced = {parse_condition(text)[0].casefold() for text in options.conditions}
    others = [
        c for c in kept.options.conditions if parse_condition(c)[0].casefold() not in replaced
    ]
    own["where"] = [*others, *options.conditions] or None
    return Given(
        kept.berths if berths is None else berths,
        kept.closures if closures is None else closures,
        replace(kept.options, **own),
    )


def _checked(keys: dict[str, Any], folder: Path) -> Given:
    from pydantic import TypeAdapter, ValidationError

    types: dict[str, Any] = {"ships": str, "berths": str | int, "closures": str}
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
    berths, closures = keys.pop("berths", None), keys.pop("closures", None)
    return Given(
        folder / os.path.expanduser(berths) if isinstance(berths, str) else berths,
        folder / os.path.expanduser(closures) if closures else None,
        ReadOptions(**keys),
    )
