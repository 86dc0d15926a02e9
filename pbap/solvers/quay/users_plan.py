"""Reads the plan that a user's function returned, or says what is wrong with it."""

import reprlib
from typing import Any

import numpy as np

from pbap.errors import PbapError
from pbap.solvers.quay.plan import QuayPlan


def users_plan(returned: Any, ships: int, berths: int) -> tuple[QuayPlan, Any]:
    """The plan and the improvements. Whether the plan keeps the rules is left to the checker."""
    pair = isinstance(returned, tuple) and len(returned) == 2
    plan, improvements = returned if pair else (returned, [])
    if not isinstance(plan, QuayPlan):
        raise PbapError(
            f"it returned {reprlib.repr(returned)}. For this instance, return a plan from"
            " pbap.decode, or that and the improvements."
        )
    berth, cranes = _column(plan, "berth", ships, "iu"), _column(plan, "cranes", ships, "iu")
    start, position = _column(plan, "start", ships, "iuf"), _column(plan, "position", ships, "iuf")
    if berth.min() < 0 or berth.max() >= berths:
        raise PbapError(
            f"its plan has an unknown berth. Berths are whole numbers from 0 to {berths - 1}."
        )
    return plan._replace(berth=berth, start=start, position=position, cranes=cranes), improvements


def _column(plan: QuayPlan, name: str, ships: int, kinds: str) -> Any:
    try:
        values = np.asarray(getattr(plan, name))
    except ValueError:
        values = np.empty(0)
    if values.shape != (ships,) or values.dtype.kind not in kinds or not np.isfinite(values).all():
        raise PbapError(
            f"its plan's {name} is {reprlib.repr(getattr(plan, name))}. Give a"
            f" {'' if 'f' in kinds else 'whole '}number for each of the {ships} ships."
        )
    return values.astype(np.float64 if "f" in kinds else np.int64)
