"""Takes a plan from `lns`, and then raises a bound until it meets the best plan."""

import math
import time
from contextlib import closing

import numpy as np

from pbap.problem.plan import Plan
from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.bounds.lattice import as_lattice
from pbap.solvers.berths.bounds.relaxed import rough_prices
from pbap.solvers.berths.exact import highs
from pbap.solvers.berths.exact.flow import as_flow, as_queues
from pbap.solvers.berths.exact.network import Network, Unsuitable, as_network
from pbap.solvers.berths.exact.pricing import Relaxation
from pbap.solvers.berths.lns.search import search as lns
from pbap.solvers.berths.plan import QueuePlan, cost_of
from pbap.solvers.budget import UNTIMED_PROOF_SECONDS, Budget
from pbap.solvers.contract import LARGE_TIME, OPTIMAL_WITHIN, Bound, Search, is_optimal
from pbap.solvers.parameters import Params

MAX_STARTS = 6_000_000  # to price, which keeps the memory under 1 GB
MAX_COLUMNS = 200_000  # for HiGHS, likewise
FIRST_COLUMNS = 1_500
FIRST_EVALUATIONS = 30_000
EVALUATIONS_A_START = 100  # the more starts remain, the more a better plan is worth

# Work that cannot be interrupted is limited by the budget, so that the run ends in time.
_STARTS_A_SECOND = 1_000_000
_WORK_A_SECOND = 20_000_000
_WORK_A_SHIP = 500_000
_CLOSING_SECONDS = 0.5


def search(problem: Problem, params: Params, seed: int, budget: Budget) -> Search:
    """Returns the best plan found, with a bound.

    Each stage's effort is counted in steps, so a run that ends in a proof is repeatable.
    """
    seconds = budget.seconds or UNTIMED_PROOF_SECONDS - _CLOSING_SECONDS
    ends, evaluations = time.perf_counter() + seconds, budget.evaluations or math.inf
    best = Best(problem, seed, int(min(evaluations, FIRST_EVALUATIONS)), ends)
    if best.objective < math.inf and is_optimal(best.objective, Bound(problem.lower_bound, False)):
        return best.found._replace(bound=Bound(best.objective, True))
    proof = _Proof(problem, best, seconds, ends)
    try:
        notice = proof.prove(evaluations)
    except Unsuitable as reason:
        if best.found.evaluations < evaluations:
            best.run_lns(evaluations, ends, afresh=not proof.begun)
        notice = f"exact cannot prove this instance's optimum: {reason}."
        if not proof.begun:
            notice += " This is the plan of lns, with the usual bound."
    bound = proof.bound
    return best.found._replace(bound=bound, notice="" if bound.exact else notice)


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
        """Runs `lns` again, and keeps a better plan.

        Where the evaluations would take too long, the annealing follows the clock.
        """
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


