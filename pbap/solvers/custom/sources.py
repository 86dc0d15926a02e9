"""Gathers an algorithm's source files without running them, and lays them out elsewhere."""

import ast
import hashlib
import io
import json
import shutil
import tempfile
import tokenize
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import EntryPoint
from importlib.util import find_spec
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pbap.errors import InputError, PbapError
from pbap.solvers.cache import cache_root

MAX_BYTES = 10_000_000


class Program(NamedTuple):
    module: str
    function: str
    files: dict[str, str]  # each relative path with its text
    version: str | None = None  # of the package, for an installed algorithm

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self, sort_keys=True).encode()).hexdigest()[:16]


def from_file(path: Path, function: str) -> Program:
    """The file, and the modules beside it that it imports, directly or not."""
    if not path.is_file():
        raise InputError(f"there is no file {path}. Check the path of the algorithm.")
    return Program(path.stem, function, _gather(path.parent, [path.name], ""))


def from_entry_point(entry: EntryPoint) -> Program:
    folder = installed_folder(entry.module)
    if folder is None or not entry.attr:
        raise InputError(
            f"the installed algorithm '{entry.name}' points to '{entry.value}', which is no"
            " function of an installed module. Correct its entry point and install it again."
        )
    first = list(_candidates(entry.module.split(".")))
    files = _gather(folder, first, entry.module.partition(".")[0])
    return Program(entry.module, entry.attr, files, entry.dist.version if entry.dist else "")


def installed_folder(module: str) -> Path | None:
    """The folder that holds the module's top package."""
    spec = find_spec(module.partition(".")[0])
    place = next(iter(spec.submodule_search_locations or []), spec.origin) if spec else None
    return Path(place).parent if place else None


def folder_of(program: Program) -> Path:
    """A folder with the program's files. It is kept, so that numba's cache in it is too."""
    if program.version is not None and (installed := installed_folder(program.module)):
        # The installed package also has its data and extension modules.
        with suppress(InputError):
            if all(_read(installed / name) == text for name, text in program.files.items()):
                return installed
    root = cache_root()
    if root is None:
        raise PbapError("there is no folder to run the algorithm in. Set NUMBA_CACHE_DIR to one.")
    folder = root / f"algorithm-{program.digest}"
    if not all((folder / name).is_file() for name in program.files):
        draft = Path(tempfile.mkdtemp(dir=root))
        for name, text in program.files.items():
            if not (folder / name).resolve().is_relative_to(folder.resolve()):
                raise PbapError(f"the stored algorithm is damaged: it has a file named {name!r}.")
            encoding, _ = tokenize.detect_encoding(io.BytesIO(text.encode()).readline)
            # Other workers may be doing the same, so each file appears whole.
            (draft / "file").write_bytes(text.encode(encoding))
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / "file").replace(folder / name)
        shutil.rmtree(draft)
    return folder


def _gather(folder: Path, waiting: list[str], only_package: str) -> dict[str, str]:
    files: dict[str, str] = {}
    room = MAX_BYTES
    while waiting:
        name = waiting.pop()
        if name in files or not (folder / name).is_file():
            continue
        if (room := room - (folder / name).stat().st_size) < 0:
            raise InputError(
                f"{folder / name}: the algorithm's source is over {MAX_BYTES // 10**6} MB."
                " Install the bulk of it as a package."
            )
        files[name] = _read(folder / name)
        for parts in _imports(files[name], folder, name):
            # pbap itself may lie beside the algorithm, in a checkout.
            if parts and parts[0] != "pbap" and only_package in ("", parts[0]):
                waiting.extend(_candidates(parts))
    return files


def _read(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{path} is no Python source. Save it as UTF-8 text.") from None


def _imports(text: str, folder: Path, name: str) -> Iterator[list[str]]:
    """The dotted names that a file may import, split at the dots."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError) as error:
        line, reason = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise InputError(f"{folder / name}, line {line}: {reason}. Correct the code.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = PurePosixPath(name).parts[: -node.level] if node.level else ()
            module = [*package, *(node.module.split(".") if node.module else [])]
            yield from ([*module, alias.name] for alias in node.names)


def _candidates(parts: list[str]) -> Iterator[str]:
    for depth in range(1, len(parts) + 1):
        stem = "/".join(parts[:depth])
        yield from (f"{stem}.py", f"{stem}/__init__.py")
