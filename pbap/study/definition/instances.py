"""Turns a study's `instances` into instances with names of their own."""

import dataclasses
import glob
import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import create_model

from pbap.errors import InputError
from pbap.formats.generator import DEFAULT_CONGESTION, generate
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.paper import paper_cases
from pbap.problem.data import FURTHER_TABLES
from pbap.problem.instance import Instance
from pbap.problem.limits import MAX_BERTHS, MAX_SHIPS
from pbap.problem.variants import Vary, variant_count
from pbap.spelling import TomlSpelling, options_spelled
from pbap.study.definition.factors import NO_FACTORS, Factors, generated_factors, joined, read_tags
from pbap.study.definition.schema import Table, at, parse
from pbap.study.definition.spec import MAX_INSTANCES, check_trial_size

# Every worker holds all instances, so their ships × berths are limited together.
MAX_SHIP_BERTH_PAIRS = 20_000_000
DEFAULT_BERTHS = 4  # of a generated instance without a quay

_option_keys: dict[str, Any] = {
    option.name: (option.type, None) for option in dataclasses.fields(ReadOptions)
} | dict.fromkeys(FURTHER_TABLES, (str | None, None))
FileKeys: Any = create_model(
    "FileKeys",
    __base__=Table,
    ships=(str, ...),
    berths=(str | int | None, None),
    **_option_keys,
)


class GenerateKeys(Table):
    ships: int
    berths: int | None = None
    seed: int = 0
    congestion: float | None = None
    quay: int | None = None
    cranes: int | None = None


class Found(NamedTuple):
    """An instance that a study lists, before it has its name and its variants."""

    parts: tuple[str, ...]  # a file's path, or the one name of an instance without a file
    instance: Instance
    factors: Factors = NO_FACTORS
    generated: Factors = NO_FACTORS  # the arguments of `generate`, if that made it

    @property
    def identity(self) -> tuple[tuple[str, ...], str]:
        return self.parts, self.instance.digest


class _Listed(NamedTuple):
    """An instance before it is read or generated."""

    identity: object  # those that differ in it are sure to be different instances
    load: Callable[[], Found]
    size: tuple[int, int] = (0, 0)  # its ships and berths, where these are known beforehand
    tags: Factors = NO_FACTORS


def find_instances(
    sources: list[Any], folder: Path, seeds: int = 1, vary: Vary | None = None
) -> list[Found]:
    """Returns each instance once. Too many, with their variants, are refused before any is read."""
    variants = variant_count(vary or {})
    extra_berths = max(0, *(vary or {}).get("extra_berths", [0]))

    def pairs_in(ships: int, berths: int) -> int:
        return int(ships * (berths + extra_berths) * variants)

    _check_count(len(sources))
    listed: list[_Listed] = []
    pairs_of: dict[object, int] = {}
    # Two instances may print alike, and equal text names the same files.
    for source in {id(s) if isinstance(s, Instance) else repr(s): s for s in sources}.values():
        for one in _list_with_tags(source, folder):
            listed.append(one)
            pairs_of[one.identity] = pairs_in(*one.size)
        _check_count(len(pairs_of), variants)
    _check_pairs(sum(pairs_of.values()))
    check_trial_size(len(pairs_of) * variants * seeds)
    found: dict[object, Found] = {}
    pairs = 0
    for one in listed:
        loaded = one.load()
        earlier = found.get(loaded.identity, loaded)
        factors = joined(loaded.instance.name, earlier.factors, loaded.factors, one.tags)
        found[loaded.identity] = loaded._replace(factors=factors)
        _check_count(len(found), variants)
        pairs += pairs_in(len(loaded.instance.ships), len(loaded.instance.berths))
        _check_pairs(pairs)
    return list(found.values())


def name_instances(found: list[Found]) -> dict[object, Instance]:
    """Returns the instances by their identity, each under a name of its own.

    That is its file's name, with as many folders as it takes to tell it from the others.
    """
    paths = {one.parts for one in found}
    endings = Counter(parts[-length:] for parts in paths for length in range(1, len(parts) + 1))
    named: dict[object, Instance] = {}
    taken: set[str] = set()
    for one in found:
        if one.identity not in named:
            shorter = (one.parts[-length:] for length in range(1, len(one.parts)))
            name = base = "/".join(next((end for end in shorter if endings[end] == 1), one.parts))
            copies = 1
            while name in taken:  # one file, read in two ways
                copies += 1
                name = f"{base} ({copies})"
            taken.add(name)
            same = name == one.instance.name
            named[one.identity] = (
                one.instance if same else dataclasses.replace(one.instance, name=name)
            )
    return named


def _check_count(count: int, variants: int = 1) -> None:
    if count > MAX_INSTANCES:
        raise InputError(f"there are more than {MAX_INSTANCES:,}, the limit. Split the study.")
    if count * variants > MAX_INSTANCES:
        raise InputError(
            f"with {variants:,} variants of each there are more than {MAX_INSTANCES:,}, the limit."
            " Give [vary] fewer values, or split the study."
        )


