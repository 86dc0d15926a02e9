"""Finds a solver by its name. Nothing here imports numba until a solver is loaded."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path

from pbap.errors import InputError, suggest
from pbap.solvers import lns_parameters
from pbap.solvers.contract import Solver
from pbap.solvers.genetic.settings import CGA, MEMETIC, SGA
from pbap.solvers.parameters import Parameter
from pbap.solvers.plugins.command.solver import stored_command
from pbap.solvers.plugins.depends import with_depends
from pbap.solvers.plugins.operators.solver import (
    find_functions,
    is_operator_code,
    read_functions,
    with_functions,
)
from pbap.solvers.plugins.program import Program
from pbap.solvers.plugins.solver import read_solver, stored_solver
from pbap.solvers.plugins.sources import from_entry_point, from_file
from pbap.solvers.plugins.stored import read_code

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
    """A built-in solver, an installed one, a function, or `FILE.py:FUNCTION` from the folder.

    Finding a user's algorithm runs its module, in a child process. A study always gives `depends`,
    and is then warned of the files that the list leaves out. Among the `given` values of a built-in
    solver's parameters may be a user's map, crossover or mutation, as `FILE.py:FUNCTION`.
    """
    if isinstance(algorithm, str) and _is_built_in(algorithm):
        if functions := find_functions(BUILT_IN[algorithm], given or {}, folder, depends):
            return with_functions(BUILT_IN[algorithm], functions)
        if depends:
            raise InputError(f"{algorithm} is built in and reads no files. Remove `depends`.")
        return BUILT_IN[algorithm]
    program, source_folder = _program(algorithm, folder)
    return read_solver(name_of(algorithm), with_depends(program, depends, folder, source_folder))


def is_users(name: str) -> bool:
    """Does the name stand for a function in a file, or for an installed one?"""
    return not _is_built_in(name) and (".py:" in name or _is_installed(name))


def _is_built_in(name: str) -> bool:
    return name in BUILT_IN and not (name in _ADDED_LATER and _is_installed(name))


def _is_installed(name: str) -> bool:
    return name in entry_points(group=ENTRY_POINTS).names


def name_of(algorithm: Algorithm) -> str:
    if isinstance(algorithm, str):
        return algorithm
    function = getattr(algorithm, "func", algorithm)  # of a functools.partial
    name = str(getattr(function, "__name__", type(function).__name__))
    return f"{name}()" if name in BUILT_IN else name


def _program(algorithm: Algorithm, folder: Path) -> tuple[Program, Path]:
    """The program, and the folder of its source."""
    if callable(algorithm):
        from pbap.solvers.plugins.functions import from_function

        return from_function(algorithm, name_of(algorithm)), folder
    if not isinstance(algorithm, str):
        raise InputError(f"algorithm cannot be {algorithm!r}. Give a name or a function.")
    file, _, function = algorithm.rpartition(":")
    if file.endswith(".py") and function:
        path = folder / Path(file).expanduser()
        return from_file(path, function), path.parent
    if ".py" in algorithm or ":" in algorithm:
        raise InputError(
            f"there is no algorithm '{algorithm}'. Name a file and its function, as in"
            " my_solver.py:solve."
        )
    installed = entry_points(group=ENTRY_POINTS)
    if algorithm not in installed.names:
        raise _unknown(algorithm, [*BUILT_IN, *sorted(installed.names)])
    return from_entry_point(installed[algorithm]), folder


def solver_from(name: str, code: str = "", run_time_limit: float | None = None) -> Solver:
    """A solver from its stored name and code. None of the code runs until it is loaded."""
    if is_operator_code(code):
        return with_functions(solver_from(name), read_functions(code), run_time_limit)
    if code and read_code(code).program.command:
        return stored_command(name, code, run_time_limit)
    if code:
        return stored_solver(name, code, run_time_limit)
    if name not in BUILT_IN:
        raise _unknown(name, list(BUILT_IN))
    return BUILT_IN[name]


def what_changed(name: str, revision: str, code: str, new_code: str) -> str | None:
    """Why a stored arm's runs do not hold for its new code. A further function is no edit."""
    if solver_from(name, code).revision != revision:
        return f"this pbap has another revision of {name}"
    old, new = _programs(name, code), _programs(name, new_code)
    edits = (_edit(label, old[label], new[label]) for label in sorted(old.keys() & new.keys()))
    return next(filter(None, edits), None)


def _programs(name: str, code: str) -> dict[str, Program]:
    if is_operator_code(code):
        return {text: one for kind in read_functions(code).values() for text, one in kind.items()}
    return {name: read_code(code).program} if code else {}


def _edit(label: str, old: Program, new: Program) -> str | None:
    if old.digest == new.digest:
        return None
    if old.command != new.command:
        return "the command line has changed"
    for name in sorted(old.data.keys() | new.data.keys()):
        if name not in old.data or name not in new.data:
            return f"{name} {'is new in' if name in new.data else 'has left'} `depends`"
        if old.data[name].identity != new.data[name].identity:
            return f"{name} in `depends` has changed"
    if new.pickled:
        return f"the function {label}, or something that it uses, has changed"
    return f"the source of {label} has changed"


def _unknown(name: str, known: list[str]) -> InputError:
    return InputError(f"there is no algorithm '{name}'. {suggest(name, known)}")
