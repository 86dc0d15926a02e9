"""What the child process needs when the user's code uses numba."""

import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba.core import event
from numba.extending import is_jitted

from pbap.solvers.budget import Budget
from pbap.solvers.jit import jit


class JittedBudget(NamedTuple):
    """`Budget` as a jitted function can take it."""

    evaluations: int | None
    seconds: float | None


def budget_for(function: object, budget: Budget) -> Budget | JittedBudget:
    if not is_jitted(function):
        return budget
    return JittedBudget(budget.evaluations, budget.seconds and float(budget.seconds))


@jit
def seed_generators(seed: int) -> None:
    """Jitted code has generators of its own."""
    np.random.seed(seed)
    random.seed(seed)


def report_compiling(report: Callable[[bool], None]) -> None:
    """Reports True when numba starts to compile, and False when it is done."""

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                report(True)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                report(False)

    event.register("numba:compile", Listener())
