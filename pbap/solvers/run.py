"""One run of a solver, with its plan put through the checker."""

import time
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from pbap.errors import PbapError
from pbap.problem.checker import SOFT_RULES, Score, check_plan
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Plan
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Search, SearchFunction
from pbap.solvers.earliest_starts import fixed_cost, with_fixed_cost
from pbap.solvers.parameters import Params

MAX_SEED = 2**31 - 1
RUN_SECONDS = 600.0


class OutsideSearch(ABC):
    """A search that runs in another process."""

    @abstractmethod
    def prepare(self, instance: Instance, formulation: Formulation) -> SearchFunction:
        """Does what should not count toward a run's seconds, and returns the search itself."""

    def __call__(self, problem: Arrays, params: Params, seed: int, budget: Budget) -> Search:
        raise TypeError("this search needs its instance. Call it through run_search.")


def time_limit(run_time_limit: float | None, budget: Budget) -> float:
    """Returns the seconds after which a run of a user's code counts as hanging."""
    return run_time_limit or RUN_SECONDS + 2 * (budget.seconds or 0)


class Run(NamedTuple):
    plan: Plan
    score: Score
    evaluations: int
    seconds: float  # the search alone
    curve: Floats  # as `Search.curve`; it ends at the objective, and is empty if infeasible
    bound: float | None = None  # as `Search.bound`; it equals the objective if that is optimal
    notice: str = ""


def run_search(
    search: SearchFunction,
    instance: Instance,
    formulation: Formulation,
    problem: Arrays,
    params: Params,
    seed: int,
    budget: Budget,
) -> Run:
    budget = budget.for_setting(params)
    if isinstance(search, OutsideSearch):
        search = search.prepare(instance, formulation)
    started = time.perf_counter()
    found = search(problem, params, seed, budget)
    seconds = time.perf_counter() - started - found.compile_seconds
    score = check_plan(instance, found.plan, formulation)
    for violation in score.violations:
        if violation.rule not in SOFT_RULES:
            raise PbapError(f"the solver's plan fails the checker: {violation.message}")
    curve, bound = _checked_curve(found, score, fixed_cost(instance)), None
    if found.bound:
        proven = found.bound.exact and score.feasible
        bound = score.objective if proven else with_fixed_cost(instance, found.bound.value)
    return Run(found.plan, score, int(found.evaluations), seconds, curve, bound, found.notice)


def _checked_curve(found: Search, score: Score, fixed: float) -> Floats:
    if not score.feasible:
        return np.empty((0, 2))
    if len(found.curve) == 0:
        return np.array([[found.evaluations, score.objective]], dtype=np.float64)
    curve = np.array(found.curve, dtype=np.float64)
    curve[:, 1] += fixed
    claimed = float(curve[-1, 1])
    if not abs(claimed - score.objective) <= 1e-6 * max(1.0, score.objective):
        raise PbapError(
            f"the solver's curve ends at {claimed}, but the checker scores its plan"
            f" {score.objective}"
        )
    curve[-1, 1] = score.objective
    return curve
