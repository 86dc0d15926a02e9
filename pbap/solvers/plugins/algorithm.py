"""A user's Python function as a whole algorithm."""

import json
import time
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from pbap.errors import InputError, PbapError
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Implementation, Model, Search, SearchFunction, Solver
from pbap.solvers.parameters import Parameter, Params
from pbap.solvers.plugins.child import HostProcess, out_of_time
from pbap.solvers.plugins.copies import Copies, Layout
from pbap.solvers.plugins.declaration import DEFAULT_MODELS
from pbap.solvers.plugins.plugin import Plugin, algorithm_code, stored_parameters, users_features
from pbap.solvers.plugins.program import Program, program_from_json
from pbap.solvers.run import RUN_SECONDS, OutsideSearch, time_limit

LOAD_SECONDS = 120.0
WARM_UP_SECONDS = 2.0
LEAK_BYTES = 250_000_000  # of growth since its first run, after which a process is replaced

_HOST = "pbap.solvers.plugins.algorithm_host"

Declared = tuple[tuple[Parameter, ...], tuple[str, ...]]  # a function's parameters and models


class AlgorithmPlugin(Plugin):
    """A function from a problem, a seed and a budget to a plan."""

    def __init__(self, code: str, form: dict[str, Any]) -> None:
        super().__init__(code)
        self._program = program_from_json(form["program"])
        self._parameters = stored_parameters(form)
        self._models = form.get("models", DEFAULT_MODELS)

    def solver(self, name: str, run_time_limit: float | None = None) -> Solver:
        def implementation(model: Model) -> Implementation | None:
            if model.name not in self._models:
                return None
            load = partial(AlgorithmSearch, name, self._program, model.name, run_time_limit)
            return Implementation(load, users_features(model))

        return Solver(name, self._program.digest, self._parameters, implementation, self.code)

    def programs(self, name: str) -> dict[str, Program]:
        return {name: self._program}


def read_algorithm(name: str, program: Program) -> str:
    """Returns the code to store. It imports the program in a child, to learn its parameters."""
    try:
        return _read_once(name, json.dumps(program.to_json()))
    except PbapError as error:
        raise InputError(f"{name}: {error}") from None


@lru_cache(maxsize=4)  # several arms may share an algorithm
def _read_once(name: str, program_json: str) -> str:
    program = program_from_json(json.loads(program_json))
    host = HostProcess(name, _HOST)
    try:
        declared, _ = Copies([program], host.stop).use(partial(_load, host, program))
    finally:
        host.stop()
    return algorithm_code(program, *declared)


def _load(host: HostProcess, program: Program, layouts: list[Layout]) -> Declared:
    """Starts a process that holds the program, or else leaves none."""
    host.start()
    try:
        declared: Declared = host.ask("load", program, *layouts, seconds=LOAD_SECONDS)
    except TimeoutError:
        raise PbapError(
            f"importing it took over {LOAD_SECONDS:g} s. Move the work into the function, or"
            ' under `if __name__ == "__main__":`.'
        ) from None
    except PbapError:
        host.stop()
        raise
    return declared


class AlgorithmSearch(OutsideSearch):
    """The search function. One child process serves run after run, until one of them ends it."""

    def __init__(self, name: str, program: Program, model: str, limit: float | None) -> None:
        self._name, self._program, self._model, self._limit = name, program, model, limit
        self._host = HostProcess(name, _HOST)
        self._copies = Copies([program], self._host.stop)
        self._warms_up = True
        self._usual_memory = 0  # after the first run of its process
        try:
            self._copies.use(self._start)
        except PbapError as error:
            raise PbapError(f"{name}: {error}") from None

    def prepare(self, instance: Instance, formulation: Formulation) -> SearchFunction:
        """Replaces a process that has died or leaks, so that a run's seconds leave that out."""
        if self._usual_memory and self._host.memory > self._usual_memory + LEAK_BYTES:
            self._host.stop()
        if not self._host.alive:
            with suppress(PbapError):  # the run will report it
                self._copies.use(self._start)
        return self

    def __call__(self, problem: Arrays, params: Params, seed: int, budget: Budget) -> Search:
        try:
            found, lost = self._copies.use(partial(self._run, problem, params, seed, budget))
        except PbapError as error:
            raise PbapError(f"{self._name}: {error}") from None
        finally:
            self._usual_memory = self._usual_memory or self._host.memory
        return found._replace(compile_seconds=found.compile_seconds + lost)

    def _run(
        self, problem: Arrays, params: Params, seed: int, budget: Budget, layouts: list[Layout]
    ) -> Search:
        limit = time_limit(self._limit, budget)
        starting_seconds = 0.0
        try:
            if not self._host.alive:
                started = time.perf_counter()
                self._start(layouts)
                starting_seconds = time.perf_counter() - started
            found: Search = self._host.ask(
                "run", self._model, problem, params, seed, budget, seconds=limit
            )
        except TimeoutError:
            raise PbapError(out_of_time(limit)) from None
        return found._replace(compile_seconds=starting_seconds)

    def _start(self, layouts: list[Layout]) -> None:
        self._usual_memory = 0
        _load(self._host, self._program, layouts)
        if self._host.ask("watch_numba", seconds=RUN_SECONDS) and self._warms_up:
            try:
                self._host.ask("warm_up", self._model, seconds=WARM_UP_SECONDS)
            except (PbapError, TimeoutError):
                # A real run will show the fault, if there is one.
                self._warms_up = False
                self._start(layouts)
