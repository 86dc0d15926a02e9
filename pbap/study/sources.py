"""Turns a study's `instances` into instances with names of their own."""

import dataclasses
import glob
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import create_model

from pbap.errors import InputError
from pbap.formats.generator import generate
from pbap.formats.load import load_instance
from pbap.formats.options import ReadOptions
from pbap.formats.paper import paper_cases
from pbap.problem.instance import Instance
from pbap.study.schema import GenerateKeys, Table, at, parse
from pbap.study.spec import MAX_INSTANCES

# Every worker holds all instances, so their ships × berths are limited together.
MAX_SHIP_BERTH_PAIRS = 20_000_000

_option_keys: dict[str, Any] = {
    option.name: (option.type, None) for option in dataclasses.fields(ReadOptions)
}
FileKeys: Any = create_model(
    "FileKeys", __base__=Table, ships=(str, ...), berths=(str | None, None), **_option_keys
)


class Found(NamedTuple):
    parts: tuple[str, ...]  # a file's path, or the one name of an instance without a file
    instance: Instance

    @property
    def identity(self) -> tuple[tuple[str, ...], str]:
        return self.parts, self.instance.digest


def find_instances(sources: list[Any], folder: Path) -> list[Found]:
    """An instance that is listed twice counts once."""
    found: dict[object, Found] = {}
    pairs = 0
    _check_count(len(sources))
    for source in sources:
        for one in _expand(source, folder):
            found[one.identity] = one
            _check_count(len(found))
            pairs += len(one.instance.ships) * len(one.instance.berths)
            if pairs > MAX_SHIP_BERTH_PAIRS:
                raise InputError(
                    f"their ships × berths add up to more than {MAX_SHIP_BERTH_PAIRS:,}, which is"
                    " the limit. Split the study."
                )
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


def _expand(source: Any, folder: Path) -> Iterator[Found]:
    if isinstance(source, Instance):
        yield Found((source.name,), source)
    elif isinstance(source, str) and source.startswith("paper:"):
        yield from (Found((case.name,), case) for case in paper_cases(source))
    elif isinstance(source, str):
        yield from (Found(path.parts, load_instance(path)) for path in _files(source, folder))
    elif isinstance(source, Mapping) and list(source) == ["generate"]:
        with at("generate"):
            if not isinstance(source["generate"], Mapping):
                raise InputError("give a table, such as { ships = 100, berths = 8, seed = 1 }.")
            made = generate(**parse(GenerateKeys, source["generate"]).model_dump(exclude_none=True))
        yield Found((made.name,), made)
    elif isinstance(source, Mapping) and "ships" in source:
        keys = parse(FileKeys, source).model_dump(exclude_none=True)
        ships, berths = keys.pop("ships"), keys.pop("berths", None)
        berths = berths and folder / os.path.expanduser(berths)
        for path in _files(ships, folder):
            yield Found(path.parts, load_instance(path, berths=berths, options=ReadOptions(**keys)))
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
