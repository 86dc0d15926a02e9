"""A user's function behind the solver contract."""

import json
from contextlib import suppress
from functools import lru_cache, partial

from pbap.errors import InputError, PbapError
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Implementation, Model, Search, SearchFunction, Solver
from pbap.solvers.parameters import Parameter, Params
from pbap.solvers.plugins.child import Child
from pbap.solvers.plugins.faults import out_of_time
from pbap.solvers.plugins.program import Program
from pbap.solvers.plugins.stored import read_code, write_code
from pbap.solvers.run import RUN_SECONDS, OutsideSearch, time_limit

LOAD_SECONDS = 120.0
REHEARSAL_SECONDS = 2.0
LEAK_BYTES = 250_000_000  # of growth since its first run, after which a process is replaced


def read_solver(name: str, program: Program) -> Solver:
    """Imports the program in a child process, to learn its parameters."""
    try:
        return stored_solver(name, _code(name, json.dumps(program.fields)))
    except PbapError as error:
        raise InputError(f"{name}: {error}") from None


def stored_solver(name: str, code: str, run_time_limit: float | None = None) -> Solver:
    program, parameters, models = read_code(code)

    def implementation(model: Model) -> Implementation | None:
        if model.name not in models:
            return None
        load = partial(Supervised, name, program, model.name, run_time_limit)
        return Implementation(load, model.features)

    return Solver(name, program.digest, parameters, implementation, code)


@lru_cache(maxsize=4)  # several arms may share an algorithm
def _code(name: str, program_json: str) -> str:
    program, child = Program.from_json(json.loads(program_json)), Child(name)
    try:
        parameters, models = _load(child, program)
    finally:
        child.stop()
    return write_code(program, parameters, models)


def _load(child: Child, program: Program) -> tuple[tuple[Parameter, ...], tuple[str, ...]]:
    try:
        parameters, models = child.ask("load", program, seconds=LOAD_SECONDS)
        return parameters, models
    except TimeoutError:
        raise PbapError(
            f"importing it took over {LOAD_SECONDS:g} s. Move the work into the function, or"
            ' under `if __name__ == "__main__":`.'
        ) from None


class Supervised(OutsideSearch):
    """The search function. One child process serves run after run, until one of them ends it."""

    def __init__(self, name: str, program: Program, model: str, limit: float | None) -> None:
        self._name, self._program, self._model, self._limit = name, program, model, limit
        self._rehearses = True
        self._usual_memory: int = 0  # after the first run of its process
        try:
            self._start()
        except PbapError as error:
            raise PbapError(f"{name}: {error}") from None

    def __call__(self, problem: Arrays, params: Params, seed: int, budget: Budget) -> Search:
        limit = time_limit(self._limit, budget)
        try:
            if not self._child.alive:
                self._start()
            found: Search = self._child.ask(
                "run", self._model, problem, params, seed, budget, seconds=limit
            )
            return found
        except TimeoutError:
            fault = out_of_time(limit)
        except PbapError as error:
            fault = str(error)
        finally:
            self._usual_memory = self._usual_memory or self._child.memory
        raise PbapError(f"{self._name}: {fault}")

    def prepare(self, instance: Instance, formulation: Formulation) -> SearchFunction:
        """Replaces a process that has died or leaks, so that a run's seconds leave that out."""
        if self._usual_memory and self._child.memory > self._usual_memory + LEAK_BYTES:
            self._child.stop()
        if not self._child.alive:
            with suppress(PbapError):  # the run will report it
                self._start()
        return self

    def _start(self) -> None:
        self._child = child = Child(self._name)
        self._usual_memory = 0
        try:
            _load(child, self._program)
        except PbapError:
            child.stop()
            raise
        if child.ask("watch_numba", seconds=RUN_SECONDS) and self._rehearses:
            try:
                child.ask("rehearse", self._model, seconds=REHEARSAL_SECONDS)
            except (PbapError, TimeoutError):
                # A real run will show the fault, if there is one.
                self._rehearses = False
                self._start()
