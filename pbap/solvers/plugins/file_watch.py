"""Notices the files that an algorithm opens or executes, by Python's audit events."""

import hashlib
import os
import shlex
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pbap.solvers.plugins.copies import Layout
from pbap.solvers.plugins.depends import Origin
from pbap.solvers.plugins.paths import system_name
from pbap.solvers.plugins.program import PythonFunction
from pbap.solvers.plugins.sources import is_library

MOST_WARNINGS = 5
MOST_REMEMBERED_FILES = 100_000
LONGEST_SPLIT_WORD = 10_000  # characters of a word that may be a shell's command line
FILE_CLOCK_LAG = 0.02  # seconds; Linux dates files by a clock that moves in ticks

_OPENS = ("open", "ctypes.dlopen", "sqlite3.connect")
_STARTS = ("subprocess.Popen", "os.exec", "os.posix_spawn")
_EVENTS = frozenset((*_OPENS, *_STARTS, "os.system"))


class FileWatch:
    """Warns of files that `depends` leaves out. It cannot see what compiled code opens."""

    def __init__(
        self,
        program: PythonFunction,
        origin: Origin,
        layout: Layout,
        warn: Callable[[str], None],
        warning: str,
    ) -> None:
        self._warning = warning  # with the fields `path` and `name`
        self.changed: str | None = None  # a declared file whose original was read, and differs
        self._warn, self._warnings = warn, 0
        self._started = time.time() - FILE_CLOCK_LAG
        self._copy, self._root = Path(os.path.realpath(layout.root)), Path(system_name(origin.root))
        self._study = Path(system_name(origin.study_folder))
        source = self._root / system_name(program.bundle.source_folder if program.bundle else "")
        self._folders = [Path(os.path.realpath(folder)) for folder in (source, self._study)]
        self._declared = {
            os.path.realpath(self._root / system_name(name)): blob.digest
            for name, blob in program.data.items()
        }
        self._sources = {
            os.path.realpath(folder / system_name(name))
            for folder in (source, layout.source_folder)
            for name in program.files
        }
        self._seen: set[tuple[str, int, int]] = set()
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS:
            for path in _paths(event, arguments):
                with suppress(OSError, ValueError):
                    self._look_at(os.path.abspath(path))

    def _look_at(self, path: str) -> None:
        about = os.stat(path)
        version = path, about.st_mtime_ns, about.st_size
        if version in self._seen or not stat.S_ISREG(about.st_mode):
            return
        if len(self._seen) > MOST_REMEMBERED_FILES:
            self._seen.clear()
        self._seen.add(version)
        real = os.path.realpath(path)
        if real in self._declared:
            if hashlib.sha256(Path(path).read_bytes()).hexdigest() != self._declared[real]:
                self.changed = real
        # A file that is newer than this process is most likely the algorithm's own output.
        elif about.st_mtime < self._started and self._is_undeclared(Path(path), Path(real)):
            self._warnings += 1
            if self._warnings <= MOST_WARNINGS:
                name = os.path.relpath(real, os.path.realpath(self._study))
                self._warn(self._warning.format(path=real, name=name))

    def _is_undeclared(self, path: Path, real: Path) -> bool:
        if real.is_relative_to(self._copy) or "__pycache__" in real.parts:
            return False
        folders = [self._copy, *self._folders]
        if not any(at.is_relative_to(folder) for at in (path, real) for folder in folders):
            return False
        # A traceback reads the source of the code that is running.
        reader = sys._getframe(3).f_globals.get("__name__")
        return not (reader == "tokenize" or str(real) in self._sources or is_library(real))


def _paths(event: str, arguments: tuple[Any, ...]) -> Iterator[str]:
    """Yields the files that the event may read. Any word of a command may name one."""
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC):
        return
    words, folder = [arguments[0]], ""
    if event in _STARTS:
        words += arguments[1] if isinstance(arguments[1], list | tuple) else [arguments[1]]
    if event == "subprocess.Popen" and arguments[2]:
        folder = os.fsdecode(arguments[2])
    for word in words:
        if isinstance(word, str | bytes | os.PathLike):
            texts = [os.fsdecode(word)]
            if event not in _OPENS and len(texts[0]) < LONGEST_SPLIT_WORD:
                with suppress(ValueError):
                    texts += shlex.split(texts[0])
            yield from (os.path.join(folder, text) for text in texts)
