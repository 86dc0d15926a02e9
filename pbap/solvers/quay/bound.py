"""A lower bound for the `quay` model: each ship at its cheapest place, as if it were alone."""

import math

import numpy as np

from pbap.problem.checker import tidy
from pbap.problem.instance import Formulation, Instance
from pbap.problem.ship import cost_of
from pbap.problem.stay_rules import locked_visit
from pbap.solvers.contract import Bound
from pbap.solvers.quay.arrays import as_quay_problem


def lower_bound(instance: Instance, formulation: Formulation = "constrained") -> Bound:
    problem = as_quay_problem(instance, formulation)
    arrival, preferred = problem.arrival[:, None], problem.preferred_position[:, None]
    start = np.maximum(arrival, problem.opens)
    end = start + np.where(problem.allowed, problem.handling, 0.0)
    nearest = np.clip(preferred, 0.0, np.maximum(problem.quay_length - problem.length[:, None], 0))
    costs = (
        problem.weight[:, None] * (end - arrival)
        + problem.waiting_cost[:, None] * (start - arrival)
        + problem.delay_cost[:, None] * np.maximum(end - problem.due[:, None], 0.0)
        + problem.position_cost[:, None] * np.abs(nearest - preferred) * problem.continuous
    )
    least = np.where(problem.allowed, costs, np.inf).min(axis=1)
    for ship in np.flatnonzero(problem.locked).tolist():
        visit = locked_visit(instance, ship)
        least[ship] = sum(cost_of(instance.ships[ship], visit.start, visit.end, visit.position))
    return Bound(tidy(math.fsum(least)), exact=False)
