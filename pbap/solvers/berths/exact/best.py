"""The best plan so far, from `lns` or from HiGHS."""

import math
import time

import numpy as np

from pbap.problem.plan import Plan
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.lns.search import search as lns
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.berths.queue_cost import cost_of
from pbap.solvers.budget import Budget
from pbap.solvers.contract import OPTIMAL_WITHIN


class Best:
    """It starts with a run of `lns`. `found` counts the evaluations of all its runs."""

    def __init__(self, problem: Problem, seed: int, evaluations: int, ends: float) -> None:
        self._problem, self._seed = problem, seed
        began = time.perf_counter()
        self.found = lns(problem, {}, seed, Budget(evaluations), ends=ends)
        self._pace = self.found.evaluations / max(time.perf_counter() - began, 1e-6)

    @property
    def objective(self) -> float:
        """Infinite while no plan is feasible."""
        return float(self.found.curve[-1, 1]) if len(self.found.curve) else math.inf

    def run_lns(self, evaluations: float, ends: float, *, afresh: bool = False) -> None:
        """Where the evaluations would take too long, the annealing follows the clock."""
        left = ends - time.perf_counter()
        if evaluations < 1 or left <= 0:
            return
        in_time = evaluations <= self._pace * left
        budget = Budget(int(evaluations)) if in_time else Budget(left, "seconds")
        again = lns(self._problem, {}, self._seed, budget, ends=ends)
        if afresh and in_time:
            self.found = again
            return
        spent = self.found.evaluations
        self._take(again.plan, again.curve + np.array([spent, 0]))
        self.found = self.found._replace(evaluations=spent + again.evaluations)

    def offer(self, plan: QueuePlan) -> None:
        """Scores it in the instance's own numbers, so that the grid vouches for nothing."""
        service, lateness = cost_of(self._problem, dict(enumerate(map(list, plan.queues))))
        if not lateness and sum(map(len, plan.queues)) == len(self._problem.arrival):
            self._take(plan, np.array([[self.found.evaluations, service]]))

    def _take(self, plan: Plan, curve: Floats) -> None:
        better = curve[curve[:, 1] < self.objective * (1 - OPTIMAL_WITHIN)]
        if len(better):
            earlier = self.found.curve[self.found.curve[:, 0] < better[0, 0]]
            self.found = self.found._replace(plan=plan, curve=np.vstack([earlier, better]))
