"""Gathers an algorithm's source files without running them."""

import ast
import os
import site
import sys
import tokenize
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import EntryPoint
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from pbap.errors import InputError
from pbap.solvers.plugins.program import Program

MAX_BYTES = 10_000_000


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


def from_imports(modules: Iterable[str]) -> dict[str, str]:
    """The sources of these modules, wherever Python finds them."""
    files: dict[str, str] = {}
    for module in sorted(modules):
        if folder := installed_folder(module):
            files |= _gather(folder, list(_candidates(module.split("."))), "")
    return files


def is_library(path: str | Path) -> bool:
    """Does the file belong to Python, to pbap or to an installed package?"""
    return os.path.realpath(path).startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(os.__file__)]
    folders += [entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]
    folders += [os.path.join(sys.prefix, "bin"), os.path.join(sys.base_prefix, "bin")]
    folders.append(str(Path(__file__).parents[2]))
    return tuple(os.path.join(os.path.realpath(folder), "") for folder in folders)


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
        files[name] = read_source(folder / name)
        for parts in _imports(files[name], folder, name):
            # pbap itself may lie beside the algorithm, in a checkout.
            if parts and parts[0] != "pbap" and only_package in ("", parts[0]):
                waiting.extend(_candidates(parts))
    return files


def read_source(path: Path) -> str:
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
