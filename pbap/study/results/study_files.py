"""Writes a stored study as plain files, and runs none of it.

The storage may be someone else's, so no name in it is trusted as a path.
"""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from pbap.errors import InputError
from pbap.formats.writing.instance_files import save_instance
from pbap.formats.writing.output import remedy, write_table
from pbap.solvers.catalog import stored_files
from pbap.solvers.delays.metric import delays_from, is_delay_code
from pbap.solvers.plugins.metric import FunctionMetric
from pbap.study.definition.own_sampler import sampler_program
from pbap.study.results.exports import export_table
from pbap.study.results.frames import StudyFrames

MAX_NAME_BYTES = 200  # file systems allow 255, which leaves room for a number and an extension
MAX_EXTENSION_BYTES = 20

_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f/\\:*?"<>|]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.I
)


def write_study_files(frames: StudyFrames, folder: Path) -> list[Path]:
    """Fills a new or empty folder, and returns the files' paths."""
    spec, instances = frames.spec, frames.instances
    tables = {
        "runs.csv": export_table(frames, "runs", held_out=False),
        "trials.csv": export_table(frames, "trials", held_out=False),
    }
    if spec.test:
        tables["held-out-runs.csv"] = export_table(frames, "runs", held_out=True)
    if isinstance(spec.reference, dict):
        values = ((name, spec.reference.get(one.digest)) for name, one in instances.items())
        tables["reference.csv"] = pd.DataFrame(values, columns=["instance", "value"]).dropna()
    code = [(name, file) for name, arm in spec.arms.items() for file in stored_files(arm.code)]
    if spec.sampler_code:
        code += [("sampler", f) for f in sampler_program(spec.sampler_code).files_from_study()]
    for name, metric in spec.metrics.items():
        if not is_delay_code(metric.code):
            program = FunctionMetric(name, metric.code).program
            code += [(name, file) for file in program.files_from_study()]
        elif pairs := delays_from(metric.code).history:
            tables["errors.csv"] = pd.DataFrame(pairs, columns=["hours_late", "handling_factor"])

    files = _Folder(folder)
    for name, table in tables.items():
        files.add([name], partial(write_table, table))
    files.add_bytes([f"{spec.file.removesuffix('.toml')}.toml"], spec.text.encode(errors="replace"))
    for name, instance in instances.items():
        files.add(
            ["instances", f"{name.removesuffix('.json')}.json"], partial(save_instance, instance)
        )
    for arm, (path, content, mode) in code:
        files.add_bytes(_code_path(arm, path), content, executable=bool(mode & 0o100))
    return files.written


def _code_path(arm: str, path: str) -> list[str]:
    """Returns the file's place beside the study file, or in code/ARM/ if it lay elsewhere."""
    parts = re.split(r"[/\\]", path)
    inside = [part for part in parts if part not in ("", ".", "..")] or ["_"]
    return inside if parts[0] and ".." not in parts else ["code", arm, *inside]


class _Folder:
    """A folder that starts empty, so that no link leads out of it and no file is replaced."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.written: list[Path] = []
        self._contents: set[tuple[tuple[str, ...], bytes]] = set()
        try:
            path.mkdir(parents=True, exist_ok=True)
            empty = not any(path.iterdir())
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be a folder ({error}). Name a new one.") from None
        if not empty:
            raise InputError(f"{path} is not empty. Name a new folder, or an empty one.")

    def add(self, parts: list[str], write: Callable[[Path], object]) -> None:
        try:
            path = self._path
            for part in parts[:-1]:
                path = _free_path(path, part, is_folder=True)
                path.mkdir(exist_ok=True)
            path = _free_path(path, parts[-1], is_folder=False)
            write(path)
        except OSError as error:
            raise InputError(
                f"{self._path}: it cannot be written ({error.strerror}). {remedy(error)}"
            ) from None
        self.written.append(path)

    def add_bytes(self, parts: list[str], content: bytes, executable: bool = False) -> None:
        """Adds a file once, though several arms may have it."""

        def write(path: Path) -> None:
            path.touch(0o777 if executable else 0o666, exist_ok=False)
            path.write_bytes(content)

        if (tuple(parts), content) not in self._contents:
            self._contents.add((tuple(parts), content))
            self.add(parts, write)


def _free_path(folder: Path, name: str, is_folder: bool) -> Path:
    """Returns a path in the folder with a harmless form of the name, numbered if that is taken."""
    stem, extension = os.path.splitext(_UNSAFE.sub("_", name) or "_")
    stem, extension = _cut(stem, MAX_NAME_BYTES), _cut(extension, MAX_EXTENSION_BYTES)
    path, number = folder / f"{stem}{extension}", 1
    while path.exists() and not (is_folder and path.is_dir()):
        number += 1
        path = folder / f"{stem}-{number}{extension}"
    return path


def _cut(text: str, limit: int) -> str:
    """Returns the text's first bytes in UTF-8, as a file name that works in any locale."""
    whole_characters = text.encode(errors="replace")[:limit].decode(errors="ignore")
    return os.fsdecode(whole_characters.encode())
