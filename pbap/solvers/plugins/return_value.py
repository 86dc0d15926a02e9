"""Turns what a user's function returned into a `Search`, or says what is wrong with it."""

import reprlib
from typing import Any

import numpy as np

from pbap.errors import PbapError
from pbap.problem.plan import Plan
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import UNCOUNTED_STEPS, Budget, Reports
from pbap.solvers.contract import Arrays, Model, Search
from pbap.solvers.models import users_plan


def as_search(returned: Any, model: Model, problem: Arrays, budget: Budget) -> Search:
    """Returns the search that a function's return value describes."""
    return with_improvements(*users_plan(model, returned, problem), budget)


def with_improvements(plan: Plan, improvements: Any, budget: Budget) -> Search:
    """Returns a search with the plan, whose curve has the rows that were the best so far."""
    rows = _rows(improvements, budget)
    spent = budget.evaluations or (int(rows[-1, 0]) if len(rows) else 1)
    best_before = np.minimum.accumulate(np.append(np.inf, rows[:, 1]))[:-1]
    curve = rows[rows[:, 1] < best_before]
    return Search(plan, spent, curve[np.diff(curve[:, 0], append=np.inf) > 0])


def with_reports(
    found: Search, reports: Reports, started: float, ended: float, budget: Budget
) -> Search:
    """Returns the search with the curve from `budget.report`, if the function has called that.

    Each improvement stands at the same share of the evaluations as of the run's time.
    """
    if not reports:
        return found
    times, values = np.array(reports).T
    evaluations = budget.evaluations or 0
    steps = (times - started) / (ended - started) * (evaluations or UNCOUNTED_STEPS)
    steps = np.where(steps % 1, steps, np.abs(steps - 1e-3))  # `is_timed` needs a fraction
    return found._replace(evaluations=evaluations, curve=np.column_stack((steps, values)))


def _rows(improvements: Any, budget: Budget) -> Floats:
    shape = "Give pairs (evaluations so far, objective), in the order they were found."
    try:
        listed = improvements if isinstance(improvements, np.ndarray) else list(improvements)
        rows = np.array(listed, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        rows = np.array([np.nan])
    if len(rows) == 0:
        return np.empty((0, 2))
    if rows.shape[1:] != (2,) or not np.isfinite(rows).all():
        raise PbapError(f"it returned the improvements {reprlib.repr(improvements)}. {shape}")
    counts = rows[:, 0]
    if (counts % 1).any() or (np.diff(counts, prepend=0) < 0).any():
        raise PbapError(f"the evaluations of its improvements are not rising counts. {shape}")
    if counts[-1] > (budget.evaluations or np.inf):
        raise PbapError(
            f"it reports an improvement after {counts[-1]:,.0f} evaluations, but its budget is"
            f" {budget}. Stop when the budget is used up."
        )
    rows[:, 0] = np.maximum(counts, 1)
    return rows
