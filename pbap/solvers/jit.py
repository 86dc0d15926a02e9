"""The decorators that compile code with numba. No other module uses numba's private names."""

import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import entrypoints, event, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload_method, register_jitable

from pbap.solvers.cache import read_entry, write_entry
from pbap.solvers.source_digest import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# Each wrapper would be one more copy of the inlined code to optimise.
ALLOCATING: dict[str, object] = {"_nrt": True, "forceinline": False}  # not inherited from a kernel
_STEP_OPTIONS = {
    "_nrt": False,
    "forceinline": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_method_names: set[str] = set()


def jit(function: Function) -> Function:
    """Compiles the function on its first call, and keeps the code on disk."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compiles as `jit` does, without counting references. The function cannot allocate."""
    return _compile(function, _nrt=False, forceinline=False)


def allocating(function: Function, **options: object) -> Function:
    """Compiles a function that a `kernel` calls and that may allocate or raise, with no cache."""
    return cast(Function, _dispatcher(function, **ALLOCATING | options))


def step(function: Function) -> Function:
    """Inlines the function into each `kernel` that calls it. From Python, it runs uncompiled."""
    return cast(Function, register_jitable(**_STEP_OPTIONS)(function))


def step_methods(cls: Class) -> Class:
    """Makes each public method of a named tuple a `step`.

    A kernel is compiled once for each class that it is given, with that class's methods inlined.
    So a subclass that overrides a method changes the kernel at no cost in speed.

    - The class's name must be unique, since numba tells named tuples apart by name.
    - The cache follows the class's file and its imports from pbap. If a method calls other code,
      such as a user's, put a digest of that code in the class's name.
    - The kernel is kept on disk only if the class can be found by its module and name.
    - Methods of one name must take the same number of arguments in all classes.
    """
    for name, method in vars(cls).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            _digest(method)  # now, in case the file is edited before the first call
            if name not in _method_names:
                _method_names.add(name)
                _register_method(name, method)
    return cls


def _register_method(name: str, example: Callable[..., Any]) -> None:
    @wraps(example)  # numba reads the parameters from it
    def find(*types: Any) -> object:
        method = getattr(types[0].instance_class, name, None)
        return method if inspect.isfunction(method) else None

    overload_method(numba.types.BaseNamedTuple, name, jit_options=_STEP_OPTIONS, strict=False)(find)


def _mark_rare(typing_context: object) -> tuple[object, object]:
    def generate(context: Any, builder: Any, *_: object) -> object:
        builder.function.attributes.add("noinline")
        builder.function.attributes.add("cold")
        return context.get_dummy_value()

    return numba.void(), generate


# Called in a `kernel`, it keeps that function out of its callers' loops.
rarely_called: Callable[[], None] = intrinsic(_mark_rare)


def report_compiling(report: Callable[[bool], None]) -> None:
    """Reports True when numba starts to compile, and False when it is done."""
    _listen("numba:compile", report)


def _listen(kind: str, report: Callable[[bool], None]) -> None:
    """Reports the start and the end of each outermost event of this kind."""

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                report(True)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                report(False)

    event.register(kind, Listener())


def _enable_jit(enabled: bool) -> None:
    numba.config.DISABLE_JIT = not enabled


# NUMBA_DISABLE_JIT is for debugging the user's own code. The kernels cannot run as Python, so it
# is lifted while one is declared, and while numba compiles or loads one.
if numba.config.DISABLE_JIT:
    _listen("numba:compiler_lock", _enable_jit)


@contextmanager
def _jit_enabled() -> Iterator[None]:
    was_enabled = not numba.config.DISABLE_JIT
    _enable_jit(True)
    try:
        yield
    finally:
        _enable_jit(was_enabled)


def _dispatcher(function: Callable[..., Any], **options: object) -> Any:
    with _jit_enabled():
        return numba.njit(**options)(function)


def _compile(function: Function, **options: object) -> Function:
    compiled = _dispatcher(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    # A function with no file, or one that closes over values, has nothing to name its code by.
    if _digest(function) and not function.__closure__:
        compiled._cache = _CheckedCache(function)
    return cast(Function, compiled)


class _CheckedCache(NullCache):  # type: ignore[misc]
    """Replaces numba's cache, which runs damaged code and misses edits in other files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        _prepare_for_loading(context)
        key = self._key(signature, context.codegen())
        content = read_entry(key) if key else None
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def save_overload(self, signature: Any, result: Any) -> None:
        key = self._key(signature, result.codegen)
        if key and not result.library.has_dynamic_globals:
            write_entry(key, serialize.dumps(result._reduce()))

    def _key(self, signature: Any, codegen: Any) -> str | None:
        """Returns all that the machine code depends on, or None if it cannot be kept on disk."""
        parts = self._function, *_tuple_code(signature)
        sources = [(part.__module__, part.__qualname__, _digest(part)) for part in parts]
        if not all(digest for _, _, digest in sources):
            return None
        if not all(_importable(part) for part in parts if isinstance(part, type)):
            return None
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        processor = codegen.magic_tuple()  # the system, the model and its instruction sets
        return repr((sources, str(signature), versions, processor, numba.config.BOUNDSCHECK))


def _prepare_for_loading(context: Any) -> None:
    """Declares the symbols that machine code may call.

    numba's own `context.refresh` also imports all that compiling needs, which takes far longer.
    """
    rtsys.initialize(context)
    import_module("numba.cpython.hashing")
    entrypoints.init_all()  # other libraries' extensions


def _tuple_code(types: Any) -> Iterator[Any]:
    """Yields the classes of the named tuples among the arguments' types, and their methods."""
    for kind in types:
        if isinstance(kind, numba.types.BaseNamedTuple):
            yield kind.instance_class
            for name in sorted(dir(kind.instance_class)):
                method = getattr(kind.instance_class, name)
                if inspect.isfunction(method) and not name.startswith("_"):
                    yield method
        if isinstance(kind, numba.types.BaseTuple):
            yield from _tuple_code(kind)


def _importable(cls: type) -> bool:
    """Returns whether pickle stores the class by name. A copy would not match the caller's."""
    found = getattr(sys.modules.get(cls.__module__), cls.__qualname__, None)
    return found is cls and cls.__module__ != "__main__"


def _digest(code: Any) -> str | None:
    """Returns the digest of a function's or a class's source, or None if that is unreadable."""
    try:
        return source_digest(Path(inspect.getfile(code)))
    except (OSError, TypeError, SyntaxError):
        return None
