"""The decorators that compile code with numba. Only this and `linking` use its private names."""

import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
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
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload_method, register_jitable

from pbap.garbage import without_garbage_search
from pbap.solvers.cache import read_entry, turn_to_compile, write_entry
from pbap.solvers.linking import linking_first
from pbap.solvers.source_digest import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# Each wrapper would be one more copy of the inlined code to optimise.
ALLOCATING: dict[str, object] = {"_nrt": True, "forceinline": False}  # not inherited from a kernel
UNCOUNTED: dict[str, object] = {"_nrt": False}  # for `allocating`: it counts no references
_STEP_OPTIONS = {
    "_nrt": False,
    "forceinline": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_NOT_CACHED = "pbap:not_cached"  # an event that lasts until a kernel has its code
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


def portable(function: Function) -> Function:
    """Lets `jit` code call the function, which may allocate. From Python, it runs uncompiled."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True)(function))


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


def import_compiler() -> None:
    """Imports now what numba would import when it first compiles."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def report_compiling(report: Callable[[bool], None]) -> None:
    """Reports True when numba starts to compile or to wait for code, and False when it is done."""
    _listen(report, "numba:compile", _NOT_CACHED)


def _listen(report: Callable[[bool], None], *kinds: str) -> None:
    """Reports the start and the end of each outermost event of these kinds."""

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

    listener = Listener()
    for kind in kinds:
        event.register(kind, listener)


def _enable_jit(enabled: bool) -> None:
    numba.config.DISABLE_JIT = not enabled


# NUMBA_DISABLE_JIT is for debugging the user's own code. The kernels cannot run as Python, so it
# is lifted while one is declared, and while numba compiles or loads one.
if numba.config.DISABLE_JIT:
    _listen(_enable_jit, "numba:compiler_lock")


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
    _digest(function)  # now, in case the file is edited before the first call
    compiled._cache = cache = _CheckedCache(function)
    load_or_compile = compiled.compile

    def compile_and_clean_up(signature: Any) -> Any:
        with global_compiler_lock, cache.while_compiling:
            return _with_room(load_or_compile, signature)

    compiled.compile = compile_and_clean_up
    return cast(Function, compiled)


def _with_room(function: Callable[[Any], Any], argument: Any) -> Any:
    """Calls the function with room for many frames, which saves a fifth of numba's time.

    Python keeps frames in small blocks, and maps and unmaps one whenever calls cross its edge, as
    the compiler's do all the time. A large frame gets a block of twice its size.
    """
    return function(argument)


_with_room.__code__ = _with_room.__code__.replace(co_stacksize=1 << 16)


class _CheckedCache(NullCache):  # type: ignore[misc]
    """Replaces numba's cache, which runs damaged code and misses edits in other files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.while_compiling = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        _prepare_for_loading(context)
        key = self._key(signature, context.codegen())
        content = read_entry(key) if key else None
        if not content:
            self._prepare_to_compile(key, context.codegen())
            content = read_entry(key) if key else None  # another process may have been at it
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def _prepare_to_compile(self, key: str | None, codegen: Any) -> None:
        stack = self.while_compiling
        stack.enter_context(event.trigger_event(_NOT_CACHED))
        stack.enter_context(linking_first(codegen))
        stack.enter_context(without_garbage_search())  # the compiler's objects live to its end
        if key:
            stack.enter_context(turn_to_compile(key))

    def save_overload(self, signature: Any, result: Any) -> None:
        key = self._key(signature, result.codegen)
        if key and not result.library.has_dynamic_globals:
            write_entry(key, serialize.dumps(result._reduce()))

    def _key(self, signature: Any, codegen: Any) -> str | None:
        """Returns all that the machine code depends on, or None if it cannot be kept on disk."""
        parts = self._function, *_tuple_code(signature)
        sources = [(part.__module__, part.__qualname__, _digest(part)) for part in parts]
        # A function with no file, or one that closes over values, has nothing to name its code by.
        if self._function.__closure__ or not all(digest for _, _, digest in sources):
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
