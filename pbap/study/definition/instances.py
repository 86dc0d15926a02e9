"""Turns a study's `instances` into instances with names of their own."""

import dataclasses
import glob
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import create_model

from pbap.errors import InputError
from pbap.formats.generator import DEFAULT_CONGESTION, generate
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.paper import paper_cases
from pbap.problem.instance import Instance
from pbap.problem.limits import MAX_BERTHS, MAX_SHIPS
from pbap.study.definition.schema import Table, at, parse
from pbap.study.definition.spec import MAX_INSTANCES, check_trial_size

# Every worker holds all instances, so their ships × berths are limited together.
MAX_SHIP_BERTH_PAIRS = 20_000_000

_option_keys: dict[str, Any] = {
    option.name: (option.type, None) for option in dataclasses.fields(ReadOptions)
}
FileKeys: Any = create_model(
    "FileKeys",
    __base__=Table,
    ships=(str, ...),
    berths=(str | int | None, None),
    closures=(str | None, None),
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
    parts: tuple[str, ...]  # a file's path, or the one name of an instance without a file
    instance: Instance

    @property
    def identity(self) -> tuple[tuple[str, ...], str]:
        return self.parts, self.instance.digest


class _Listed(NamedTuple):
    """An instance before it is read or generated."""

    identity: object  # those that differ in it are sure to be different instances
    load: Callable[[], Found]
    pairs: int = 0  # ships × berths, where that is known beforehand


def find_instances(sources: list[Any], folder: Path, seeds: int = 1) -> list[Found]:
    """An instance that is listed twice counts once. Too many are refused before any is read."""
    _check_count(len(sources))
    listed: list[_Listed] = []
    pairs_of: dict[object, int] = {}
    # Two instances may print alike, and equal text names the same files.
    for source in {id(s) if isinstance(s, Instance) else repr(s): s for s in sources}.values():
        for one in _list(source, folder):
            listed.append(one)
            pairs_of[one.identity] = one.pairs
        _check_count(len(pairs_of))
    _check_pairs(sum(pairs_of.values()))
    check_trial_size(len(pairs_of) * seeds)
    found: dict[object, Found] = {}
    pairs = 0
    for loaded in (one.load() for one in listed):
        found[loaded.identity] = loaded
        _check_count(len(found))
        pairs += len(loaded.instance.ships) * len(loaded.instance.berths)
        _check_pairs(pairs)
    return list(found.values())


def name_instances(found: list[Found]) -> dict[object, Instance]:
    """Each gets its file's name, with as many folders as it takes to tell it from the others."""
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


def _check_count(count: int) -> None:
    if count > MAX_INSTANCES:
        raise InputError(f"there are more than {MAX_INSTANCES:,}, the limit. Split the study.")


def _check_pairs(pairs: int) -> None:
    if pairs > MAX_SHIP_BERTH_PAIRS:
        raise InputError(
            f"their ships × berths add up to more than {MAX_SHIP_BERTH_PAIRS:,}, which is the"
            " limit. Split the study."
        )


def _given(instance: Instance) -> _Listed:
    return _Listed(instance.name, partial(Found, (instance.name,), instance))


def _read(path: Path, **how: Any) -> Found:
    from pbap.formats.reading.load import load_instance  # slow, and most presets read no file

    return Found(path.parts, load_instance(path, **how))


def _generate(keys: dict[str, Any]) -> Found:
    with at("generate"):
        made = generate(**keys)
    return Found((made.name,), made)


def _list(source: Any, folder: Path) -> Iterator[_Listed]:
    if isinstance(source, Instance):
        yield _given(source)
    elif isinstance(source, str) and source.startswith("paper:"):
        yield from map(_given, paper_cases(source))
    elif isinstance(source, str):
        yield from (_Listed(path, partial(_read, path)) for path in _files(source, folder))
    elif isinstance(source, Mapping) and list(source) == ["generate"]:
        with at("generate"):
            if not isinstance(source["generate"], Mapping):
                raise InputError("give a table, such as { ships = 100, berths = 8, seed = 1 }.")
            keys = parse(GenerateKeys, source["generate"]).model_dump(exclude_none=True)
        # A size out of range gets the generator's own message.
        pairs = min(keys["ships"], MAX_SHIPS) * min(keys.get("berths", 1), MAX_BERTHS)
        identity = frozenset(({"congestion": DEFAULT_CONGESTION} | keys).items())
        yield _Listed(identity, partial(_generate, keys), pairs)
    elif isinstance(source, Mapping) and "ships" in source:
        keys = parse(FileKeys, source).model_dump(exclude_none=True)
        ships = keys.pop("ships")
        for name in ("berths", "closures", "read_as"):
            if isinstance(file := keys.get(name), str | Path):
                keys[name] = folder / os.path.expanduser(file) if file else None
        tables = {name: keys.pop(name, None) for name in ("berths", "closures")}
        for path in _files(ships, folder):
            yield _Listed(path, partial(_read, path, **tables, options=ReadOptions(**keys)))
    else:
        raise InputError(
            f'{source!r} is no instance. Give "paper:1", a path, {{ ships = "A", berths = "B" }}'
            " or { generate = { ships = 100, berths = 8, seed = 1 } }."
        )


def _files(pattern: str, folder: Path) -> list[Path]:
    pattern = os.path.expanduser(pattern)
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
