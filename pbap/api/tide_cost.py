"""What the tide costs: a plan beside the plan that the same ships would get without it."""

import math
from collections.abc import Sequence
from pathlib import Path

from pbap.problem.checker import score_visits, tidy
from pbap.problem.instance import Formulation, Instance, without_tides
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.problem.timetable import check_timetable, moved_up
from pbap.reporting.drawing.tides import TideCost
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import find_solver
from pbap.solvers.models import model_of
from pbap.solvers.parameters import settle
from pbap.solvers.run import run_search


def cost_of_tide(
    instance: Instance, visits: Sequence[Visit], formulation: Formulation, budget: Budget | None
) -> TideCost | None:
    """Returns what the plan would save without the tide, or None if that cannot be told.

    Each ship keeps its place and turn, and starts as soon as it can. With a budget, `lns` then
    improves that plan.
    """
    free = without_tides(instance)
    better, score = check_timetable(free, moved_up(free, visits), formulation)
    if budget is None:  # a plan's idle time is no cost of the tide
        visits = check_timetable(instance, moved_up(instance, visits), formulation)[0]
    else:
        model, solver = model_of(free), find_solver("lns", Path())
        improving = solver.supporting(model, free).start_from
        assert improving
        problem, setting = model.arrays(free, formulation, 0.0), settle(solver.parameters, {})
        run = run_search(improving(free, better), free, formulation, problem, setting, 0, budget)
        better, score = run.plan.visits(free), run.score
    saved = tidy(score_visits(instance, list(visits), formulation).objective - score.objective)
    if not score.feasible or saved < -SLACK:
        return None
    later = math.fsum([*(visit.end for visit in visits), *(-visit.end for visit in better)])
    return TideCost(max(saved, 0.0), round(later, 6) + 0.0, planned_anew=budget is not None)
