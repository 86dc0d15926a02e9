"""What the child process needs when the user's code uses numba."""

import random
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import is_jitted, overload_method

from pbap.solvers.budget import Budget, report
from pbap.solvers.jit import jit
from pbap.solvers.jit import report_compiling as report_compiling


class JittedBudget(NamedTuple):
    """`Budget` as a jitted function can take it."""

    evaluations: int | None
    seconds: float | None

    def report(self, value: float) -> None:
        number = float(value)
        with numba.objmode():
            report(number)


@overload_method(numba.types.BaseNamedTuple, "report", strict=False)  # type: ignore[untyped-decorator]
def _compiled_report(self: Any, value: Any) -> Any:
    return JittedBudget.report if self.instance_class is JittedBudget else None


def budget_for(function: object, budget: Budget) -> Budget | JittedBudget:
    """Returns the budget in the form that the function can take."""
    if not is_jitted(function):
        return budget
    return JittedBudget(budget.evaluations, budget.seconds and float(budget.seconds))


@jit
def seed_generators(seed: int) -> None:
    """Seeds the generators of jitted code, which has its own."""
    np.random.seed(seed)
    random.seed(seed)
