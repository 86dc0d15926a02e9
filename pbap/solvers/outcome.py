"""A setting, and a finished run in the flat form that travels from a worker to the storage."""

import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pbap.problem.instance import Formulation, Instance
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import UNCOUNTED_STEPS, Budget
from pbap.solvers.contract import Solver
from pbap.solvers.models import model_of, pack_plan
from pbap.solvers.parameters import Params, settle
from pbap.solvers.run import Run

# Until a run has a feasible plan, its best so far counts as this many times its first one.
NO_PLAN_FACTOR = 2.0


class Setting(NamedTuple):
    """All that decides a run, but for its instance and seed."""

    key: str
    algorithm: str
    formulation: Formulation
    params: Params
    budget: Budget


def make_setting(
    solver: Solver, formulation: Formulation, params: Params, budget: Budget
) -> Setting:
    params = settle(solver.parameters, params)
    budget = budget.for_setting(params)
    # Defaults stay out of the key, so that a parameter added later leaves old keys as they are.
    defaults = {parameter.name: parameter.default for parameter in solver.parameters}
    changed = {name: value for name, value in params.items() if value != defaults[name]}
    changed = changed if solver.fixed_defaults else params
    revision = solver.revision_for(params) if solver.revision_for else solver.revision
    parts = [solver.name, revision, formulation, changed, budget.unit, float(budget.amount)]
    if budget.per_ship:
        parts.append("per ship")
    key = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
    return Setting(key, solver.name, formulation, params, budget)


class Outcome(NamedTuple):
    setting: str  # with the next two, the run's key
    instance: str
    seed: int
    objective: float
    feasible: bool
    berthed: int
    evaluations: int
    seconds: float
    mean_best: float  # the best so far, averaged over the budget
    curve: bytes
    plan: bytes
    bound: float | None = None  # the lower bound that the run itself proved


def pack(setting: Setting, instance: Instance, seed: int, run: Run) -> Outcome:
    score, budget = run.score, setting.budget.for_ships(len(instance.ships))
    return Outcome(
        setting.key,
        instance.digest,
        seed,
        score.objective,
        score.feasible,
        score.berthed,
        run.evaluations,
        run.seconds,
        _mean_best(run, horizon(budget, run.evaluations, run.seconds)),
        run.curve.astype("<f8", copy=False).tobytes(),
        pack_plan(model_of(instance), run.plan),
        run.bound,
    )


def unpack_curve(curve: bytes) -> Floats:
    return np.frombuffer(curve, dtype="<f8").reshape(-1, 2)


def is_timed(curve: Floats) -> bool:
    """Returns whether the curve is from `Budget.report`, and so differs in a repeated run.

    Such a curve is marked by evaluations that are not whole numbers.
    """
    return bool(len(curve) and curve[0][0] % 1)


def horizon(budget: Budget, evaluations: int, seconds: float) -> float:
    """Returns the evaluations that the whole budget stands for, also where a run stopped early."""
    evaluations = evaluations or UNCOUNTED_STEPS
    allowed = budget.evaluations or evaluations * budget.amount / max(seconds, 1e-9)
    return max(allowed, evaluations, 1)


def _mean_best(run: Run, evaluations: float) -> float:
    if not len(run.curve):
        return NO_PLAN_FACTOR * run.score.objective
    area, since, best = 0.0, 1.0, NO_PLAN_FACTOR * float(run.curve[0, 1])
    for reached, value in run.curve.tolist():
        if reached > since:
            area += best * (reached - since)
            since = reached
        best = value
    return (area + best * (evaluations + 1 - since)) / evaluations


def best_so_far(curves: Sequence[bytes], objectives: Floats, evaluations: Floats) -> Floats:
    """Returns each run's best after the numbers of evaluations in its row."""
    lengths = np.fromiter(map(len, curves), dtype=np.int64, count=len(curves)) // 16
    points = unpack_curve(b"".join(curves))
    if not len(points):
        return np.broadcast_to(NO_PLAN_FACTOR * objectives[:, None], evaluations.shape)
    # Shifting each run past the one before makes all curves one sorted list.
    stride = max(points[:, 0].max(), evaluations.max()) + 1
    shifts = stride * np.arange(len(curves))
    reached = points[:, 0] + np.repeat(shifts, lengths)
    latest = np.searchsorted(reached, evaluations + shifts[:, None], side="right") - 1
    starts = np.cumsum(lengths) - lengths
    first = np.where(lengths > 0, points[np.minimum(starts, len(points) - 1), 1], objectives)
    return np.where(latest >= starts[:, None], points[latest, 1], NO_PLAN_FACTOR * first[:, None])
