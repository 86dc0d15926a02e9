"""A command behind the solver contract."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pbap.solvers.contract import Implementation, Model, SearchFunction, Solver
from pbap.solvers.plugins.command.line import read_parameters, with_own_files
from pbap.solvers.plugins.depends import with_depends
from pbap.solvers.plugins.program import Program
from pbap.solvers.plugins.stored import read_code, write_code

NAME = "command"


def read_command(
    words: Sequence[str], keys: Mapping[str, object], folder: Path, depends: list[str]
) -> Solver:
    """`keys` are the arm's parameters, as the study file gives them. Nothing is run."""
    parameters = read_parameters(words, keys)
    words, files = with_own_files(words, folder)
    program = with_depends(Program("", "", {}, command=words), [*files, *depends], folder, folder)
    return stored_command(NAME, write_code(program, parameters))


def stored_command(name: str, code: str, run_time_limit: float | None = None) -> Solver:
    program, parameters, _ = read_code(code)

    def load() -> SearchFunction:
        from pbap.solvers.plugins.command.search import Command

        return Command(program, run_time_limit)

    def implementation(model: Model) -> Implementation:
        return Implementation(load, model.features)

    return Solver(name, program.digest, parameters, implementation, code, fixed_defaults=False)