class _Proof:
    """Costs are in whole quanta of the lattice, so a bound can be rounded up."""

    def __init__(self, problem: Problem, best: Best, seconds: float, ends: float) -> None:
        self.begun = False
        self._problem, self._best, self._seconds, self._ends = problem, best, seconds, ends
        self._lattice = as_lattice(problem)
        self._unit = self._lattice.tick * self._lattice.quantum
        self._least = 0.0  # no plan costs less

    @property
    def bound(self) -> Bound:
        usual, objective = self._problem.lower_bound, self._best.objective
        if objective == math.inf:
            return Bound(usual, False)
        met = self.begun and self._least >= self._cost and not self._rounding_matters
        if met or is_optimal(objective, Bound(usual, False)):
            return Bound(objective, True)
        return Bound(max(usual, self._least * self._unit - self._lattice.error), False)

    def prove(self, evaluations: float) -> str:
        """Returns what to say if the best plan is not proven optimal."""
        impossible = "exact proved that no plan keeps every deadline and closing time."
        lattice = self._lattice
        if not np.isfinite(lattice.handling).any(axis=1).all():
            return impossible
        relaxation = self._relax()
        self.begun = True
        relaxation.climb(300, 0.05, self._halfway)
        if not relaxation.exhausted:
            wanted = EVALUATIONS_A_START * relaxation.network.size
            left = evaluations - self._best.found.evaluations
            self._best.run_lns(min(wanted, left), self._halfway)
        usual = (self._problem.lower_bound - lattice.error) / self._unit
        self._least, columns = max(relaxation.bound, round(usual)), FIRST_COLUMNS
        while self._is_open(relaxation):
            relaxation = relaxation.below(self._cost - 1)
            relaxation.climb(1000, 0.01, self._halfway)
            self._least = max(self._least, relaxation.bound)
            if self._is_open(relaxation):
                self._search_up_to(relaxation, max(relaxation.target_for(columns), self._least))
            columns *= 2
        if self._least >= self._cost and self._rounding_matters:
            return (
                "exact proved this plan optimal but for rounding, which matters at times this"
                " large. Count the times from a nearer origin for a full proof."
            )
        if self._least > relaxation.target:
            return impossible
        return "exact ran out of time before it had a proof. More seconds may give one."

    @property
    def _cost(self) -> float:
        """The best plan's."""
        return float(np.rint(self._best.objective / self._unit)) if self._unit else math.inf

    @property
    def _rounding_matters(self) -> bool:
        """Whether plans that are equal on the lattice can get different objectives."""
        large = self._problem.arrival.max() >= LARGE_TIME
        return bool(large and self._lattice.error > OPTIMAL_WITHIN * self._best.objective)

    @property
    def _halfway(self) -> float:
        return (time.perf_counter() + self._ends) / 2

    def _is_open(self, relaxation: Relaxation) -> bool:
        undecided = self._least <= min(relaxation.target, self._cost - 1)
        one_more_pass = relaxation.network.size / _STARTS_A_SECOND / 4
        return undecided and time.perf_counter() + one_more_pass < self._ends

    def _relax(self) -> Relaxation:
        lattice = self._lattice
        if time.perf_counter() > self._ends - self._seconds / 2:
            raise Unsuitable(f"it is too large for {self._seconds:.3g} s")
        most_starts = min(MAX_STARTS, _STARTS_A_SECOND * self._seconds)
        network = as_network(lattice, self._cost, most_starts)
        work = min(_WORK_A_SHIP * len(lattice.weight), _WORK_A_SECOND * self._seconds)
        first = [ships[0] for ships in network.ships]
        prices, scale = (each[first] / lattice.quantum for each in rough_prices(lattice, int(work)))
        target = min(self._cost - 1, network.dearest)
        return Relaxation(network, prices, scale / network.demand, target)

    def _search_up_to(self, relaxation: Relaxation, target: float) -> None:
        """Finds the best plan if it costs this or less, or else lifts the bound past the target."""
        narrow = relaxation.below(target)
        narrow.climb(300, 0.003, self._halfway)
        self._least = max(self._least, narrow.bound)
        if not self._is_open(narrow):
            return
        size = narrow.network.size
        if size > MAX_COLUMNS:
            raise Unsuitable(f"{size:,} starts remain, and HiGHS takes at most {MAX_COLUMNS:,}")
        with closing(highs.reports(as_flow(narrow.network), narrow.target, self._ends)) as reports:
            for kind, content in reports:
                if kind == "used":
                    self._best.offer(self._as_plan(narrow.network, content))
                else:
                    self._least = max(self._least, content)
        if self._is_open(narrow):
            raise Unsuitable("the best plan on its time grid does not hold in its exact times")

    def _as_plan(self, network: Network, used: list[int]) -> QueuePlan:
        ships = np.argsort(self._problem.arrival, kind="stable")  # the lattice's order
        queues = as_queues(network, used)
        berths = range(len(self._problem.opens))
        return QueuePlan(tuple(tuple(ships[queues.get(berth, [])].tolist()) for berth in berths))
