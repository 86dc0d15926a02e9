"""The berth allocation problem for OR-Tools CP-SAT, as its users would model it."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from pbap.problem.instance import Instance
from pbap.problem.plan import Plan
from pbap.solvers.arrays import Problem, as_problem
from pbap.solvers.berths.plan import QueuePlan


class Outcome(NamedTuple):
    plan: QueuePlan | None
    bound: float
    seconds: float


def solve_with_cpsat(
    instance: Instance, seconds: float, hint: Plan, *, proving: bool = False
) -> Outcome:
    """One optional interval per ship and berth. Building the model is not timed."""
    problem = as_problem(instance)
    scale = _whole_scale(problem)
    latest = max(problem.arrival.max(), problem.opens.max())
    latest += problem.handling.max(axis=1, where=problem.allowed, initial=0).sum()
    model = cp_model.CpModel()
    stays: list[list[object]] = [[] for _ in instance.berths]
    starts, ends, choices = [], [], []
    for ship, allowed in enumerate(problem.allowed):
        window = (
            round(problem.arrival[ship] * scale),
            round(min(problem.deadline[ship], latest) * scale),
        )
        start, end = model.new_int_var(*window, ""), model.new_int_var(*window, "")
        at = {berth: model.new_bool_var("") for berth in np.flatnonzero(allowed).tolist()}
        handling = {berth: round(problem.handling[ship, berth] * scale) for berth in at}
        model.add_exactly_one(at.values())
        model.add(end == start + sum(handling[berth] * at[berth] for berth in at))
        for berth, here in at.items():
            model.add(start >= round(problem.opens[berth] * scale)).only_enforce_if(here)
            if problem.closes[berth] < latest:
                model.add(end <= round(problem.closes[berth] * scale)).only_enforce_if(here)
            stays[berth].append(
                model.new_optional_fixed_size_interval_var(start, handling[berth], here, "")
            )
        starts.append(start)
        ends.append(end)
        choices.append(at)
    for intervals in stays:
        model.add_no_overlap(intervals)
    model.minimize(cp_model.LinearExpr.weighted_sum(ends, problem.weight.tolist()))
    for visit in hint.visits(instance):
        model.add_hint(starts[visit.ship], round(visit.start * scale))
        model.add_hint(ends[visit.ship], round(visit.end * scale))
        for berth, here in choices[visit.ship].items():
            model.add_hint(here, berth == visit.berth)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    # Of seven set-ups tried on one core, these gave the best bounds and the best plans.
    if proving:
        solver.parameters.num_workers = 8
    else:
        solver.parameters.num_workers = 1
        solver.parameters.interleave_search = solver.parameters.use_lns_only = True
        solver.parameters.linearization_level = solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    bound = (
        solver.best_objective_bound - problem.weight @ np.rint(problem.arrival * scale)
    ) / scale
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome(None, bound, solver.wall_time)
    queues: list[list[int]] = [[] for _ in instance.berths]
    for ship in np.lexsort(
        [[solver.value(time) for time in times] for times in (ends, starts)]
    ).tolist():
        queues[next(berth for berth, here in choices[ship].items() if solver.value(here))].append(
            ship
        )
    return Outcome(QueuePlan(tuple(map(tuple, queues))), bound, solver.wall_time)


def _whole_scale(problem: Problem) -> int:
    """CP-SAT takes whole numbers, so the times are multiplied until they are."""
    times = np.concatenate([problem.arrival, problem.opens, problem.handling[problem.allowed]])
    for scale in (1, 10, 100, 1000):
        if np.allclose(times * scale, np.rint(times * scale), rtol=0, atol=1e-6):
            return scale
    raise ValueError("the times have more than three decimals")
