"""The steps of `solve` that replan calmly: a cost for each change, and the order as it was."""

from dataclasses import replace

from pbap.api.plan_inputs import Inputs, PlanSource
from pbap.api.plan_results import CheckedPlan
from pbap.errors import InputError
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.delays.calm import with_change_cost
from pbap.solvers.delays.keeping import keep_plan, lasting_faults, score_of
from pbap.solvers.run import Run
from pbap.solvers.timed_plan import TimedPlan
from pbap.spelling import option


def charging_changes(
    inputs: Inputs, start_from: PlanSource | None, formulation: Formulation, cost: float
) -> Instance:
    """Returns the instance in which ships pay for leaving their places in the earlier plan."""
    if start_from is not None:
        earlier: CheckedPlan | None = inputs.check(start_from, formulation)
    else:
        earlier = inputs.port_plan(formulation)
    if earlier is None:
        raise InputError(
            f"{option('change_cost')} needs a plan to keep. Give {option('start_from')}, or a list"
            " with the port's own berths."
        )
    return with_change_cost(inputs.instance, earlier._visits, cost)


def keeping_the_order(earlier: CheckedPlan | None, formulation: Formulation) -> CheckedPlan | None:
    """Returns the earlier plan at the times that are now expected, if it can be kept."""
    if earlier is None or lasting_faults(earlier.instance, earlier._visits, formulation):
        return None
    visits = keep_plan(earlier.instance, earlier._visits)
    score, _ = score_of(earlier.instance, visits, formulation)
    return replace(earlier, _visits=visits, _score=score)


def no_dearer(run: Run, kept: CheckedPlan) -> Run:
    """Returns the run with the kept plan in place of its own, unless its own is better."""
    if not kept.feasible or (run.score.feasible and run.score.objective < kept.objective):
        return run
    return run._replace(plan=TimedPlan(tuple(kept._visits)), score=kept._score)
