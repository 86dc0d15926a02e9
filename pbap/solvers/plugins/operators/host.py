"""The child process in which the genetic algorithm runs with a user's functions."""

import sys
import time
import uuid
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from pbap.errors import InputError, PbapError
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays
from pbap.solvers.genetic.user_operators import IN_USE
from pbap.solvers.models import model_named, users_arrays
from pbap.solvers.parameters import Parameter, Params
from pbap.solvers.plugins.copies import Layout
from pbap.solvers.plugins.host import Host
from pbap.solvers.plugins.operators.compiling import CompiledFunction
from pbap.solvers.plugins.operators.examples import try_out
from pbap.solvers.plugins.operators.explaining import explain
from pbap.solvers.plugins.pickling import fingerprint_of
from pbap.solvers.plugins.program import Program, PythonFunction, short_digest


class OperatorHost(Host):
    """Compiles users' functions, and runs a built-in solver that calls them."""

    def __init__(self) -> None:
        super().__init__()
        self._use_numba()
        self._helpers: set[str] = set()  # the modules that the functions' files have imported
        self._functions: dict[tuple[str, str], CompiledFunction] = {}  # by parameter and value

    def add(self, kind: str, text: str, program: PythonFunction, layout: Layout) -> list[Parameter]:
        """Makes the function a choice of the parameter `kind`, and returns its own arguments."""
        packages = {file.partition("/")[0].removesuffix(".py") for file in program.files}
        for name in self._helpers:  # two files may each import a module of that name
            if name.partition(".")[0] in packages:
                sys.modules.pop(name, None)
        before = set(sys.modules)
        function = self._import(program, layout, f"{program.module}_{program.digest}_{kind}")
        self._check_files()
        modules = {
            name: module
            for name, module in list(sys.modules.items())
            if name not in before
            and str(getattr(module, "__file__", "")).startswith(str(self._folder))
        }
        self._helpers |= modules.keys()
        digest = _digest(program, function)
        compiled = CompiledFunction(kind, function, [*modules.values()], digest)
        self._functions[kind, text] = compiled
        return compiled.signature.parameters

    def try_out(self, kind: str, text: str, population: int) -> None:
        """Calls a function on small examples, and refuses it if that fails."""
        try:
            try_out(self._functions[kind, text], population)
        except Exception as error:
            raise InputError(self._shortened(explain(error, [kind]))) from None

    def take(self, model: str, problem: Arrays) -> None:
        """Keeps the problem for the following runs."""
        self._model, self._problem = model_named(model), problem
        # With the same arrays in every model, one function serves all instances.
        self._users_problem = cache(partial(users_arrays, self._model, problem, ["quay"]))

    def evolve(
        self, request: str, name: str, params: Params, seed: int, budget: Budget
    ) -> tuple[Any, float]:
        """Returns the result of a search or a trace, and its seconds."""
        IN_USE.clear()  # loading a solver runs it once
        found = self._model.solvers[name]
        run = found.trace if request == "trace" and found.trace else found.load()
        for (kind, text), function in self._functions.items():
            if params.get(kind) == text:
                IN_USE[kind] = function.for_run(params, self._users_problem)
        self._seed(seed)
        started = time.perf_counter()
        try:
            return run(self._problem, params, seed, budget), time.perf_counter() - started
        except PbapError:
            raise
        except Exception as error:
            raise PbapError(self._shortened(explain(error, IN_USE))) from None


def _digest(program: Program, function: Callable[..., object]) -> str:
    """Returns a name for the compiled code, which also holds the values of the globals."""
    try:
        values = fingerprint_of(function)
    except Exception:
        values = uuid.uuid4().hex
    return short_digest([program.digest, values])


if __name__ == "__main__":
    OperatorHost().serve()
