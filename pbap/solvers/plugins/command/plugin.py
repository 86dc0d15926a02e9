"""An outside command as a whole algorithm."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pbap.solvers.contract import Implementation, Model, SearchFunction, Solver
from pbap.solvers.plugins.command.line import read_parameters, with_own_files
from pbap.solvers.plugins.plugin import Plugin, algorithm_code, stored_parameters, users_features
from pbap.solvers.plugins.program import CommandLine, Program, program_from_json

NAME = "command"


class CommandPlugin(Plugin):
    """A program that reads an instance and prints a plan."""

    def __init__(self, code: str, form: dict[str, Any]) -> None:
        super().__init__(code)
        program = program_from_json(form["program"])
        assert isinstance(program, CommandLine)
        self._program, self._parameters = program, stored_parameters(form)

    def solver(self, name: str, run_time_limit: float | None = None) -> Solver:
        def load() -> SearchFunction:
            from pbap.solvers.plugins.command.search import CommandSearch

            return CommandSearch(self._program, run_time_limit)

        def implementation(model: Model) -> Implementation:
            return Implementation(load, users_features(model))

        revision = self._program.digest
        return Solver(
            name, revision, self._parameters, implementation, self.code, fixed_defaults=False
        )

    def programs(self, name: str) -> dict[str, Program]:
        return {name: self._program}


def read_command(
    words: Sequence[str], keys: Mapping[str, object], folder: Path, depends: list[str]
) -> Solver:
    """Returns the solver without running anything. `keys` are the arm's parameters as written."""
    parameters = read_parameters(words, keys)
    words, files = with_own_files(words, folder)
    program = CommandLine(words=words).with_depends([*files, *depends], folder, folder)
    code = algorithm_code(program, parameters)
    return CommandPlugin(code, json.loads(code)).solver(NAME)
