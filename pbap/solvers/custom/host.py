"""The child process. It loads one program, then answers requests until its parent hangs up."""

import importlib
import io
import os
import random
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib.util import module_from_spec, spec_from_file_location
from multiprocessing.connection import Connection
from operator import attrgetter
from types import ModuleType

import numpy as np

from pbap.errors import InputError, PbapError, suggest
from pbap.problem.instance import Berth, Instance, Ship
from pbap.solvers.arrays import Problem, as_problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.custom.declaration import declared_parameters
from pbap.solvers.custom.returns import as_search
from pbap.solvers.custom.sources import Program, folder_of
from pbap.solvers.parameters import Parameter, Params


class Host:
    """Its public methods are the requests that the parent can make."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._jitted: ModuleType | None = None

    def load(self, program: Program) -> tuple[Parameter, ...]:
        self._program, self._folder = program, folder_of(program)
        self._seed(0)
        try:
            module = self._import()
        except BaseException as error:
            raise InputError(f"it cannot be loaded. {self._place(error)}") from None
        try:
            self._function: Callable[..., object] = attrgetter(program.function)(module)
        except AttributeError:
            known = [name for name, value in vars(module).items() if callable(value)]
            remedy = suggest(program.function, known)
            raise InputError(f"there is no function '{program.function}'. {remedy}") from None
        if not callable(self._function):
            raise InputError(f"'{program.function}' is no function. Name the function to run.")
        parameters = declared_parameters(self._function)
        self._defaults = {parameter.name: parameter.default for parameter in parameters}
        return parameters

    def watch_numba(self) -> bool:
        """Whether the program uses numba. If so, the parent hears when it compiles."""
        if "numba" in sys.modules or any("numba" in text for text in self._program.files.values()):
            self._jitted = importlib.import_module("pbap.solvers.custom.jitted")
            self._seed(0)
            self._jitted.report_compiling(lambda on: self._connection.send(("compiling", on)))
        return self._jitted is not None

    def rehearse(self) -> None:
        """Lets jitted code compile, by a silent run on a tiny problem."""
        assert self._jitted
        ships = tuple(Ship(str(number), number, 2 + number % 3) for number in range(8))
        instance = Instance("rehearsal", ships, (Berth("1"), Berth("2"), Berth("3")))
        for budget in (Budget(100), Budget(0.01, "seconds")):
            silence = io.StringIO()
            with suppress(PbapError), redirect_stdout(silence), redirect_stderr(silence):
                self.run(as_problem(instance), {}, 0, budget)
            if self._jitted.budget_for(self._function, budget) is budget:
                break  # only a jitted function is compiled anew for the other kind of budget

    def run(self, problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
        ships, berths = problem.handling.shape
        given = self._jitted.budget_for(self._function, budget) if self._jitted else budget
        self._seed(seed)
        try:
            returned = self._function(problem, seed, given, **self._defaults | params)
        except BaseException as error:
            frames = error.__traceback__.tb_next if error.__traceback__ else None
            text = "".join(traceback.format_exception(type(error), error, frames))
            if budget.seconds and "none" in text.lower():
                text += "The budget is in seconds, so budget.evaluations is None."
            raise PbapError(f"it raised an error.\n{self._shortened(text).rstrip()}") from None
        return as_search(returned, ships, berths, budget)

    def _seed(self, seed: int) -> None:
        random.seed(seed)
        np.random.seed(seed)
        if self._jitted:
            self._jitted.seed_generators(seed)

    def _import(self) -> ModuleType:
        name = self._program.module
        if str(self._folder) not in sys.path:
            sys.path.insert(0, str(self._folder))
        if self._program.version is not None:
            return importlib.import_module(name)
        # The file may have any name, even that of a module in use.
        free_name = f"{name}_" if name in sys.modules or name in sys.stdlib_module_names else name
        spec = spec_from_file_location(free_name.replace(".", "_"), self._folder / f"{name}.py")
        assert spec and spec.loader
        module = sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def _place(self, error: BaseException) -> str:
        """The error, with the last line of the user's code that led to it."""
        place = ""
        for frame in traceback.extract_tb(error.__traceback__):
            if (name := self._shortened(frame.filename)) in self._program.files:
                place = f"{name}, line {frame.lineno}: "
        return f"{place}{type(error).__name__}: {self._shortened(str(error))}"

    def _shortened(self, text: str) -> str:
        """Names files as the user knows them. numba gives relative paths."""
        folders = (str(self._folder), os.path.relpath(self._folder))
        for folder in sorted(folders, key=len, reverse=True):
            text = text.replace(f"{folder}/", "")
        return text


def serve(connection: Connection) -> None:
    host = Host(connection)
    with suppress(EOFError, ConnectionError):
        while True:
            request, arguments = connection.recv()
            try:
                answer = getattr(host, request)(*arguments)
            except PbapError as error:
                answer = error
            connection.send(("answer", answer))


if __name__ == "__main__":
    serve(Connection(int(sys.argv.pop())))
