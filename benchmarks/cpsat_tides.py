"""One continuous quay with tides going out, for OR-Tools CP-SAT. All times must be whole."""

from ortools.sat.python import cp_model

from pbap.problem.instance import Instance
from pbap.problem.timetable import Entry, Timetable

_SCALE = 10_000  # Ernst's lengths have four decimals


def solve_with_cpsat(instance: Instance, seconds: float) -> tuple[Timetable, bool]:
    """Returns its plan on one worker, and whether that is proven. Building it is not timed.

    A ship may as well start just in time to leave, so each stay has a fixed length and its end
    lies in a window. With equal lengths, the positions follow from the times.
    """
    (quay,) = instance.berths
    room = round((quay.length or 0) * _SCALE)
    lengths = [round((ship.length or 0) * _SCALE) for ship in instance.ships]
    model, periods, stretches = cp_model.CpModel(), [], []
    for number, (ship, length) in enumerate(zip(instance.ships, lengths, strict=True)):
        time, arrival = int(instance.handling[number][0] or 0), int(ship.arrival)
        starts = [
            [max(arrival, int(opens) - time), int(closes) - time]
            for opens, closes in zip(*instance.passages[number].outward, strict=True)
            if closes - time >= arrival
        ]
        start = model.new_int_var_from_domain(cp_model.Domain.from_intervals(starts), "")
        periods.append(model.new_fixed_size_interval_var(start, time, ""))
        position = model.new_int_var(0, room - length, "")
        stretches.append(model.new_fixed_size_interval_var(position, length, ""))
    model.add_cumulative(periods, lengths, room)
    equal = len(set(lengths)) == 1
    if not equal:
        model.add_no_overlap_2d(periods, stretches)
    model.minimize(sum(period.start_expr() for period in periods))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Timetable(()), False
    begins = [solver.value(period.start_expr()) for period in periods]
    places = [solver.value(stretch.start_expr()) for stretch in stretches]
    if equal:
        free = dict.fromkeys(range(0, room - lengths[0] + 1, lengths[0]), 0)
        for number in sorted(range(len(begins)), key=begins.__getitem__):
            places[number] = min(free, key=free.__getitem__)
            free[places[number]] = solver.value(periods[number].end_expr())
    entries = (
        Entry(ship.name, quay.name, begin, position=place / _SCALE)
        for ship, begin, place in zip(instance.ships, begins, places, strict=True)
    )
    return Timetable(tuple(entries)), status == cp_model.OPTIMAL
