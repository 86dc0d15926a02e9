"""One continuous quay with cranes on a rail for OR-Tools CP-SAT. All numbers must be whole."""

from itertools import combinations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.problem.timetable import Entry, Timetable


class _Stay(NamedTuple):
    start: Any
    duration: Any
    end: Any
    position: Any
    cranes: Any
    first_crane: Any
    length: int


def solve_with_cpsat(instance: Instance, seconds: float, hint: list[Visit]) -> Timetable:
    """On one worker, from a known plan. Building the model is not timed."""
    (quay,) = instance.berths
    assert quay.length and not (quay.clearance or quay.changeover or instance.closures)
    horizon = int(quay.closes or 2 * max(visit.end for visit in hint))
    model, stays, costs = cp_model.CpModel(), [], []
    for number, ship in enumerate(instance.ships):
        times = [(cranes, int(time)) for cranes, time in instance.times(number, 0).items()]
        (fewest, longest), (most, shortest), length = times[0], times[-1], int(ship.length or 0)
        stay = _Stay(
            start=model.new_int_var(int(max(ship.arrival, quay.opens)), horizon, ""),
            duration=model.new_int_var(shortest, longest, ""),
            end=model.new_int_var(0, horizon, ""),
            position=model.new_int_var(0, int(quay.length) - length, ""),
            cranes=model.new_int_var(fewest, most, ""),
            first_crane=model.new_int_var(1, (quay.cranes or 0) + 1 - fewest, ""),
            length=length,
        )
        model.add_allowed_assignments([stay.cranes, stay.duration], times)
        model.add(stay.first_crane + stay.cranes <= (quay.cranes or 0) + 1)
        costs += [int(ship.weight) * stay.end, int(ship.waiting_cost) * stay.start]
        if ship.due is not None:
            delay = model.new_int_var(0, horizon, "")
            model.add_max_equality(delay, [0, stay.end - int(ship.due)])
            costs.append(int(ship.delay_cost) * delay)
        if ship.preferred_position is not None:
            distance = model.new_int_var(0, 2 * int(quay.length), "")
            model.add_abs_equality(distance, stay.position - int(ship.preferred_position))
            costs.append(int(ship.position_cost) * distance)
        stays.append(stay)
    _keep_apart(model, stays, int(quay.length), quay.cranes)
    model.minimize(sum(costs))
    for visit in hint:
        values = visit.start, visit.end - visit.start, visit.end, visit.position, visit.cranes
        for variable, value in zip(
            stays[visit.ship], (*values, visit.first_crane or 1), strict=False
        ):
            model.add_hint(variable, int(value or 0))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    # On one worker for seconds, its neighbourhood search does far better than its defaults.
    solver.parameters.interleave_search = solver.parameters.use_lns_only = True
    solver.parameters.linearization_level = 0
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Timetable(())
    return Timetable(
        tuple(
            Entry(ship.name, quay.name, *map(solver.value, (stay.start, *stay[2:6])))
            for ship, stay in zip(instance.ships, stays, strict=True)
        )
    )


def _keep_apart(model: Any, stays: list[_Stay], length: int, cranes: int | None) -> None:
    periods = [model.new_interval_var(s.start, s.duration, s.end, "") for s in stays]
    stretches = [model.new_fixed_size_interval_var(s.position, s.length, "") for s in stays]
    model.add_cumulative(periods, [stay.length for stay in stays], length)
    if not cranes:
        model.add_no_overlap_2d(periods, stretches)
        return
    model.add_cumulative(periods, [stay.cranes for stay in stays], cranes)
    for pair in combinations(stays, 2):
        ways = []
        for one, other in (pair, pair[::-1]):
            before, left = model.new_bool_var(""), model.new_bool_var("")
            model.add(one.end <= other.start).only_enforce_if(before)
            model.add(one.position + one.length <= other.position).only_enforce_if(left)
            model.add(one.first_crane + one.cranes <= other.first_crane).only_enforce_if(left)
            ways += [before, left]
        model.add_bool_or(ways)
