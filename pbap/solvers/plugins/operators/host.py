"""The child process in which the genetic algorithm runs with a user's functions."""

import sys
import time
import uuid
from collections.abc import Callable
from typing import Any

from pbap.errors import InputError, PbapError
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays
from pbap.solvers.genetic import user_operators
from pbap.solvers.models import model_named
from pbap.solvers.parameters import Params
from pbap.solvers.plugins.copies import Layout
from pbap.solvers.plugins.host import Host
from pbap.solvers.plugins.operators.compiling import compiled, explain, try_out
from pbap.solvers.plugins.pickling import fingerprint_of
from pbap.solvers.plugins.program import Program, PythonFunction, short_digest


class OperatorHost(Host):
    """Compiles users' functions, and runs a built-in solver that calls them."""

    def __init__(self) -> None:
        super().__init__()
        self._use_numba()
        self._helpers: set[str] = set()  # the modules that the functions' files have imported

    def add(self, kind: str, text: str, program: PythonFunction, layout: Layout) -> None:
        """Makes the function a choice of the parameter `kind`."""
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
        ready = compiled(kind, function, [*modules.values()])
        user_operators.FUNCTIONS[kind, text] = user_operators.UsersFunction(ready, digest)

    def try_out(self, kind: str, text: str) -> None:
        """Calls a function on small examples, and refuses it if that fails."""
        try:
            try_out(kind, user_operators.FUNCTIONS[kind, text].function)
        except Exception as error:
            raise InputError(self._shortened(explain(error))) from None

    def take(self, problem: Arrays) -> None:
        """Keeps the problem for the following runs."""
        self._problem = problem

    def evolve(
        self,
        request: str,
        name: str,
        model: str,
        params: Params,
        seed: int,
        budget: Budget,
    ) -> tuple[Any, float]:
        """Returns the result of a search or a trace, and its seconds."""
        found = model_named(model).solvers[name]
        run = found.trace if request == "trace" and found.trace else found.load()
        self._seed(seed)
        started = time.perf_counter()
        try:
            return run(self._problem, params, seed, budget), time.perf_counter() - started
        except PbapError:
            raise
        except Exception as error:
            raise PbapError(self._shortened(explain(error))) from None


def _digest(program: Program, function: Callable[..., object]) -> str:
    """Returns a name for the compiled code, which also holds the values of the globals."""
    try:
        values = fingerprint_of(function)
    except Exception:
        values = uuid.uuid4().hex
    return short_digest([program.digest, values])


if __name__ == "__main__":
    OperatorHost().serve()
