"""The folders that stored programs run from.

They lie in a cache, which anybody may clean at any time, and the user need not know of them. So a
run counts only if its files stayed as they were. Otherwise it is made again from a new copy.
"""

import os
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from pbap.errors import PbapError
from pbap.solvers.cache import cache_folders
from pbap.solvers.plugins.depends import MAX_FILES, PLAIN_MODE, Origin, matches
from pbap.solvers.plugins.paths import system_name
from pbap.solvers.plugins.program import Program, short_digest
from pbap.solvers.plugins.sources import installed_folder, is_library

FOLDER_PREFIX = "algorithm-"
PROBE_BYTES = 65_536  # a folder that cannot take as many counts as full

_REMEDY = "Set NUMBA_CACHE_DIR to a folder that has room, may run programs and is not cleaned."

Result = TypeVar("Result")
Stamp = tuple[int, ...] | None  # differs once a file has changed; None if it is missing


class Layout(NamedTuple):
    """Where the copy of one program lies."""

    root: Path  # the copy of `Origin.root`
    source_folder: Path
    study_folder: Path | None  # the working folder, if there is a `depends`


class Copies:
    """The copies of some programs, which are written on first use and whenever they have changed.

    `discard` is called before the files are written again, to end a process that has loaded them.
    """

    def __init__(
        self, programs: Sequence[Program], discard: Callable[[], None] = lambda: None
    ) -> None:
        self._programs, self._discard = programs, discard
        self._cache: Path | None = None
        self._layouts: list[Layout] = []
        self._stamps: dict[Path, Stamp] = {}
        self._links: list[Path] = []

    def layouts(self) -> list[Layout]:
        """Returns where the programs lie, after making sure that each copy is whole."""
        if not self._layouts or self._changed():
            self._write()
        return self._layouts

    def use(self, work: Callable[[list[Layout]], Result]) -> tuple[Result, float]:
        """Does the work on whole copies. Returns its result, and the seconds lost around it."""
        started = time.perf_counter()
        outcome, seconds = _attempt(work, self.layouts())
        if self._changed() or (isinstance(outcome, PbapError) and self._may_cause_failure()):
            self._write(avoid=self._cache)
            outcome, seconds = _attempt(work, self._layouts)
            self._allow_own_changes()
        if isinstance(outcome, PbapError):
            raise self._explained(outcome)
        return outcome, time.perf_counter() - started - seconds

    def _changed(self) -> list[Path]:
        return [path for path, stamp in self._stamps.items() if _stamp(path) != stamp]

    def _may_cause_failure(self) -> bool:
        return bool(self._fault(self._cache)) or not all(map(os.path.lexists, self._links))

    def _allow_own_changes(self) -> None:
        """Stops watching the files that changed in a second folder too: the program writes them."""
        if not all(layout.root.is_dir() for layout in self._layouts):
            raise PbapError(f"its copy in {self._cache} was removed while it ran. {_REMEDY}")
        for path in self._changed():
            if os.path.exists(path) and not self._is_as_stored(path):
                del self._stamps[path]

    def _is_as_stored(self, path: Path) -> bool:
        """Returns whether the file is whole, as when another worker has written it again."""
        return any(
            path in files and _holds(path, *files[path])
            for files in map(_files_of, self._programs, self._layouts)
        )

    def _explained(self, error: PbapError) -> PbapError:
        if fault := self._fault(self._cache):
            return type(error)(f"{error}\nIt runs from a copy in {self._cache}, {fault}. {_REMEDY}")
        return error

    def _fault(self, cache: Path | None) -> str:
        """Returns what keeps programs from working in the folder, or an empty text."""
        try:
            with tempfile.NamedTemporaryFile(dir=cache) as probe:
                probe.write(bytes(PROBE_BYTES))
                probe.flush()
                os.chmod(probe.name, stat.S_IRWXU)
                may_execute = os.access(probe.name, os.X_OK)
        except OSError as error:
            return f"where nothing can be written ({error.strerror})"
        if not may_execute and any(program.data for program in self._programs):
            return "where the system lets no program run (noexec)"
        return ""

    def _write(self, avoid: Path | None = None) -> None:
        """Writes the copies to the best cache folder that takes them."""
        if self._cache:
            self._discard()
        self._layouts = []
        failures = []
        for cache in sorted(cache_folders(), key=lambda at: (bool(self._fault(at)), at == avoid)):
            self._cache, self._stamps, self._links = cache, {}, []
            try:
                self._layouts = [self._write_one(program, cache) for program in self._programs]
                return
            except OSError as error:
                failures.append(f"{cache} ({error.strerror})")
        places = " or ".join(failures) or "any cache folder"
        raise PbapError(f"the copy that it runs from cannot be written to {places}. {_REMEDY}")

    def _write_one(self, program: Program, cache: Path) -> Layout:
        layout = _layout_of(program, cache)
        files = _files_of(program, layout)
        source = _source_copy(program, layout.root)
        ends = {source, layout.study_folder or source, *(path.parent for path in files)}
        folders = {
            at for end in ends for at in (end, *end.parents) if at.is_relative_to(layout.root)
        }
        for folder in sorted(folders):
            _make_folder(folder)
        for path, (content, mode) in files.items():
            if not _holds(path, content, mode):
                _write_file(path, content, mode, cache)
                if path.suffix == ".py":  # what was compiled from it may be damaged as well
                    shutil.rmtree(path.with_name("__pycache__"), ignore_errors=True)
        for folder in folders:
            for bytecode in folder.glob("__pycache__/*.pyc"):  # Python runs it unchecked
                bytecode.unlink(missing_ok=True)
        if program.origin and (program.bundle or program.has_neighbours):
            self._links += _link_neighbours(program.origin, layout.root, source, folders, files)
        for path in (*folders, *files):
            self._stamps[path] = _stamp(path) or ()  # one that is gone already counts as changed
        return layout