def _check_pairs(pairs: int) -> None:
    if pairs > MAX_SHIP_BERTH_PAIRS:
        raise InputError(
            f"their ships × berths add up to more than {MAX_SHIP_BERTH_PAIRS:,}, which is the"
            " limit. Split the study."
        )


def _given(instance: Instance) -> _Listed:
    return _Listed(instance.name, partial(Found, (instance.name,), instance))


def _read(path: Path, tables: Mapping[str, Any], keys: Mapping[str, Any]) -> Found:
    # These are slow to import, and most presets read no file.
    from pbap.formats.reading.load import read_instance
    from pbap.formats.reading.option_file import with_option_file

    with options_spelled(TomlSpelling()):
        instance = read_instance(path, with_option_file(tables, ReadOptions(**keys))).instance
    # A file's name may have bytes that are no text, which no database stores.
    return Found(tuple(os.fsencode(part).decode(errors="replace") for part in path.parts), instance)


def _generate(keys: dict[str, Any]) -> Found:
    with at("generate"):
        made = generate(**keys)
    return Found((made.name,), made, generated_factors(keys), keys)


def _family(table: object) -> list[dict[str, Any]]:
    """Returns the generator's arguments for each combination of the table's lists."""
    if not isinstance(table, Mapping):
        raise InputError("give a table, such as { ships = 100, berths = 8, seed = 1 }.")
    lists = {key: value if isinstance(value, list) else [value] for key, value in table.items()}
    for key in (key for key, values in lists.items() if not values):
        raise InputError(f"{key} is an empty list. Give at least one value.")
    _check_count(math.prod(map(len, lists.values())))
    defaults: dict[str, Any] = {"congestion": DEFAULT_CONGESTION}
    if "quay" not in table:
        defaults["berths"] = DEFAULT_BERTHS
    tables = (dict(zip(lists, values, strict=True)) for values in product(*lists.values()))
    return [defaults | parse(GenerateKeys, one).model_dump(exclude_none=True) for one in tables]


def _list_with_tags(source: Any, folder: Path) -> Iterator[_Listed]:
    if not isinstance(source, Mapping) or "tags" not in source:
        return _list(source, folder)
    with at("tags"):
        tags = read_tags(source["tags"])
    rest: Any = {key: value for key, value in source.items() if key != "tags"}
    if list(rest) == ["ships"] and isinstance(rest["ships"], str | Instance):
        rest = rest["ships"]  # which may then also be one of the paper's cases
    return (one._replace(tags=tags) for one in _list(rest, folder))


def _list(source: Any, folder: Path) -> Iterator[_Listed]:
    if isinstance(source, Instance):
        yield _given(source)
    elif isinstance(source, str) and source.startswith("paper:"):
        yield from map(_given, paper_cases(source))
    elif isinstance(source, str):
        yield from (_Listed(path, partial(_read, path, {}, {})) for path in _files(source, folder))
    elif isinstance(source, Mapping) and list(source) == ["generate"]:
        with at("generate"):
            family = _family(source["generate"])
        for keys in family:
            # A size out of range gets the generator's own message.
            size = min(keys["ships"], MAX_SHIPS), min(keys.get("berths", 1), MAX_BERTHS)
            yield _Listed(frozenset(keys.items()), partial(_generate, keys), size)
    elif isinstance(source, Mapping) and "ships" in source:
        keys = parse(FileKeys, source).model_dump(exclude_none=True)
        ships = keys.pop("ships")
        for name in ("berths", *FURTHER_TABLES, "read_as"):
            if isinstance(file := keys.get(name), str | Path):
                keys[name] = folder / _system_path(str(file)) if file else None
        tables = {name: keys.pop(name, None) for name in ("berths", *FURTHER_TABLES)}
        for path in _files(ships, folder):
            yield _Listed(path, partial(_read, path, tables, keys))
    else:
        raise InputError(
            f'{source!r} is not an instance. Give "paper:1", a path,'
            ' { ships = "A", berths = "B" } or'
            " { generate = { ships = 100, berths = 8, seed = 1 } }."
        )


def _system_path(text: str) -> str:
    """Returns a path as the system takes it: in UTF-8, where the locale cannot write it."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        text = os.fsdecode(text.encode(errors="replace"))
    return os.path.expanduser(text)


def _files(pattern: str, folder: Path) -> list[Path]:
    pattern = _system_path(pattern)
    plain = os.path.isfile(folder / pattern)  # a file's own name may hold [ or *
    matches = [pattern] if plain else glob.glob(pattern, root_dir=folder, recursive=True)
    paths = (Path(os.path.abspath(folder / match)) for match in sorted(matches))
    # Excel keeps a ~$ file beside each open workbook.
    files = [path for path in paths if path.is_file() and not path.name.startswith("~$")]
    if not files:
        raise InputError(
            f"'{pattern}' matches no file. Paths start from {folder.absolute()}; for all files of"
            " a folder, write FOLDER/*."
        )
    _check_count(len(files))
    return files
