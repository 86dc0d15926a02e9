"""What can be wrong with one stored run."""

import math
from collections.abc import Iterator

from pbap.errors import PbapError
from pbap.problem.checker import SOFT_RULES, check_plan
from pbap.problem.instance import Instance
from pbap.solvers.models import unpack_plan
from pbap.solvers.outcome import Outcome, Setting, is_timed, pack, unpack_curve
from pbap.solvers.run import Run
from pbap.workers.tasks import Answer, Fault

UNREADABLE = (PbapError, ValueError, LookupError, TypeError, OverflowError)


def stored_faults(
    run: Outcome, setting: Setting, instance: Instance, bound: float
) -> Iterator[str]:
    """Yields where a stored run differs from what the checker finds for its plan."""
    try:
        plan = unpack_plan(run.plan)
        score = check_plan(instance, plan, setting.formulation)
    except UNREADABLE:
        yield "its plan cannot be read"
        return
    broken = [found for found in score.violations if found.rule not in SOFT_RULES]
    if broken:
        yield f"its plan fails the checker: {broken[0].message}"
        return
    curve = unpack_curve(run.curve)
    right = pack(setting, instance, run.seed, Run(plan, score, run.evaluations, run.seconds, curve))
    for name in ("objective", "feasible", "berthed"):
        stored, value = getattr(run, name), getattr(right, name)
        if stored != value:
            yield f"its {name} is stored as {stored}, but its plan gives {value}"
    if curve[-1:, 1].tolist() != [score.objective] * score.feasible:
        yield "its curve does not end at its plan's objective"
    elif not math.isclose(run.mean_best, right.mean_best):
        yield "its convergence is not that of its curve"
    bound = max(bound, run.bound or 0)
    # The checker lets times differ by a millionth, so a plan may gain that little.
    if score.feasible and score.objective < bound * (1 - 1e-6) - 1e-6:
        yield f"its objective {score.objective} is below the stored lower bound {bound}"


def repeat_faults(run: Outcome, again: Answer, instance: Instance) -> Iterator[str]:
    """Yields where the answer to a repeated run differs from the stored run."""
    if isinstance(again, Fault):
        yield f"repeating it failed: {again.error.strip()}"
    elif isinstance(again, Outcome) and again.objective != run.objective:
        yield f"repeating it gives {again.objective}, not {run.objective}"
    elif isinstance(again, Outcome):
        try:
            first, second = (unpack_plan(one.plan).visits(instance) for one in (run, again))
            same = first == second
        except UNREADABLE:
            same = False
        if not same:
            yield "repeating it gives another plan with the same objective"
        elif _course(again) != _course(run):
            yield "repeating it gives the same plan by another curve"


def _course(run: Outcome) -> tuple[int, object]:
    """Returns what a repeat must have too. The times from `budget.report` are no part of that."""
    curve = unpack_curve(run.curve)
    return run.evaluations, (curve[:, 1] if is_timed(curve) else curve).tolist()
