"""Stores a function that was given as an object, with all that it uses, and restores it."""

import importlib
import io
import pickle
import random
import sys
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import cloudpickle
import numpy as np

from pbap.errors import InputError
from pbap.solvers.plugins.declaration import DECLARED
from pbap.solvers.plugins.depends import MAX_BYTES
from pbap.solvers.plugins.fingerprint import Fingerprint
from pbap.solvers.plugins.program import Blob, Program
from pbap.solvers.plugins.sources import from_imports

PYTHON = "Python {}.{}".format(*sys.version_info)


def from_function(function: Callable[..., object], name: str) -> Program:
    # numba's pickle of a jitted function leaves out what `tunable` has put on it.
    whole = function, {key: getattr(function, key) for key in DECLARED if hasattr(function, key)}
    fingerprint = Fingerprint(_reduce)
    try:
        digest = fingerprint.of((PYTHON, whole))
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
    pickled = Blob.of(content)._replace(digest=digest)
    return Program(PYTHON, name, from_imports(fingerprint.imports), pickled=pickled)


def fingerprint_of(function: Callable[..., object]) -> str:
    return Fingerprint(_reduce).of(function)


def restore(program: Program) -> Callable[..., object]:
    assert program.pickled
    if program.module != PYTHON:
        raise InputError(
            f"the function was stored by {program.module}, and this is {PYTHON}. Use"
            f" {program.module}, or give the function again under a new study name."
        )
    whole: tuple[Callable[..., object], dict[str, object]] = pickle.loads(program.pickled.content)
    function, declared = whole
    for key, value in declared.items():
        if not hasattr(function, key):
            setattr(function, key, value)
    return function


def _pickled(value: object, own_modules: set[str]) -> bytes:
    """The user's modules go as they are in memory, which their files may no longer be."""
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
    def reducer_override(self, value: object) -> Any:
        return _special(value) or super().reducer_override(value)


def _reduce(value: Any) -> Any:
    reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
    return _special(value) or (reducer(value) if reducer else value.__reduce_ex__(4))


def _special(value: Any) -> Any:
    # After `from random import shuffle`, a copy of the generator would escape the run's seed.
    for module in (random, np.random):
        if value is module.random.__self__:
            return _global_generator, (module.__name__,)
    if isinstance(value, _CACHED):  # pickle would store its name alone
        return _cached, (value.__wrapped__, value.cache_parameters())
    return None


def _global_generator(module: str) -> object:
    return importlib.import_module(module).random.__self__


def _cached(function: Callable[..., object], options: dict[str, Any]) -> object:
    return lru_cache(**options)(function)


_CACHED: Any = type(lru_cache(print))
