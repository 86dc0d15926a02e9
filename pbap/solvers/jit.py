"""numba's decorator, with a cache that is never stale and works in a read-only home."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

from pbap.solvers.cache import cache_root

Function = TypeVar("Function", bound=Callable[..., Any])

_SOLVERS = Path(__file__).parent


def jit(function: Function) -> Function:
    return _compile(function)


def kernel(function: Function) -> Function:
    """As `jit`, for a function that cannot allocate and so need not count references to arrays."""
    return _compile(function, _nrt=False, forceinline=False)


def step(function: Function) -> Function:
    """A part of a `kernel`, inlined into it. Called from Python, it runs as plain Python."""
    decorate = register_jitable(_nrt=False, forceinline=True, error_model="numpy")
    return cast(Function, decorate(function))


def _mark_rare(typing_context: object) -> tuple[object, object]:
    def generate(context: Any, builder: Any, *_: object) -> object:
        builder.function.attributes.add("noinline")
        builder.function.attributes.add("cold")
        return context.get_dummy_value()

    return numba.void(), generate


# Called in a `kernel`, it keeps that function out of its callers' loops.
rarely_called: Callable[[], None] = intrinsic(_mark_rare)


def _compile(function: Function, **options: object) -> Function:
    folder = _cache_folder(Path(function.__code__.co_filename))
    # numba reads the folder while it decorates. Other code's cache must stay where it is.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        decorate = numba.njit(cache=bool(folder), nogil=True, error_model="numpy", **options)
        return cast(Function, decorate(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _cache_folder(source: Path) -> str:
    """Named after the source and all that it imports: numba misses edits in other files."""
    files = sorted(_imported_files(source, set()))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
    root = cache_root()
    return str(root / digest) if root else ""


def _imported_files(source: Path, found: set[Path]) -> set[Path]:
    if source not in found and source.is_file():
        found.add(source)
        text = source.read_text(encoding="utf-8")
        for module in re.findall(r"^from pbap\.solvers\.([\w.]+) import", text, re.MULTILINE):
            _imported_files(_SOLVERS / f"{module.replace('.', '/')}.py", found)
    return found
