"""Finds a study's TOML, whether a file, a preset or a mapping, and parses it."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from pbap.errors import InputError, suggest
from pbap.formats.reading.files import decode
from pbap.problem.instance import Instance
from pbap.spelling import command
from pbap.study.definition.presets import presets

MAX_BYTES = 5_000_000
MAX_KEY_PARTS = 8
MAX_TABLES = 100_000  # lists count too
MAX_VALUES = 1_000_000

_STRING_OR_COMMENT = re.compile(
    r'''""".*?"{3,5}|\'{3}.*?\'{3,5}|"[^"\n]*"|\'[^\'\n]*\'|#[^\n]*''', re.DOTALL
)
_KEY_PART = r"[ \t]*[\w-]+[ \t]*"

StudySource = str | os.PathLike[str] | Mapping[str, Any]


class StudyFile(NamedTuple):
    table: Mapping[str, Any]
    text: str
    label: str  # for messages
    folder: Path  # where its paths start


def open_study(source: StudySource) -> StudyFile:
    if isinstance(source, Mapping):
        try:
            text = tomli_w.dumps(_plain(source, instances_as_names=True))
        except TypeError as error:
            raise InputError(f"the study: {error}. Give what a TOML file could hold.") from None
        return StudyFile(_plain(source, instances_as_names=False), text, "study.toml", Path())
    label = os.fspath(source)
    path = Path(label)
    if not os.path.exists(path) or os.path.isdir(path):
        if label not in presets():
            beside = path.parent.glob("*.toml") if os.path.isdir(path.parent) else ()
            nearby = [*presets(), *map(str, beside)]
            raise InputError(
                f"'{label}' is neither a study file nor a preset. {suggest(label, nearby)}"
            )
        path = presets()[label]
    text = _read(path)
    _check_structure(text, label)
    try:
        return StudyFile(tomllib.loads(text), text, label, path.parent)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label} is not valid TOML: {error}. Correct that line; `{command('new')}` prints an"
            " example."
        ) from None


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that you may read it.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES:,} bytes, the limit for a study file.")
    return decode(content, path, None).replace("\r\n", "\n").replace("\r", "\n")


def _check_structure(text: str, label: str) -> None:
    """Refuses what no study needs, and the TOML parser would spend seconds or gigabytes on."""
    unescaped = text.replace("\\\\", "__").replace('\\"', "__")
    bare = _STRING_OR_COMMENT.sub(lambda found: "s" + "\n" * found[0].count("\n"), unescaped)
    deep = re.search(rf"(?:\.{_KEY_PART}){{{MAX_KEY_PARTS}}}", bare)
    if deep:
        line = bare.count("\n", 0, deep.start()) + 1
        raise InputError(
            f"{label}: line {line} has a key of more than {MAX_KEY_PARTS} dotted parts, which is"
            " the limit. If it is a name or a path, put it in quotes."
        )
    dotted_tables = len(re.findall(rf"\.(?={_KEY_PART}[.=])", bare))
    tables = bare.count("[") - bare.count("[[") + bare.count("{") + dotted_tables
    for what, count, limit in (
        ("tables and lists", tables, MAX_TABLES),
        ("values", max(bare.count(","), bare.count("=")), MAX_VALUES),
    ):
        if count > limit:
            raise InputError(
                f"{label} has more than {limit:,} {what}, which is the limit. Give ranges and"
                " globs in place of long lists, or split the study."
            )


def _plain(value: Any, instances_as_names: bool) -> Any:
    """Returns a value of Python's or numpy's as TOML would give it."""
    if isinstance(value, Instance):
        return value.name if instances_as_names else value
    if isinstance(value, Mapping):
        items = ((str(key), item) for key, item in value.items() if item is not None)
        return {key: _plain(item, instances_as_names) for key, item in items}
    if isinstance(value, list | tuple | range):
        return [_plain(item, instances_as_names) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
