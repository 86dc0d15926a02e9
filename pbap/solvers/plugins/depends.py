"""Reads the files that an arm lists in `depends`."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path

from pbap.errors import InputError
from pbap.solvers.plugins.program import Blob, Bundle, Origin, Program

MAX_BYTES = 50_000_000
MAX_FILES = 10_000


def read_patterns(value: object) -> list[str]:
    patterns = [value] if isinstance(value, str) else value
    if not isinstance(patterns, list) or not all(
        isinstance(pattern, str) and pattern and "\0" not in pattern for pattern in patterns
    ):
        raise InputError('depends must be a list of paths, such as ["table.bin", "data/*"].')
    return patterns


def with_depends(
    program: Program, patterns: list[str] | None, study_folder: Path, source_folder: Path
) -> Program:
    """The program with the files that the patterns match, and a note of where all came from."""
    study, source = _absolute(study_folder), _absolute(source_folder)
    if not patterns:
        return program._replace(origin=Origin(str(source), str(study), patterns))
    paths = _find(patterns, study, source)
    root = Path(os.path.commonpath([study, source, *(path.parent for path in paths)]))
    bundle = Bundle(
        {path.relative_to(root).as_posix(): _read(path) for path in paths},
        study.relative_to(root).as_posix(),
        source.relative_to(root).as_posix(),
    )
    return program._replace(bundle=bundle, origin=Origin(str(root), str(study), patterns))


def matches(pattern: str, folder: Path) -> Iterator[Path]:
    """A folder stands for all files in it. As in a shell, `*` skips names that start with a dot."""
    pattern = os.path.expanduser(pattern)
    plain = os.path.exists(folder / pattern)  # a file's own name may hold [ or *
    for match in [pattern] if plain else glob.iglob(pattern, root_dir=folder, recursive=True):
        path = _absolute(folder / match)
        inside = glob.iglob("**", root_dir=path, recursive=True) if path.is_dir() else [""]
        for file in (path / name for name in inside):
            if file.is_file() and "__pycache__" not in file.parts:
                yield file


def _find(patterns: list[str], study: Path, source: Path) -> list[Path]:
    found: set[Path] = set()
    room = MAX_BYTES
    for pattern in patterns:
        folder = next((at for at in (study, source) if next(matches(pattern, at), None)), None)
        if folder is None:
            raise InputError(f"depends: '{pattern}' matches no file. Paths start from {study}.")
        for path in matches(pattern, folder):
            room -= 0 if path in found else path.stat().st_size
            found.add(path)
            if room < 0 or len(found) > MAX_FILES:
                raise InputError(
                    f"depends: with {path} it is over the limit of {MAX_BYTES // 10**6} MB and"
                    f" {MAX_FILES:,} files. List fewer, and install the rest on each node."
                )
    return sorted(found)


def _read(path: Path) -> Blob:
    try:
        return Blob.of(path.read_bytes(), path.stat().st_mode & 0o777)
    except OSError as error:
        raise InputError(f"depends: {path} cannot be read: {error.strerror}.") from None


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))
