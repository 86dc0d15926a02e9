"""The paper's model: each berth serves one ship at a time. Importing this does not import numba."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from pbap.problem.features import Features
from pbap.problem.instance import Berth, Formulation, Instance, Ship
from pbap.problem.plan import Visit
from pbap.solvers.arrays import Floats, Problem, as_problem
from pbap.solvers.berths import fcfs
from pbap.solvers.berths.bounds.reference import lower_bound
from pbap.solvers.berths.plan import QueuePlan, users_plan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Bound, Implementation, Search, SearchFunction
from pbap.solvers.earliest_starts import EARLIEST_STARTS
from pbap.solvers.genetic.settings import check_either_chromosome
from pbap.solvers.parameters import Params

_EXAMPLE = Instance(
    "example",
    tuple(Ship(str(number), number, 2 + number % 3) for number in range(8)),
    (Berth("1"), Berth("2"), Berth("3")),
)


@cache
def _load_genetic() -> SearchFunction:
    _search_genetic(as_problem(_EXAMPLE), {}, 0, Budget(1))
    return _search_genetic


def _search_genetic(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    from pbap.solvers.berths.genetic import order_ga, paper_ga

    chosen = order_ga.search if params.get("chromosome") == "order" else paper_ga.search
    return chosen(problem, params, seed, budget)


@cache
def _load_first_plans() -> SearchFunction:
    from pbap.solvers.berths.lns.search import compile_first_plans, search

    compile_first_plans(as_problem(_EXAMPLE))
    return search


def _compile_annealing(problem: Problem) -> None:
    from pbap.solvers.berths.lns.search import compile_annealing

    compile_annealing(problem)


@cache
def load_lns() -> None:
    """Loads all of `lns`, for a search that keeps its own clock."""
    _load_first_plans()
    _compile_annealing(as_problem(_EXAMPLE))


@cache
def _load_exact() -> SearchFunction:
    from pbap.solvers.berths.exact.proof import search

    load_lns()
    search(as_problem(_EXAMPLE), {}, 0, Budget(100))
    return search


def _trace(problem: Problem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    from pbap.solvers.berths.genetic import order_ga, paper_ga

    traced = order_ga.trace if params.get("chromosome") == "order" else paper_ga.trace
    return traced(problem, params, seed, budget)


def _start_from(instance: Instance, visits: list[Visit]) -> SearchFunction:
    from pbap.solvers.berths.lns.search import improve

    queues: list[list[int]] = [[] for _ in instance.berths]
    for visit in visits:
        queues[visit.berth].append(visit.ship)
    return partial(improve, start=QueuePlan(tuple(map(tuple, queues))))


_GENETIC = Implementation(
    _load_genetic, EARLIEST_STARTS, check=check_either_chromosome, trace=_trace
)


class BerthsModel:
    name = "berths"
    features: Features = EARLIEST_STARTS
    bound_features: Features = EARLIEST_STARTS
    example = _EXAMPLE
    solvers: Mapping[str, Implementation] = {
        "cga": _GENETIC,
        "sga": _GENETIC,
        "memetic": _GENETIC,
        "lns": Implementation(
            _load_first_plans, EARLIEST_STARTS, start_from=_start_from, ahead=_compile_annealing
        ),
        "exact": Implementation(_load_exact, EARLIEST_STARTS, ahead=_compile_annealing),
        "fcfs": Implementation(lambda: fcfs.search, EARLIEST_STARTS),
        "random": Implementation(_load_genetic, EARLIEST_STARTS),
    }

    def arrays(self, instance: Instance, formulation: Formulation, lower_bound: float) -> Problem:
        return as_problem(instance, formulation, lower_bound)

    def lower_bound(self, instance: Instance, formulation: Formulation) -> Bound:
        return lower_bound(instance, formulation)

    def pack(self, plan: QueuePlan) -> bytes:
        return np.array(plan.genes(), dtype="<u2").tobytes()

    def unpack(self, packed: bytes) -> QueuePlan:
        return QueuePlan.from_genes(np.frombuffer(packed, dtype="<u2").tolist())

    def users_plan(self, returned: Any, problem: Problem) -> tuple[QueuePlan, Any]:
        return users_plan(returned, *problem.handling.shape)
