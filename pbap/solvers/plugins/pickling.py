"""Stores a function that was given as an object, with all that it uses, and restores it."""

import importlib
import io
import pickle
import random
import sys
from collections.abc import Callable
from functools import cache, lru_cache
from multiprocessing.reduction import ForkingPickler
from operator import getitem
from pathlib import Path
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from pbap.errors import InputError
from pbap.solvers.plugins.declaration import DECLARED
from pbap.solvers.plugins.depends import MAX_BYTES, Blob
from pbap.solvers.plugins.fingerprint import LAZY_IMPORT, Fingerprint, is_importable
from pbap.solvers.plugins.released_names import former_modules, lasting_state

_CACHED: Any = type(lru_cache(print))
_PROTOCOL = 4  # of the reductions in a fingerprint


def pickle_function(
    function: Callable[..., object], name: str, python: str
) -> tuple[Blob, set[str]]:
    """Returns the pickle under its fingerprint, and the user's modules that it imports to run."""
    # numba's pickle of a jitted function leaves out what `tunable` has put on it.
    whole = function, {key: getattr(function, key) for key in DECLARED if hasattr(function, key)}
    fingerprint = Fingerprint(_reduce)
    try:
        digest = fingerprint.of((python, whole))
        content = _pickled(whole, fingerprint.modules)
    except Exception as error:
        raise InputError(
            f"the function {name} uses something that cannot be sent to another process"
            f" ({type(error).__name__}: {error}). Create that object inside the function, or save"
            ' the function in a file and give "FILE.py:FUNCTION".'
        ) from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"the function {name} uses over {MAX_BYTES // 10**6} MB of data, which is the limit."
            " Compute the data inside the function, or install it on each node."
        )
    return Blob.of(content)._replace(digest=digest), fingerprint.imports


def fingerprint_of(function: Callable[..., object]) -> str:
    """Returns a hash of the function and of all that it uses."""
    return Fingerprint(_reduce).of(function)


def restore_function(file: Path) -> Callable[..., object]:
    """Returns the function from the file that holds its pickle."""
    function: Callable[..., object] = _restored(str(file))[0]
    return function


@cache
def _restored(file: str) -> tuple[Any, dict[int, object]]:
    """Returns the function, and all objects of its pickle by their number there."""
    content = Path(file).read_bytes()
    unpickler = pickle.Unpickler(io.BytesIO(content))
    with former_modules(content):
        function, declared = unpickler.load()
    for key, value in declared.items():
        if not hasattr(function, key):
            setattr(function, key, value)
    parts: dict[int, Any] = unpickler.memo.copy()
    _share_with_pools(file, parts)
    return function, parts


def _share_with_pools(file: str, parts: dict[int, object]) -> None:
    """Lets a process pool send the script's functions and classes, which no module here holds.

    They go by their number in the pickle. So each process of a pool has one set of the script's
    globals, which an initializer can set, just as when the script itself starts the pool.
    """
    numbers = {
        id(part): number
        for number, part in parts.items()
        if isinstance(part, (FunctionType, type, _CACHED)) and not is_importable(part)
    }

    def reducer_override(_: object, value: object) -> Any:
        if id(value) in numbers:
            return _restored_part, (file, numbers[id(value)])
        return NotImplemented

    setattr(ForkingPickler, "reducer_override", reducer_override)  # noqa: B010


def _restored_part(file: str, number: int) -> object:
    return _restored(file)[1][number]


def _pickled(value: object, own_modules: set[str]) -> bytes:
    """Pickles the user's modules as they are in memory, which their files may no longer be."""
    names = own_modules - cloudpickle.list_registry_pickle_by_value() - {"__main__"}
    modules = [sys.modules[name] for name in names]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        file = io.BytesIO()
        _Pickler(file).dump(value)
        return file.getvalue()
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if type(value) is LAZY_IMPORT:  # it is stored as what it imports
            return getitem, ([value.resolve()], 0)
        return _special(value) or super().reducer_override(value)


def _reduce(value: Any) -> Any:
    """Returns the parts of an object as pickle sees them, for its fingerprint."""
    reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
    reduced = _special(value) or (reducer(value) if reducer else value.__reduce_ex__(_PROTOCOL))
    match reduced:
        case create, arguments, dict(state), *rest:
            return create, arguments, lasting_state(value, state), *rest
    return reduced


def _special(value: Any) -> Any:
    # After `from random import shuffle`, a copy of the generator would escape the run's seed.
    for module in (random, np.random):
        if value is module.random.__self__:
            return _global_generator, (module.__name__,)
    if isinstance(value, _CACHED):  # pickle would store its name alone
        return _cached, (value.__wrapped__, value.cache_parameters())
    return None


# Stored pickles name the next two functions.
def _global_generator(module: str) -> object:
    return importlib.import_module(module).random.__self__


def _cached(function: Callable[..., object], options: dict[str, Any]) -> object:
    return lru_cache(**options)(function)
