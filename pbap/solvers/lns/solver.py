"""`lns` as a solver. Importing this does not import numba."""

from functools import cache

from pbap.problem.instance import Berth, Instance, Ship
from pbap.solvers.arrays import as_problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import SearchFunction, Solver
from pbap.solvers.parameters import Parameter

# A plan within this share of the lower bound is optimal, and ends the search. It is what a bound
# gives away to be safe from rounding errors.
OPTIMAL_WITHIN = 1e-10

PARAMETERS = (
    Parameter("berths", 3, low=2, high=200),
    Parameter("string_length", 5, low=1, high=100),
    Parameter("second_cut_rate", 0.5, low=0, high=1),
    Parameter("skip_rate", 0.01, low=0, high=1),
    Parameter("temperature", 1.0, low=0, high=1000),
    Parameter("cooling", 0.01, low=0, high=1),
)


@cache
def _load() -> SearchFunction:
    from pbap.solvers.lns.search import search

    search(as_problem(Instance("warm-up", (Ship("1", 0, 1),), (Berth("1"),))), {}, 0, Budget(3))
    return search


LNS = Solver("lns", "1", PARAMETERS, _load)
