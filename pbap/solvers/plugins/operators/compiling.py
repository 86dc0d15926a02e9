"""Compiles a user's function with every index checked."""

import inspect
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

from numba.extending import is_jitted, register_jitable

from pbap.errors import InputError
from pbap.solvers.contract import Arrays
from pbap.solvers.genetic.user_calls import Call, checked
from pbap.solvers.genetic.user_operators import UsersFunction
from pbap.solvers.genetic.user_state import State
from pbap.solvers.jit import ALLOCATING, UNCOUNTED, allocating
from pbap.solvers.parameters import Params
from pbap.solvers.plugins.operators.signature import ROLES, read_signature
from pbap.solvers.plugins.program import short_digest

# The kernel that calls the function cannot allocate, and does not check for a division by zero.
_OPTIONS = ALLOCATING | {"boundscheck": True, "error_model": "python"}


class CompiledFunction:
    """A function for the parameter `kind`. It may call the functions of these modules.

    `digest` stands for its code and the values of its globals.
    """

    def __init__(self, kind: str, given: Any, modules: list[ModuleType], digest: str = "") -> None:
        _allow_helpers(modules)
        function = _plain(given)
        if not inspect.isfunction(function):
            raise InputError("numba can compile only a plain function. Write it with `def`.")
        self.kind, self._digest = kind, digest
        self.signature = read_signature(kind, function, given)
        takes_state = "state" in self.signature.positional + self.signature.named
        self._names = _names_in(function, modules) if takes_state else set()
        # A selection is called for every parent, and may be only a few instructions long. So it
        # is inlined, and its caller counts no references.
        self._options = _OPTIONS | {"forceinline": kind == "selection"}
        self._function = allocating(_without_star(function), **self._options)
        self._calls: dict[str, tuple[Call, str]] = {}  # by source

    def for_run(self, params: Params, problem: Callable[[], Arrays]) -> UsersFunction:
        """Returns the function with its own arguments from the setting."""
        values, passes_values = {}, not self.signature.has_defaults
        for parameter in self.signature.parameters:
            key = f"{self.kind}.{parameter.name}"
            values[parameter.name] = parameter.accept(params.get(key, parameter.default))
            passes_values |= key in params
        if not passes_values:
            values = {}
        source = self._source(values)
        if source not in self._calls:
            namespace: dict[str, Any] = {"function": self._function}
            exec(source, namespace)
            options = {"forceinline": True} | (UNCOUNTED if self.kind == "selection" else {})
            call = allocating(namespace["call"], **self._options | options)
            self._calls[source] = checked(self.kind, call), short_digest([self._digest, source])
        numbers = tuple(value for value in values.values() if not isinstance(value, str))
        reads = self._names.intersection(State._fields)
        if self.kind not in ("crossover", "mutation", "improvement"):
            reads.discard("cranes")
        parts = {}
        if "problem" in reads:
            whole = problem()._asdict()
            parts = {name: whole[name] for name in whole if name in self._names | {"arrival"}}
        return UsersFunction(*self._calls[source], numbers, frozenset(reads), parts)

    def _source(self, values: Params) -> str:
        """Returns Python that passes on what the function takes, as numba has no `**`.

        Numbers come from the tuple `arguments`, and texts are compiled in.
        """
        role, signature = ROLES[self.kind], self.signature
        defaults = {parameter.name: parameter.default for parameter in signature.parameters}
        numbers = [name for name, value in values.items() if not isinstance(value, str)]
        fixed = [*signature.positional, *(f"{name}={name}" for name in signature.named)]
        fixed += [f"{name}={str(values[name])!r}" for name in values if name not in numbers]
        varied = [f"{name}=arguments[{place}]" for place, name in enumerate(numbers)]
        lines = [f"def call(arguments, {', '.join(role.positional + role.optional)}):"]
        if numbers and signature.has_defaults:
            # A power with a constant can differ in its last bit, and chaos shows it. Giving the
            # defaults must have the same result as leaving them out.
            tests = (
                f"arguments[{place}] == {defaults[name]}" for place, name in enumerate(numbers)
            )
            lines.append(f"    if {' and '.join(tests)}: return function({', '.join(fixed)})")
        lines.append(f"    return function({', '.join(fixed + varied)})")
        return "\n".join(lines)


def _plain(value: Any) -> Any:
    return value.py_func if is_jitted(value) else value


def _without_star(function: FunctionType) -> FunctionType:
    """Returns the function with its keyword-only arguments as ordinary ones, for numba."""
    code = function.__code__
    if not code.co_kwonlyargcount:
        return function
    count = code.co_argcount + code.co_kwonlyargcount
    # An argument that has no default is always given, so None can stand in for one.
    named = map((function.__kwdefaults__ or {}).get, code.co_varnames[code.co_argcount : count])
    defaults = (*(function.__defaults__ or ()), *named)
    code = code.replace(co_argcount=count, co_kwonlyargcount=0)
    return FunctionType(code, function.__globals__, None, defaults, function.__closure__)


def _allow_helpers(modules: list[ModuleType]) -> None:
    """Lets compiled code call each function of the modules."""
    for module in modules:
        for helper in map(_plain, list(vars(module).values())):
            if inspect.isfunction(helper) and helper.__globals__ is vars(module):
                register_jitable(**_OPTIONS)(helper)
    for module in modules:  # a function that the user has jitted would check no index
        for name, value in list(vars(module).items()):
            if is_jitted(value) and any(value.py_func.__globals__ is vars(m) for m in modules):
                setattr(module, name, value.py_func)


def _names_in(function: FunctionType, modules: list[ModuleType]) -> set[str]:
    """Returns the attributes and globals that the function and its helpers name."""
    names: set[str] = set()
    functions = [function]
    for current in functions:
        codes = [current.__code__]
        for code in codes:
            codes += filter(inspect.iscode, code.co_consts)
        own = {name for code in codes for name in code.co_names}
        names |= own
        scopes = [current.__globals__, *map(vars, modules)]
        values = [scope.get(name) for scope in scopes for name in own]
        values += [cell.cell_contents for cell in current.__closure__ or ()]
        for helper in map(_plain, values):
            if inspect.isfunction(helper) and helper not in functions:
                functions.append(helper)
    return names
