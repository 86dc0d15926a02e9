"""A user's function from a seed to an Optuna sampler. It is stored, and runs in a child process."""

import json
from pathlib import Path
from typing import Any, get_args

from pbap.errors import InputError, PbapError
from pbap.solvers.plugins.algorithm import LOAD_SECONDS
from pbap.solvers.plugins.child import HostProcess
from pbap.solvers.plugins.copies import Copies
from pbap.solvers.plugins.program import FunctionInFile, Program, program_from_json
from pbap.study.definition.spec import SamplerName

_HOST = "pbap.study.search.sampler_host"


def read_sampler(name: str, folder: Path, seed: int) -> str:
    """Returns the code to store, which is empty for a built-in sampler."""
    if name in get_args(SamplerName):
        return ""
    program = FunctionInFile.named(name, folder, None)
    if program is None:
        raise InputError(
            f"sampler cannot be {name!r}. Give one of {', '.join(get_args(SamplerName))}, or your"
            ' own as a file and its function, such as "mine.py:make".'
        )
    code = json.dumps(program.to_json(), sort_keys=True)
    try:
        SamplerProcess(name, code, seed).stop()
    except PbapError as error:
        raise InputError(str(error)) from None
    return code


def sampler_program(code: str) -> Program:
    """Returns the stored code as a program, without running any of it."""
    return program_from_json(json.loads(code))


class SamplerProcess:
    """A child process that holds what the user's function has returned for the seed."""

    def __init__(self, name: str, code: str, seed: int) -> None:
        self._name, self._host = name, HostProcess(name, _HOST)
        program = sampler_program(code)
        (layout,) = Copies([program]).layouts()
        self._host.start()
        self.ask("load", program, layout, seed, seconds=LOAD_SECONDS)

    def ask(self, request: str, *arguments: object, seconds: float) -> Any:
        """Returns the result of a method of `SamplerHost`. After an error the process is gone."""
        try:
            return self._host.ask(request, *arguments, seconds=seconds)
        except TimeoutError:
            problem = f"it gave no answer in {seconds:g} s. Look for an endless loop."
        except PbapError as error:
            problem = str(error)
        self.stop()
        raise PbapError(f"sampler {self._name}: {problem}")

    def stop(self) -> None:
        self._host.stop()
