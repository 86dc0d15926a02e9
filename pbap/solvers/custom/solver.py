"""A user's function behind the solver contract."""

import json
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache, partial

from pbap.errors import InputError, PbapError
from pbap.solvers.arrays import Problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search, Solver
from pbap.solvers.custom.child import Child
from pbap.solvers.custom.sources import Program
from pbap.solvers.parameters import Parameter, Params

RUN_SECONDS = 600.0  # and twice a budget in seconds
LOAD_SECONDS = 120.0
REHEARSAL_SECONDS = 2.0


def read_solver(name: str, program: Program) -> Solver:
    """Imports the program in a child process, to learn its parameters."""
    try:
        return stored_solver(name, _code(json.dumps(program)))
    except PbapError as error:
        raise InputError(f"{name}: {error}") from None


def stored_solver(name: str, code: str, run_time_limit: float | None = None) -> Solver:
    stored = json.loads(code)
    program = Program(**stored["program"])
    parameters = tuple(Parameter(**fields) for fields in stored["parameters"])
    load = partial(_Supervised, name, program, run_time_limit)
    return Solver(name, program.digest, parameters, load, code)


@lru_cache(maxsize=16)  # several arms may share an algorithm
def _code(program_json: str) -> str:
    program, child = Program(*json.loads(program_json)), Child()
    try:
        parameters = [asdict(parameter) for parameter in _load(child, program)]
    finally:
        child.stop()
    return json.dumps({"program": program._asdict(), "parameters": parameters}, sort_keys=True)


def _load(child: Child, program: Program) -> tuple[Parameter, ...]:
    try:
        return tuple(child.ask("load", program, seconds=LOAD_SECONDS))
    except TimeoutError:
        raise PbapError(
            f"importing it took over {LOAD_SECONDS:g} s. Move the work into the function, or"
            ' under `if __name__ == "__main__":`.'
        ) from None


class _Supervised:
    """The search function. One child process serves run after run, until one of them ends it."""

    def __init__(self, name: str, program: Program, limit: float | None) -> None:
        self._name, self._program, self._limit = name, program, limit
        self._rehearses = True
        try:
            self._start()
        except PbapError as error:
            raise PbapError(f"{name}: {error}") from None

    def __call__(self, problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
        limit = self._limit or RUN_SECONDS + 2 * (budget.seconds or 0)
        try:
            if not self._child.alive:
                self._start()
            found: Search = self._child.ask("run", problem, params, seed, budget, seconds=limit)
            return found
        except TimeoutError:
            fault = (
                f"it was stopped after {limit:g} s. If a run needs longer, raise run_time_limit in"
                " the study file."
            )
        except PbapError as error:
            fault = str(error)
        if not self._child.alive:
            with suppress(PbapError):  # now, so that the next run's seconds leave it out
                self._start()
        raise PbapError(f"{self._name}: {fault}")

    def _start(self) -> None:
        self._child = child = Child()
        try:
            _load(child, self._program)
        except PbapError:
            child.stop()
            raise
        if child.ask("watch_numba", seconds=RUN_SECONDS) and self._rehearses:
            try:
                child.ask("rehearse", seconds=REHEARSAL_SECONDS)
            except (PbapError, TimeoutError):
                # A real run will show the fault, if there is one.
                self._rehearses = False
                self._start()
