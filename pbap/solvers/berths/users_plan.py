"""Reads the queues that a user's function returned, or says what is wrong with them."""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from pbap.errors import PbapError
from pbap.solvers.berths.plan import QueuePlan


def users_plan(returned: Any, ships: int, berths: int) -> tuple[QueuePlan, Any]:
    """The plan, and the improvements that came with it."""
    queues, improvements = returned, []
    # Two berths' queues are a pair too, but the first of them holds numbers.
    pair = isinstance(returned, tuple) and len(returned) == 2 and _is_list(returned[0])
    if pair and len(returned[0]) and _is_list(returned[0][0]):
        queues, improvements = returned
    return _plan(queues, ships, berths), improvements


def _plan(queues: Any, ships: int, berths: int) -> QueuePlan:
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
    return QueuePlan(tuple(tuple(map(int, queue)) for queue in queues))


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)
