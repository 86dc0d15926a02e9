"""`lns` for plain berths: builds a first plan, and anneals it."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from pbap.solvers.annealing import (
    EMPTY_SLICE,
    FIRST_PENALTY,
    Slice,
    new_history,
    reached_goal,
    run_annealing,
)
from pbap.solvers.arrays import Problem
from pbap.solvers.berths import fcfs
from pbap.solvers.berths.lns.annealing import Best, Settings, anneal, offer
from pbap.solvers.berths.lns.needless_moves import undo_needless_moves
from pbap.solvers.berths.lns.queues import UNPLACED, Queues, empty_queues
from pbap.solvers.berths.lns.ruin_recreate import new_ruin, place_anywhere, place_queue
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.lns_parameters import PARAMETERS
from pbap.solvers.parameters import Params, settle

_SHIPS_A_SLICE = 32  # while a first plan is built


def search(
    problem: Problem, params: Params, seed: int, budget: Budget, *, ends: float = math.inf
) -> Search:
    """Starts from the better of first come, first served and cheapest insertion.

    Whatever the budget, it stops when `time.perf_counter` shows `ends`.
    """
    run = _Run(problem, params, seed, budget)
    run.ends = min(run.ends, ends)
    queues = run.queues_of(fcfs.first_come(problem))
    offer(queues, run.best)
    inserted = run.queues_of(QueuePlan(()))
    if not run.finished and run.complete(inserted, run.ends) and offer(inserted, run.best):
        queues = inserted
    return run.anneal(queues)


def improve(
    problem: Problem, params: Params, seed: int, budget: Budget, *, start: QueuePlan
) -> Search:
    """Starts from a given plan, and returns that very plan unless it finds a better one.

    A ship that the plan omits or puts at a barred berth is first put at its cheapest place.
    """
    run = _Run(problem, params, seed, budget)
    queues = run.queues_of(start)
    run.complete(queues, math.inf)
    offer(queues, run.best)
    found = run.anneal(queues)
    assert isinstance(found.plan, QueuePlan)
    return found._replace(plan=undo_needless_moves(problem, found.plan, start))


def compile_first_plans(problem: Problem) -> None:
    """Compiles what every run needs. A run loads the annealing if its first plan is not optimal."""
    run = _Run(problem, {}, 0, Budget())
    run.complete(run.queues_of(QueuePlan(())), math.inf)
    offer(run.queues_of(fcfs.first_come(problem)), run.best)


def compile_annealing(problem: Problem) -> None:
    """Compiles the annealing, and no other kernel."""
    run = _Run(problem, {}, 0, Budget())
    run.annealing(run.queues_of(QueuePlan(())))(EMPTY_SLICE)


class _Run:
    def __init__(self, problem: Problem, params: Params, seed: int, budget: Budget) -> None:
        self.ends = time.perf_counter() + (budget.seconds or math.inf)
        genes = np.zeros(sum(problem.handling.shape) - 1, np.int32)
        self.best = Best(genes, new_history(problem.lower_bound))
        self._problem, self._budget = problem, budget.for_setting(params)
        self._settings = _as_settings(problem, params)
        self._rng = np.random.default_rng(seed)

    @property
    def finished(self) -> bool:
        return (
            self.best.history.score[0]["evaluations"] == self._budget.evaluations
            or time.perf_counter() >= self.ends
            or reached_goal(self.best.history)
        )

    def queues_of(self, plan: QueuePlan) -> Queues:
        queues = empty_queues(self._problem, FIRST_PENALTY * self._settings.mean_weight)
        for berth, queue in enumerate(plan.queues):
            ships = np.array(list(dict.fromkeys(queue)), np.int32)
            usable = self._problem.allowed[ships, berth] & (
                queues.ships["berth"][ships] == UNPLACED
            )
            place_queue(queues, berth, ships[usable])
        return queues

    def complete(self, queues: Queues, by: float) -> bool:
        """Adds the missing ships in order of arrival. Returns whether that was done in time."""
        ships = np.argsort(self._problem.arrival, kind="stable").astype(np.int32)
        ships = ships[queues.ships["berth"][ships] == UNPLACED]
        for first in range(0, len(ships), _SHIPS_A_SLICE):
            if time.perf_counter() >= by:
                return False
            place_anywhere(queues, ships[first : first + _SHIPS_A_SLICE])
        return True

    def annealing(self, queues: Queues) -> Callable[[Slice], None]:
        """Returns the function that anneals the queues for one slice."""
        ruin = new_ruin(*self._problem.handling.shape)
        return partial(anneal, queues, self._rng, ruin, self.best, self._settings)

    def anneal(self, queues: Queues) -> Search:
        one_slice, history = self.annealing(queues), self.best.history
        evaluations, curve, loading = run_annealing(one_slice, history, self._budget, self.ends)
        return Search(QueuePlan.from_genes(self.best.genes.tolist()), evaluations, curve, loading)


def _as_settings(problem: Problem, params: Params) -> Settings:
    values = settle(PARAMETERS, params)
    mean_weight = float(problem.weight.mean()) or 1.0
    mean_handling = float(problem.handling.min(axis=1).mean())
    return Settings(
        berths=int(values["berths"]),
        string_length=int(values["string_length"]),
        second_cut_rate=float(values["second_cut_rate"]),
        skip_rate=float(values["skip_rate"]),
        start_temperature=float(values["temperature"]) * mean_weight * mean_handling,
        cooling=float(values["cooling"]),
        mean_weight=mean_weight,
    )
