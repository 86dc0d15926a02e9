"""The child process. It loads one program, then answers requests until its parent hangs up."""

import importlib
import io
import os
import random
import re
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from importlib.util import module_from_spec, spec_from_file_location
from multiprocessing.connection import Connection
from operator import attrgetter
from types import ModuleType

import numpy as np

from pbap.errors import InputError, PbapError, suggest
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Search
from pbap.solvers.models import model_named, users_arrays
from pbap.solvers.parameters import Parameter, Params
from pbap.solvers.plugins.declaration import declared_models, declared_parameters
from pbap.solvers.plugins.file_watch import FileWatch
from pbap.solvers.plugins.program import Program
from pbap.solvers.plugins.return_value import as_search
from pbap.solvers.plugins.unpacking import lay_out

_USES_NUMBA = re.compile(r"numba|pbap\.decode")


class Host:
    """`serve` answers the parent's requests, which are the other public methods."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._pid = connection, os.getpid()
        self._sending = threading.Lock()
        self._watch: FileWatch | None = None
        self._jitted: ModuleType | None = None

    def load(self, program: Program) -> tuple[tuple[Parameter, ...], tuple[str, ...]]:
        """Returns the function's parameters and models."""
        self._function = self._find(program, program.module)
        parameters = declared_parameters(self._function)
        self._defaults = {parameter.name: parameter.default for parameter in parameters}
        self._models = declared_models(self._function)
        return parameters, self._models

    def _find(self, program: Program, module_name: str) -> Callable[..., object]:
        """Imports the program, and returns its function."""
        layout = lay_out(program)
        self._program, self._folder = program, layout.source_folder
        sys.path[:] = map(os.path.abspath, sys.path)
        if program.version is None or str(self._folder) not in sys.path:
            sys.path.insert(0, str(self._folder))
        if layout.study_folder:
            os.chdir(layout.study_folder)
        if program.origin and program.origin.patterns is not None:
            self._watch = FileWatch(program, program.origin, layout, partial(self._send, "warning"))
        self._seed(0)
        try:
            module = self._import(module_name)
        except BaseException as error:
            if self._forked:
                raise
            raise InputError(f"it cannot be loaded. {self._place(error)}{_hint(error)}") from None
        try:
            function: Callable[..., object] = attrgetter(program.function)(module)
        except AttributeError:
            known = [name for name, value in vars(module).items() if callable(value)]
            remedy = suggest(program.function, known)
            raise InputError(f"there is no function '{program.function}'. {remedy}") from None
        if not callable(function):
            raise InputError(f"'{program.function}' is no function. Name the function to run.")
        return function

    def watch_numba(self) -> bool:
        """Whether the program uses numba. If so, the parent hears when it compiles."""
        named = any(_USES_NUMBA.search(text) for text in self._program.files.values())
        if named or "numba" in sys.modules or "quay" in self._models:
            self._use_numba()
            # numba learns of `decode` on its import, and overlooks an import while it compiles.
            importlib.import_module("pbap").decode  # noqa: B018
        return self._jitted is not None

    def rehearse(self, model: str) -> None:
        """Lets jitted code compile, by a silent run on a tiny problem."""
        assert self._jitted
        problem = model_named(model).arrays(model_named(model).example, "constrained", 0.0)
        for budget in (Budget(100), Budget(0.01, "seconds")):
            silence = io.StringIO()
            with suppress(PbapError), redirect_stdout(silence), redirect_stderr(silence):
                self.run(model, problem, {}, 0, budget)
            if self._jitted.budget_for(self._function, budget) is budget:
                break  # only a jitted function is compiled anew for the other kind of budget

    def run(self, model: str, problem: Arrays, params: Params, seed: int, budget: Budget) -> Search:
        given = self._jitted.budget_for(self._function, budget) if self._jitted else budget
        problem = users_arrays(model_named(model), problem, self._models)
        self._seed(seed)
        try:
            returned = self._function(problem, seed, given, **self._defaults | params)
        except BaseException as error:
            if self._forked:
                raise
            frames = error.__traceback__.tb_next if error.__traceback__ else None
            text = "".join(traceback.format_exception(type(error), error, frames))
            if budget.seconds and "none" in text.lower():
                text += "The budget is in seconds, so budget.evaluations is None."
            text += _hint(error)
            raise PbapError(f"it raised an error.\n{self._shortened(text).rstrip()}") from None
        self._check_files()
        return as_search(returned, model_named(model), problem, budget)

    def serve(self) -> None:
        with suppress(EOFError, ConnectionError):
            while True:
                number, request, arguments = self._connection.recv()
                try:
                    answer = getattr(self, request)(*arguments)
                except PbapError as error:
                    answer = error
                if self._forked:  # only the process that was asked may answer
                    os._exit(0)
                self._send("answer", number, answer)

    @property
    def _forked(self) -> bool:
        return os.getpid() != self._pid

    def _send(self, *message: object) -> None:
        if not self._forked:
            with self._sending:  # the algorithm's threads may cause warnings
                self._connection.send(message)

    def _use_numba(self) -> None:
        self._jitted = importlib.import_module("pbap.solvers.plugins.jitted")
        self._seed(0)
        self._jitted.report_compiling(partial(self._send, "compiling"))

    def _check_files(self) -> None:
        if self._watch and self._watch.changed:
            raise PbapError(
                f"it read {self._watch.changed}, which has changed since the study stored it. Open"
                " the file by a relative path, to get the stored copy, or run the study again"
                " under a new name."
            )

    def _seed(self, seed: int) -> None:
        random.seed(seed)
        np.random.seed(seed)
        if self._jitted:
            self._jitted.seed_generators(seed)

    def _import(self, name: str) -> ModuleType:
        if self._program.pickled:
            from pbap.solvers.plugins.functions import restore

            module = ModuleType("function")
            setattr(module, self._program.function, restore(self._program))
            return module
        if self._program.version is not None:
            return importlib.import_module(name)
        # The file may have any name, even that of a module in use.
        free_name = f"{name}_" if name in sys.modules or name in sys.stdlib_module_names else name
        file = self._folder / f"{self._program.module}.py"
        spec = spec_from_file_location(free_name.replace(".", "_"), file)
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


def _hint(error: BaseException) -> str:
    if isinstance(error, FileNotFoundError):
        return (
            "\nA study stores a file and sends it to workers only if the arm's `depends` lists it."
        )
    return ""


def serve(host: type[Host]) -> None:
    descriptor = int(sys.argv.pop())
    os.set_inheritable(descriptor, False)
    host(Connection(descriptor)).serve()


if __name__ == "__main__":
    serve(Host)
