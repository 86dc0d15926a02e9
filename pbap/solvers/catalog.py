"""Finds a solver by its name. Nothing here imports numba until a solver is loaded."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from importlib.metadata import entry_points
from pathlib import Path

from pbap.errors import InputError, suggest
from pbap.solvers import lns_parameters
from pbap.solvers.contract import Solver
from pbap.solvers.genetic.settings import CGA, MEMETIC, SGA
from pbap.solvers.parameters import Parameter
from pbap.solvers.plugins.algorithm import AlgorithmPlugin, read_algorithm
from pbap.solvers.plugins.command.plugin import CommandPlugin
from pbap.solvers.plugins.operators.plugin import OperatorsPlugin, read_operators
from pbap.solvers.plugins.plugin import Plugin
from pbap.solvers.plugins.program import FunctionInFile, InstalledFunction, PickledFunction, Program

ENTRY_POINTS = "pbap.solvers"

Algorithm = str | Callable[..., object]


def _built_in(name: str, revision: str, parameters: tuple[Parameter, ...] = ()) -> Solver:
    return Solver(name, revision, parameters, lambda model: model.solvers.get(name))


BUILT_IN: dict[str, Solver] = {
    solver.name: solver
    for solver in (
        _built_in("cga", "1", CGA),
        _built_in("sga", "1", SGA),
        _built_in("memetic", "1", MEMETIC),
        _built_in("lns", "1", lns_parameters.PARAMETERS),
        replace(_built_in("exact", "1"), proves=True),
        _built_in("fcfs", "1"),
        _built_in("random", "1"),
    )
}
PROVING = [name for name, solver in BUILT_IN.items() if solver.proves]
_ADDED_LATER = ("exact",)  # an installed algorithm may have had such a name first, and keeps it


def find_solver(
    algorithm: Algorithm,
    folder: Path,
    depends: list[str] | None = None,
    given: Mapping[str, object] | None = None,
) -> Solver:
    """Returns a built-in or installed solver, or one from a function or `FILE.py:FUNCTION`.

    Finding a user's algorithm runs its module, in a child process. A study always gives `depends`,
    and is then warned of the files that the list leaves out. Among the `given` values of a built-in
    solver's parameters may be a user's map, crossover or mutation, as `FILE.py:FUNCTION`.
    """
    if isinstance(algorithm, str) and _is_built_in(algorithm):
        if widened := read_operators(BUILT_IN[algorithm], given or {}, folder, depends):
            return widened
        if depends:
            raise InputError(f"{algorithm} is built in and reads no files. Remove `depends`.")
        return BUILT_IN[algorithm]
    name = name_of(algorithm)
    return solver_from(name, read_algorithm(name, _program(algorithm, folder, depends)))


def is_users(name: str) -> bool:
    """Returns whether the name stands for a function in a file, or for an installed one."""
    return not _is_built_in(name) and (".py:" in name or _is_installed(name))


def _is_built_in(name: str) -> bool:
    return name in BUILT_IN and not (name in _ADDED_LATER and _is_installed(name))


def _is_installed(name: str) -> bool:
    return name in entry_points(group=ENTRY_POINTS).names


def name_of(algorithm: Algorithm) -> str:
    """Returns the name under which an algorithm is stored and shown."""
    if isinstance(algorithm, str):
        return algorithm
    function = getattr(algorithm, "func", algorithm)  # of a functools.partial
    name = str(getattr(function, "__name__", type(function).__name__))
    return f"{name}()" if name in BUILT_IN else name


def _program(algorithm: Algorithm, folder: Path, depends: list[str] | None) -> Program:
    if callable(algorithm):
        pickled = PickledFunction.of(algorithm, name_of(algorithm))
        return pickled.with_depends(depends, folder, folder)
    if not isinstance(algorithm, str):
        raise InputError(f"algorithm cannot be {algorithm!r}. Give a name or a function.")
    if in_file := FunctionInFile.named(algorithm, folder, depends):
        return in_file
    if ".py" in algorithm or ":" in algorithm:
        raise InputError(
            f"there is no algorithm '{algorithm}'. Name a file and its function, as in"
            " my_solver.py:solve."
        )
    installed = entry_points(group=ENTRY_POINTS)
    if algorithm not in installed.names:
        raise _unknown(algorithm, [*BUILT_IN, *sorted(installed.names)])
    return InstalledFunction.read(installed[algorithm]).with_depends(depends, folder, folder)


def solver_from(name: str, code: str = "", run_time_limit: float | None = None) -> Solver:
    """Returns a solver from its stored name and code. None of the code runs until it is loaded."""
    if code:
        return _plugin(code).solver(name, run_time_limit)
    if name not in BUILT_IN:
        raise _unknown(name, list(BUILT_IN))
    return BUILT_IN[name]


def what_changed(name: str, revision: str, code: str, new_code: str) -> str | None:
    """Returns why a stored arm's runs do not hold for its new code. A further function is fine."""
    if solver_from(name, code).revision != revision:
        return f"this pbap has another revision of {name}"
    old, new = _programs(name, code), _programs(name, new_code)
    edits = (new[label].edit_since(old[label], label) for label in sorted(old.keys() & new.keys()))
    return next(filter(None, edits), None)


def stored_files(code: str) -> list[tuple[str, bytes, int]]:
    """Returns the path, content and mode of each file in an arm's code, without running any.

    A path starts from the study file's folder, and may lead out of it.
    """
    programs = _programs("", code).values()
    return sorted({file for program in programs for file in program.files_from_study()})


@lru_cache(maxsize=4)  # with its files, the code may be large
def _plugin(code: str) -> Plugin:
    """Returns the stored code as an object of its kind, which its keys tell."""
    form = json.loads(code)
    if "operators" in form:
        return OperatorsPlugin(code, form, solver_from)
    if "command" in form["program"]:
        return CommandPlugin(code, form)
    return AlgorithmPlugin(code, form)


def _programs(name: str, code: str) -> dict[str, Program]:
    return _plugin(code).programs(name) if code else {}


def _unknown(name: str, known: list[str]) -> InputError:
    return InputError(f"there is no algorithm '{name}'. {suggest(name, known)}")
