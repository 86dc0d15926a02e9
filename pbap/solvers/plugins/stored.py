"""A user's program and its parameters as one text: the `code` of a solver and of an arm."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import NamedTuple

from pbap.solvers.parameters import Parameter
from pbap.solvers.plugins.declaration import DEFAULT_MODELS
from pbap.solvers.plugins.program import Program


class Code(NamedTuple):
    program: Program
    parameters: tuple[Parameter, ...]
    models: Sequence[str]  # those that a function declares


def write_code(
    program: Program, parameters: Sequence[Parameter] = (), models: Sequence[str] = ()
) -> str:
    code = {"program": program.fields, "parameters": list(map(asdict, parameters))}
    return json.dumps({**code, "models": models}, sort_keys=True)


@lru_cache(maxsize=4)  # with its files, the code may be large
def read_code(code: str) -> Code:
    stored = json.loads(code)
    parameters = tuple(Parameter(**fields) for fields in stored["parameters"])
    models = stored.get("models", DEFAULT_MODELS)
    return Code(Program.from_json(stored["program"]), parameters, models)
