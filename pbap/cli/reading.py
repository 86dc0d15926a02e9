"""The options that say how to read an instance, shared by every command that takes one."""

import inspect
from dataclasses import Field, fields
from typing import Annotated, Any, get_args, get_origin

import typer

from pbap.cli.flags import FlagSpelling
from pbap.cli.option_groups import shared_options
from pbap.errors import InputError
from pbap.formats.reading.options import ReadOptions


def _parameter(field: Field[Any]) -> inspect.Parameter:
    """Returns a field of `ReadOptions` as a parameter of a command."""
    types = [get_origin(one) or one for one in (field.type, *get_args(field.type))]
    kind: Any = str
    if dict in types or list in types:
        kind = list[str]
    elif str not in types:
        kind = next((one for one in (bool, float) if one in types), str)
    flag = FlagSpelling().option(field.name, ...)
    if field.name == "day_first":
        flag += "/" + FlagSpelling().option(field.name, False)
    option = typer.Option(
        flag, metavar=field.metadata["metavar"] or None, help=field.metadata["help"]
    )
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


def _read_options(*, columns: list[str] | None = None, **given: Any) -> ReadOptions:
    given["late"] = pairs(given.get("late"), "--late", "Alder=8") or None
    return ReadOptions(columns=pairs(columns, "--column", "deadline=RTD"), **given)


_parameters = [_parameter(field) for field in fields(ReadOptions)]
_read_options.__signature__ = inspect.Signature(_parameters)  # type: ignore[attr-defined]
with_reading_options = shared_options(_read_options)


def pairs(texts: list[str] | None, option: str, example: str) -> dict[str, str]:
    found = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise InputError(f"{option} cannot be '{text}'. Write it like {option} {example}.")
        if name in found:
            raise InputError(f"{option} gives {name} twice. Keep one of them.")
        found[name] = value
    return found
