"""Turns what a user's function returned into a `Search`, or says what is wrong with it."""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from pbap.errors import PbapError
from pbap.problem.plan import Plan
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search


def as_search(returned: Any, ships: int, berths: int, budget: Budget) -> Search:
    queues, improvements = returned, []
    # Two berths' queues are a pair too, but the first of them holds numbers.
    pair = isinstance(returned, tuple) and len(returned) == 2 and _is_list(returned[0])
    if pair and len(returned[0]) and _is_list(returned[0][0]):
        queues, improvements = returned
    genes = np.array(_plan(queues, ships, berths).genes())
    rows = _rows(improvements, budget)
    spent = budget.evaluations or (int(rows[-1, 0]) if len(rows) else 1)
    best_before = np.minimum.accumulate(np.append(np.inf, rows[:, 1]))[:-1]
    curve = rows[rows[:, 1] < best_before]
    return Search(genes, spent, curve[np.diff(curve[:, 0], append=np.inf) > 0])


def _plan(queues: Any, ships: int, berths: int) -> Plan:
    if not _is_list(queues) or not all(map(_is_list, queues)):
        raise PbapError(
            f"it returned {reprlib.repr(queues)}. Return a list of ships for each berth, or that"
            " and the improvements."
        )
    if len(queues) != berths:
        raise PbapError(
            f"it returned {len(queues)} queues for {berths} berths. Return one for each berth,"
            " even if it is empty."
        )
    for queue in queues:
        for ship in queue:
            whole = isinstance(ship, int | np.integer) and not isinstance(ship, bool)
            if not whole or not 0 <= ship < ships:
                raise PbapError(
                    f"it returned the ship {reprlib.repr(ship)}. Ships are whole numbers from 0 to"
                    f" {ships - 1}, as in the problem's arrays."
                )
    return Plan(tuple(tuple(map(int, queue)) for queue in queues))


def _rows(improvements: Any, budget: Budget) -> Floats:
    shape = "Give pairs (evaluations so far, total service time), in the order they were found."
    try:
        rows = np.array(list(improvements), dtype=np.float64)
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
            f" {budget}. Stop at budget.evaluations."
        )
    rows[:, 0] = np.maximum(counts, 1)
    return rows


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)
