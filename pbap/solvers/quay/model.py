"""The model for continuous quays, cranes, locks and costs. Importing this does not import numba."""

import time
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from pbap.problem.features import Features
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Visit
from pbap.problem.tides import TIDES
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Bound, Implementation, Search, SearchFunction
from pbap.solvers.earliest_starts import EARLIEST_STARTS, arriving_when_ready
from pbap.solvers.features import FIRST_FEATURES
from pbap.solvers.genetic.settings import check_order_only
from pbap.solvers.parameters import Params
from pbap.solvers.quay.arrays import QuayProblem, as_quay_problem
from pbap.solvers.quay.bounds.reference import lower_bound
from pbap.solvers.quay.example import EXAMPLE, TIDAL_EXAMPLE
from pbap.solvers.quay.plan import QuayPlan, users_plan

# What the decoder, `lns` and the bound all heed.
_HEEDED = FIRST_FEATURES | EARLIEST_STARTS | TIDES | {"preferred berths"}

_WarmUp = Callable[[QuayProblem], object]

_TOTALS = np.dtype("<f8")
_ROW = np.dtype([("berth", "<u2"), ("start", "<f8"), ("position", "<f8"), ("cranes", "<u2")])


def _compiled(search: SearchFunction) -> SearchFunction:
    def warm_up(problem: QuayProblem) -> None:
        search(problem, {}, 0, Budget(3))

    warm_up(as_quay_problem(EXAMPLE))
    return _compiling_for_tides(search, warm_up)


def _compiling_for_tides(search: SearchFunction, *warm_ups: _WarmUp) -> SearchFunction:
    """Returns the search, which compiles what it needs for tides once it meets them."""

    def run(problem: QuayProblem, params: Params, seed: int, budget: Budget) -> Search:
        if problem.tides.windows is None:
            return search(problem, params, seed, budget)
        began = time.perf_counter()
        for warm_up in warm_ups:
            _warm_up_for_tides(warm_up)
        loading = time.perf_counter() - began
        found = search(problem, params, seed, budget)
        return found._replace(compile_seconds=found.compile_seconds + loading)

    return run


@cache
def _warm_up_for_tides(warm_up: _WarmUp) -> None:
    warm_up(as_quay_problem(TIDAL_EXAMPLE))


@cache
def _load_fcfs() -> SearchFunction:
    from pbap.solvers.quay.baselines import fcfs

    return _compiled(fcfs)


@cache
def _load_random() -> SearchFunction:
    from pbap.solvers.quay.baselines import random

    return _compiled(random)


@cache
def _load_lns() -> SearchFunction:
    from pbap.solvers.quay.lns.search import compile_first_plan, search

    compile_first_plan(as_quay_problem(EXAMPLE))
    return _compiling_for_tides(search, compile_first_plan)


def _compile_annealing(problem: QuayProblem) -> None:
    from pbap.solvers.quay.lns.search import compile_annealing

    compile_annealing(problem)


def _run_random(problem: QuayProblem) -> None:
    _load_random()(problem, {}, 0, Budget(3))


def _start_from(instance: Instance, visits: list[Visit]) -> SearchFunction:
    from pbap.solvers.quay.lns.replanning import replan
    from pbap.solvers.quay.lns.search import compile_first_plan

    _load_lns()
    _load_random()  # missing ships are added by the same code
    search = partial(replan, instance=arriving_when_ready(instance), visits=visits)
    return _compiling_for_tides(search, compile_first_plan, _run_random)


@cache
def _load_genetic() -> SearchFunction:
    from pbap.solvers.quay.genetic import search
    from pbap.solvers.quay.layout import new_layout

    _compiled(search)
    # A run compiles its own loop, whose users' functions must not meet the example.
    return _compiling_for_tides(search, new_layout)


def _trace(
    problem: QuayProblem, params: Params, seed: int, budget: Budget
) -> tuple[Search, Floats]:
    from pbap.solvers.quay.genetic import trace

    return trace(problem, params, seed, budget)


_GENETIC = Implementation(_load_genetic, _HEEDED, check=check_order_only, trace=_trace)
_SOLVERS = {
    "cga": _GENETIC,
    "sga": _GENETIC,
    "memetic": _GENETIC,
    "lns": Implementation(_load_lns, _HEEDED, start_from=_start_from, ahead=_compile_annealing),
    "fcfs": Implementation(_load_fcfs, _HEEDED),
    "random": Implementation(_load_random, _HEEDED),
}


class QuayModel:
    name = "quay"
    solvers: Mapping[str, Implementation] = _SOLVERS
    features: Features = frozenset().union(*(solver.features for solver in _SOLVERS.values()))
    bound_features = _HEEDED
    example = EXAMPLE

    def arrays(
        self, instance: Instance, formulation: Formulation, lower_bound: float
    ) -> QuayProblem:
        return as_quay_problem(instance, formulation, lower_bound)

    def lower_bound(self, instance: Instance, formulation: Formulation) -> Bound:
        return lower_bound(instance, formulation)

    def pack(self, plan: QuayPlan) -> bytes:
        """Packs the objective and the lateness, and then a row for each ship."""
        rows = np.zeros(len(plan.berth), _ROW)
        for name in _ROW.names or ():
            rows[name] = getattr(plan, name)
        return np.array([plan.objective, plan.lateness], _TOTALS).tobytes() + rows.tobytes()

    def unpack(self, packed: bytes) -> QuayPlan:
        objective, lateness = np.frombuffer(packed, _TOTALS, 2).tolist()
        rows = np.frombuffer(packed, _ROW, offset=2 * _TOTALS.itemsize)
        berth, cranes = rows["berth"].astype(np.int64), rows["cranes"].astype(np.int64)
        start, position = rows["start"].astype(np.float64), rows["position"].astype(np.float64)
        return QuayPlan(berth, start, position, cranes, objective, lateness)

    def users_plan(self, returned: Any, problem: QuayProblem) -> tuple[QuayPlan, Any]:
        return users_plan(returned, *problem.handling.shape)
