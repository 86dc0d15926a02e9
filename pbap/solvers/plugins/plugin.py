"""The part that a user's code plays in an arm, and the text in which the arm stores it."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from pbap.problem.features import Features
from pbap.solvers.contract import Model, Solver
from pbap.solvers.features import FIRST_FEATURES
from pbap.solvers.parameters import Parameter
from pbap.solvers.plugins.program import Program

# What the manual tells the author of an algorithm to heed. A model may gain further features, but
# an algorithm that was written before then would silently ignore them. Tides are safe:
# `pbap.decode` heeds them, and the checker names a ship that does not.
DOCUMENTED_FEATURES: Features = FIRST_FEATURES | {"tides"}


class Plugin(ABC):
    """An arm's stored code. None of it runs until its solver is loaded."""

    def __init__(self, code: str) -> None:
        self.code = code

    @abstractmethod
    def solver(self, name: str, run_time_limit: float | None = None) -> Solver:
        """Returns the solver that runs it."""

    @abstractmethod
    def programs(self, name: str) -> dict[str, Program]:
        """Returns its programs, by what messages call them in a solver of this name."""


def users_features(model: Model) -> Features:
    """Returns the features that a user's algorithm for the model is taken to support."""
    return model.features & DOCUMENTED_FEATURES


def algorithm_code(
    program: Program, parameters: Sequence[Parameter], models: Sequence[str] = ()
) -> str:
    """Returns the stored text of a program that is a whole algorithm."""
    form = {
        "program": program.to_json(),
        "parameters": list(map(asdict, parameters)),
        "models": models,
    }
    return json.dumps(form, sort_keys=True)


def stored_parameters(form: dict[str, Any]) -> tuple[Parameter, ...]:
    """Returns the parameters from the parsed text of `algorithm_code`."""
    return tuple(Parameter(**fields) for fields in form["parameters"])
