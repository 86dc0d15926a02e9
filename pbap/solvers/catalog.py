"""Finds a solver by its name. Nothing here imports numba until a solver is loaded."""

from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from pbap.errors import InputError, suggest
from pbap.problem.instance import Berth, Instance, Ship
from pbap.solvers import fcfs
from pbap.solvers.arrays import as_problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import SearchFunction, Solver
from pbap.solvers.custom.solver import read_solver, stored_solver
from pbap.solvers.custom.sources import from_entry_point, from_file
from pbap.solvers.genetic.settings import CGA, MEMETIC, SGA
from pbap.solvers.lns.solver import LNS

ENTRY_POINTS = "pbap.solvers"


@cache
def _load_genetic() -> SearchFunction:
    from pbap.solvers.genetic.search import search

    search(as_problem(Instance("warm-up", (Ship("1", 0, 1),), (Berth("1"),))), {}, 0, Budget(1))
    return search


BUILT_IN: dict[str, Solver] = {
    solver.name: solver
    for solver in (
        Solver("cga", "1", CGA, _load_genetic),
        Solver("sga", "1", SGA, _load_genetic),
        Solver("memetic", "1", MEMETIC, _load_genetic),
        LNS,
        Solver("fcfs", "1", (), lambda: fcfs.search),
        Solver("random", "1", (), _load_genetic),
    )
}


def find_solver(algorithm: str, folder: Path) -> Solver:
    """A built-in solver, an installed one, or `FILE.py:FUNCTION` relative to the folder.

    Finding one of the last two runs its module, in a child process.
    """
    if algorithm in BUILT_IN:
        return BUILT_IN[algorithm]
    file, _, function = algorithm.rpartition(":")
    if file.endswith(".py") and function:
        return read_solver(algorithm, from_file(folder / Path(file).expanduser(), function))
    if ".py" in algorithm or ":" in algorithm:
        raise InputError(
            f"there is no algorithm '{algorithm}'. Name a file and its function, as in"
            " my_solver.py:solve."
        )
    installed = entry_points(group=ENTRY_POINTS)
    if algorithm not in installed.names:
        raise _unknown(algorithm, [*BUILT_IN, *sorted(installed.names)])
    return read_solver(algorithm, from_entry_point(installed[algorithm]))


def solver_from(name: str, code: str = "", run_time_limit: float | None = None) -> Solver:
    """A solver from its stored name and code. None of the code runs until it is loaded."""
    if code:
        return stored_solver(name, code, run_time_limit)
    if name not in BUILT_IN:
        raise _unknown(name, list(BUILT_IN))
    return BUILT_IN[name]


def _unknown(name: str, known: list[str]) -> InputError:
    return InputError(f"there is no algorithm '{name}'. {suggest(name, known)}")