def _attempt(
    work: Callable[[list[Layout]], Result], layouts: list[Layout]
) -> tuple[Result | PbapError, float]:
    started = time.perf_counter()
    try:
        return work(layouts), time.perf_counter() - started
    except PbapError as error:
        return error, 0.0


def _stamp(path: Path) -> Stamp:
    try:
        about = os.lstat(path)
    except OSError:
        return None
    if stat.S_ISDIR(about.st_mode):  # a program may add files to its folder
        return about.st_ino, about.st_mode
    return about.st_ino, about.st_mode, about.st_size, about.st_mtime_ns, about.st_ctime_ns


def _layout_of(program: Program, cache: Path) -> Layout:
    """Returns the same folder every time, so that numba's cache in it is used again."""
    root = cache / f"{FOLDER_PREFIX}{program.digest}-{short_digest(program.origin)}"
    study = _inside(root, program.bundle.study_folder) if program.bundle else None
    return Layout(root, program.installed_folder() or _source_copy(program, root), study)


def _source_copy(program: Program, root: Path) -> Path:
    return _inside(root, program.bundle.source_folder) if program.bundle else root


def _files_of(program: Program, layout: Layout) -> dict[Path, tuple[bytes, int]]:
    """Returns the content and the mode of each file of the copy."""
    files = {
        _inside(layout.root, name): (blob.content, blob.mode | stat.S_IRUSR)
        for name, blob in program.data.items()
    }
    if layout.source_folder.is_relative_to(layout.root):
        for name, content in program.code_files().items():
            files.setdefault(_inside(layout.source_folder, name), (content, PLAIN_MODE))
    return files


def _inside(folder: Path, name: str) -> Path:
    if os.path.isabs(name) or ".." in Path(name).parts:
        raise PbapError(f"the stored algorithm is damaged: it has a file named {name!r}.")
    return folder / system_name(name)


def _make_folder(folder: Path) -> None:
    if folder.is_symlink():  # writing through it would change the user's own files
        folder.unlink(missing_ok=True)
    folder.mkdir(exist_ok=True)
    mode = folder.stat().st_mode
    if mode & stat.S_IRWXU != stat.S_IRWXU:
        folder.chmod(mode | stat.S_IRWXU)


def _holds(path: Path, content: bytes, mode: int) -> bool:
    with suppress(OSError):
        about = path.lstat()
        if about.st_mode == stat.S_IFREG | mode and about.st_size == len(content):
            return path.read_bytes() == content
    return False


def _write_file(path: Path, content: bytes, mode: int, drafts: Path) -> None:
    # Other workers may be doing the same, so each file appears whole.
    with tempfile.TemporaryDirectory(dir=drafts) as folder:
        draft = Path(folder, "file")
        draft.write_bytes(content)
        draft.chmod(mode)
        if not _holds(path, content, mode):  # replacing it would disturb another worker's run
            draft.replace(path)


def _link_neighbours(
    origin: Origin, root: Path, source: Path, folders: set[Path], files: Iterable[Path]
) -> list[Path]:
    """Links the files that lie beside the originals, so that undeclared ones are found too."""
    originals = Path(system_name(origin.root))
    # A new file that `depends` would match belongs to another revision.
    later = {
        at
        for pattern in origin.patterns or ()
        for start in (Path(system_name(origin.study_folder)), originals / source.relative_to(root))
        for path in islice(matches(pattern, start), MAX_FILES)
        for at in (path, *path.parents)
    }
    own = {*folders, *files}
    links = []
    for folder in folders:
        for link in folder.iterdir():
            if link.is_symlink() and not os.path.exists(link):
                link.unlink(missing_ok=True)
        with suppress(OSError):  # the originals may be gone, or on another machine
            for path in islice((originals / folder.relative_to(root)).iterdir(), MAX_FILES):
                link = folder / path.name
                if link not in own and path not in later and not _would_hide_code(path):
                    with suppress(FileExistsError):
                        link.symlink_to(path)
                    links.append(link)
    return links


def _would_hide_code(path: Path) -> bool:
    """Returns whether Python would take this neighbour for a library or for compiled sources."""
    if path.name == "__pycache__":
        return True
    if path.suffix != ".py" and not os.path.exists(path / "__init__.py"):
        return False
    if path.stem in (*sys.stdlib_module_names, "pbap", "__main__"):
        return True
    folder = installed_folder(path.stem) if path.stem.isidentifier() else None
    return folder is not None and is_library(folder / path.name)
