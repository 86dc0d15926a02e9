"""A hash of a function and of all that it uses, which is the same in every process.

A pickle will not do: it holds line numbers, random ids, and sets in an order that varies.
"""

import dis
import hashlib
import inspect
import sys
import types
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec, resolve_name
from operator import attrgetter
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pbap.solvers.plugins.released_names import lasting_module
from pbap.solvers.plugins.sources import is_library

_PLAIN = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
# Python keeps these for itself, and they vary with the place of the code or with its use.
_BOOKKEEPING = frozenset(
    "__builtins__ __cached__ __dict__ __doc__ __file__ __firstlineno__ __loader__ __module__"  # noqa: SIM905
    " __path__ __slotnames__ __spec__ __warningregistry__ __weakref__ _abc_impl".split()
)
# From Python 3.14 annotations are code, which holds the line number of its class. On 3.14 itself
# that stays a part of the fingerprint, since stored revisions include it.
_ANNOTATION_CODE = ("__annotate__", "__annotate_func__", "__annotations_cache__")
_READS_ANNOTATIONS = sys.version_info >= (3, 15)

LAZY_IMPORT = getattr(types, "LazyImportType", None)  # from Python 3.15


def is_own(module: str | None) -> bool:
    """Returns whether it is the user's own Python module, and not a library."""
    if module in sys.modules:
        about = vars(sys.modules[module])
        file = about.get("__file__") or next(iter(about.get("__path__", [])), None)
    else:
        file = None
        with suppress(ImportError, ValueError):
            spec = find_spec((module or "").partition(".")[0])
            file = spec and (spec.origin or next(iter(spec.submodule_search_locations or []), ""))
    return module == "__main__" or bool(
        file and not file.endswith((".so", "built-in", "frozen")) and not is_library(file)
    )


class Fingerprint:
    """Libraries count by name, and the user's own code and data by content."""

    def __init__(self, reduce: Callable[[Any], Any]) -> None:
        self.modules: set[str] = set()  # the user's own, as far as they were met
        self.imports: set[str] = set()  # the user's own that a function imports when it runs
        self._reduce = reduce
        self._known: dict[int, tuple[object, str]] = {}  # the object is kept, so its id is too

    def of(self, value: Any) -> str:
        """Returns the fingerprint of any value that can be pickled."""
        if type(value) is LAZY_IMPORT:
            value = value.resolve()
        if type(value) in _PLAIN:
            return hex(value) if type(value) is int else repr(value)
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if id(value) not in self._known:
            self._known[id(value)] = value, f"cycle to {getattr(value, '__qualname__', '')}"
            parts = [self.of(part) for part in self._parts(value)]
            if type(value) in (set, frozenset):
                parts.sort()
            text = repr([type(value).__name__, parts])
            self._known[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple, set, frozenset):
            return value
        if type(value) is dict:
            return [part for item in value.items() for part in item]
        if isinstance(value, CodeType):
            return [*_CODE_PARTS(value), _steps(value)]
        if isinstance(value, ModuleType):
            return [value.__name__, self._meet(value.__name__) and _attributes(value)]
        if isinstance(value, type | FunctionType):
            own = self._meet(value.__module__)
            if not own and (is_importable(value) or value.__module__ == "builtins"):
                return [lasting_module(value), value.__qualname__]
            if isinstance(value, type):
                return [value.__name__, type(value), value.__bases__, _attributes(value)]
            return self._function_parts(value)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            fixed = [] if getattr(value, "_can_compile", True) else value.signatures
            return [value.py_func, value.targetoptions, str(value.locals), str(fixed)]
        self._meet(getattr(value, "__module__", None))
        reduced = self._reduce(value)
        if isinstance(reduced, str):
            return [getattr(value, "__module__", None), reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _meet(self, module: str | None) -> bool:
        """Returns whether the module is the user's own, and notes it if so."""
        own = module in sys.modules and is_own(module)
        if own:
            self.modules.add(str(module))
        return own

    def _function_parts(self, function: FunctionType) -> list[object]:
        used, imported = {}, ""
        steps = [step for step in _instructions(function.__code__) if step.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                used[step.argval] = function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME":
                dots = "." * steps[index - 2].argval  # of a relative import
                name = resolve_name(dots + step.argval, function.__globals__.get("__package__"))
                imported = name if name != "__main__" and is_own(name) else ""
                self.imports.update([imported] if imported else [])
            elif step.opname == "IMPORT_FROM" and imported:
                self.imports.add(f"{imported}.{step.argval}")
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, used, function.__closure__, defaults, vars(function)]


_CODE_PARTS = attrgetter(
    *("co_name", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_flags"),
)


def _steps(code: CodeType) -> str:
    """Returns the bytecode, but for the form of calls, which differs in scripts and notebooks."""
    bytecode: Any = dis.Bytecode(code)
    steps = [step for step in bytecode if step.opname not in ("PUSH_NULL", "EXTENDED_ARG")]
    place = partial(bisect_left, [step.offset for step in steps])

    def argument(step: dis.Instruction) -> object:
        if step.opcode in dis.hasjrel:
            return place(step.argval)
        return step.argval if step.opcode in dis.hasname else step.arg

    handlers = [(*map(place, entry[:3]), *entry[3:]) for entry in bytecode.exception_entries]
    names = (step.opname.replace("LOAD_METHOD", "LOAD_ATTR") for step in steps)
    return repr([*zip(names, map(argument, steps), strict=True), handlers])


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _attributes(owner: Any) -> dict[str, object]:
    attributes = dict(vars(owner))
    if _READS_ANNOTATIONS:
        with suppress(NameError):  # one names what only a type checker imports
            attributes["__annotations__"] = inspect.get_annotations(owner)
        attributes = {
            key: value for key, value in attributes.items() if key not in _ANNOTATION_CODE
        }
    return {name: attributes[name] for name in sorted(attributes) if name not in _BOOKKEEPING}


def is_importable(value: Any) -> bool:
    """Returns whether a class or a function can be found by its module and its name."""
    with suppress(KeyError, AttributeError):
        return attrgetter(value.__qualname__)(sys.modules[value.__module__]) is value
    return False
