"""Reads the files that an arm lists in `depends`."""

import base64
import glob
import hashlib
import os
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

from pbap.errors import InputError
from pbap.solvers.plugins.paths import spellings

MAX_BYTES = 50_000_000
MAX_FILES = 10_000
PLAIN_MODE = 0o644


class Blob(NamedTuple):
    """Bytes in a form that JSON can hold."""

    digest: str
    packed: str
    mode: int = PLAIN_MODE

    @classmethod
    def of(cls, content: bytes, mode: int = PLAIN_MODE) -> Self:
        """Packs the content of a file."""
        packed = base64.b64encode(zlib.compress(content, level=1)).decode()
        return cls(hashlib.sha256(content).hexdigest(), packed, mode)

    @property
    def content(self) -> bytes:
        return zlib.decompress(base64.b64decode(self.packed))

    @property
    def identity(self) -> tuple[str, bool]:
        """Its digest, and whether it is executable. The rest of the mode varies with the umask."""
        return self.digest, bool(self.mode & stat.S_IXUSR)


class Bundle(NamedTuple):
    """The files of `depends`. All paths start from the one folder that holds everything."""

    files: dict[str, Blob]
    study_folder: str
    source_folder: str


class Origin(NamedTuple):
    """Where the files came from. It is no part of the revision, so a study may move."""

    root: str  # the absolute path that the program's own paths start from
    study_folder: str
    patterns: list[str] | None  # `depends` as written; None outside a study


def read_patterns(value: object) -> list[str]:
    """Returns the value of `depends` as a list, or refuses it."""
    patterns = [value] if isinstance(value, str) else value
    if not isinstance(patterns, list) or not all(
        isinstance(pattern, str) and pattern and "\0" not in pattern for pattern in patterns
    ):
        raise InputError('depends must be a list of paths, such as ["table.bin", "data/*"].')
    return patterns


def read_depends(
    patterns: list[str] | None, study_folder: Path, source_folder: Path
) -> tuple[Bundle | None, Origin]:
    """Returns the files that the patterns match, if there are any, and where all came from."""
    study, source = _absolute(study_folder), _absolute(source_folder)
    if not patterns:
        return None, Origin(str(source), str(study), patterns)
    paths = _find(patterns, study, source)
    root = Path(os.path.commonpath([study, source, *(path.parent for path in paths)]))
    bundle = Bundle(
        {path.relative_to(root).as_posix(): _read(path) for path in paths},
        study.relative_to(root).as_posix(),
        source.relative_to(root).as_posix(),
    )
    return bundle, Origin(str(root), str(study), patterns)


def matches(pattern: str, folder: Path) -> Iterator[Path]:
    """Yields the files that match. A folder stands for all in it, and `*` skips dot files."""
    for spelling in spellings(os.path.expanduser(pattern)):
        found = False
        for file in _matches(spelling, folder):
            found = True
            yield file
        if found:
            return


def _matches(pattern: str, folder: Path) -> Iterator[Path]:
    plain = os.path.exists(folder / pattern)  # a file's own name may hold [ or *
    for match in [pattern] if plain else glob.iglob(pattern, root_dir=folder, recursive=True):
        path = _absolute(folder / match)
        inside = glob.iglob("**", root_dir=path, recursive=True) if os.path.isdir(path) else [""]
        for file in (path / name for name in inside):
            if os.path.isfile(file) and "__pycache__" not in file.parts:
                yield file


def _find(patterns: list[str], study: Path, source: Path) -> list[Path]:
    found: set[Path] = set()
    room = MAX_BYTES
    for pattern in patterns:
        folder = next((at for at in (study, source) if next(matches(pattern, at), None)), None)
        if folder is None:
            raise InputError(f"depends: '{pattern}' matches no file. Paths start from {study}.")
        for path in matches(pattern, folder):
            if path not in found:
                room -= path.stat().st_size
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
