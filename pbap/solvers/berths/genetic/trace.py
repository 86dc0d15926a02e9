"""A traced run on the paper's chromosome, and how diverse its population is."""

import numpy as np

from pbap.solvers.arrays import Floats, Problem
from pbap.solvers.berths.genetic.chromosome import chromosome
from pbap.solvers.berths.genetic.search import new_evolution, result
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.tracing import run_traced, share_differing
from pbap.solvers.parameters import Params


def trace(problem: Problem, params: Params, seed: int, budget: Budget) -> tuple[Search, Floats]:
    """The run's usual result, and the table of `run_traced`."""
    evolution = new_evolution(problem, params, seed, budget.for_setting(params))
    table = run_traced(evolution, lambda rows: diversity(rows, *problem.handling.shape))
    return result(problem, evolution), table


def diversity(rows: Ints, ships: int, berths: int) -> float:
    """The share of ships whose berth or position differs between two individuals, on average."""
    size = len(rows)
    plans = chromosome(rows.T, ships)
    starts = plans.starts[: berths + 1].T.astype(np.int32)
    # A spot is a berth and a position in one number.
    shifts = np.arange(berths, dtype=np.int32) * ships - starts[:, :-1]
    by_slot = np.repeat(shifts, np.diff(starts).ravel()).reshape(size, ships)
    slots = plans.slots[:ships].T
    return share_differing(np.take_along_axis(by_slot, slots, axis=1) + slots)
