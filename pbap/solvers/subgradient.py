"""The subgradient loop of every model's Lagrangian bound. Any prices give a true bound."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from pbap.solvers.jit import kernel, step


class Effort(NamedTuple):
    """Limits in steps and in a model's units of work. The clock never decides a bound."""

    steps: int
    work: int
    work_a_call: int  # between returns to Python, which heeds Ctrl-C and asks if it is enough


class PricedProblem(Protocol):
    """A model's relaxation and its prices: a named tuple, decorated with `jit.step_methods`."""

    def reprice(self, effort: Effort, taken: int, spent: int) -> tuple[float, int]:
        """Takes one step. Returns the bound at the prices before it, and the work so far."""


def best_bound(problem: PricedProblem, effort: Effort, is_enough: Callable[[float], bool]) -> float:
    """Returns the highest bound found until the effort is spent or the bound is enough."""
    bound, taken, spent = 0.0, 0, 0
    while taken < effort.steps and spent < effort.work and not is_enough(bound):
        best, taken, spent = _climb(problem, effort, taken, spent)
        bound = max(bound, best)
    return bound


@kernel
def _climb(
    problem: PricedProblem, effort: Effort, taken: int, spent: int
) -> tuple[float, int, int]:
    """Takes some steps. Returns their best bound, and the steps and the work so far."""
    best, pause = -math.inf, min(spent + effort.work_a_call, effort.work)
    while taken < effort.steps and spent < pause:
        bound, spent = problem.reprice(effort, taken, spent)
        best = max(best, bound)
        taken += 1
    return best, taken, spent


@step
def with_momentum(direction: Any, subgradient: Any, momentum: float) -> Any:
    """Returns the next direction, of which the last one decides the share `momentum`."""
    return direction + (1 - momentum) * (subgradient - direction)
