"""What every solver declares, takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.instance import Instance
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.budget import Budget
from pbap.solvers.parameters import Parameter, Params


class Search(NamedTuple):
    """What a search found. Any feasible plan counts as better than every infeasible one."""

    genes: NDArray[np.integer[Any]]  # the best plan, as `Plan.from_genes` reads it
    evaluations: int
    curve: Floats  # a row (evaluations, objective) for each feasible plan that was the best yet


SearchFunction = Callable[[Problem, Params, int, Budget], Search]


@dataclass(frozen=True)
class Solver:
    """An algorithm. Its result depends on the problem, setting, seed and evaluations alone.

    A search returns to Python several times a second, so that Ctrl-C and a budget in seconds
    take effect.
    """

    name: str
    revision: str  # changes whenever the result for a seed does
    parameters: tuple[Parameter, ...]
    load: Callable[[], SearchFunction]  # imports and compiles; all else is cheap, without numba
    code: str = ""  # for a user's own algorithm: all that `catalog.solver_from` needs, as JSON
    # Raises InputError for a setting that cannot run on an instance. A study asks before any run.
    check: Callable[[Params, Instance], None] | None = None
