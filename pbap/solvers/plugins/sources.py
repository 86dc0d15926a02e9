"""Gathers an algorithm's source files without running them."""

import ast
import os
import site
import sys
import tokenize
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

import pbap
from pbap.errors import InputError

MAX_BYTES = 10_000_000


def file_sources(path: Path) -> dict[str, str]:
    """Returns the file, and the modules beside it that it imports, directly or not."""
    return _gather(path.parent, [path.name], "")


def package_sources(folder: Path, module: str) -> dict[str, str]:
    """Returns a module of a package in the folder, and those of its package that it imports."""
    return _gather(folder, list(_candidates(module.split("."))), module.partition(".")[0])


def module_sources(modules: Iterable[str]) -> dict[str, str]:
    """Returns the sources of these modules, wherever Python finds them, with their imports."""
    files: dict[str, str] = {}
    for module in sorted(modules):
        if folder := installed_folder(module):
            files |= _gather(folder, list(_candidates(module.split("."))), "")
    return files


def installed_folder(module: str) -> Path | None:
    """Returns the folder that holds the module's top package, or None if Python finds none."""
    try:
        spec = find_spec(module.partition(".")[0])
    except ValueError:  # a module in memory alone
        return None
    place = next(iter(spec.submodule_search_locations or []), spec.origin) if spec else None
    return Path(place).parent if place else None


def is_library(path: str | Path) -> bool:
    """Returns whether the file belongs to Python, to pbap or to an installed package."""
    return os.path.realpath(path).startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(os.__file__)]
    folders += [entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]
    folders += [os.path.join(sys.prefix, "bin"), os.path.join(sys.base_prefix, "bin")]
    folders.append(os.path.dirname(pbap.__file__))
    return tuple(os.path.join(os.path.realpath(folder), "") for folder in folders)


def _gather(folder: Path, waiting: list[str], only_package: str) -> dict[str, str]:
    files: dict[str, str] = {}
    room = MAX_BYTES
    while waiting:
        name = waiting.pop()
        if name in files or not os.path.isfile(folder / name):
            continue
        room -= (folder / name).stat().st_size
        if room < 0:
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
    """Returns the text of a Python file, with its line ends made the same."""
    try:
        with tokenize.open(path) as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{path} is not Python source. Save it as UTF-8 text.") from None


def _imports(text: str, folder: Path, name: str) -> Iterator[list[str]]:
    """Yields the dotted names that a file may import, split at the dots."""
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
