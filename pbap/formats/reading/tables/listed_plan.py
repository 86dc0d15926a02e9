"""The port's own plan: the berths and starts that its list of calls gives."""

from pbap.formats.reading.tables.call_columns import call_column, sources
from pbap.formats.reading.tables.names import NameIndex
from pbap.formats.reading.tables.option_times import time_on
from pbap.formats.reading.tables.quantities import Values, read_counts
from pbap.formats.reading.tables.quay_fields import ships_mapping
from pbap.formats.reading.tables.sheet import as_text, has_value
from pbap.formats.reading.tables.sizes import read_along_quay
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.timeline import times_on_clock
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.timetable import Entry, Timetable


def listed_plan(ships: Table, berths: Table, instance: Instance) -> Timetable:
    """An entry for each ship with a start. Its berth is empty where the list names none."""
    if not sources(ships, "start") or not (start := call_column(ships, "start")):
        return Timetable(())
    [starts] = times_on_clock([start], instance.clock)
    count, known = len(ships.rows), [berth.name for berth in instance.berths]
    column, names = ships.column("berth"), NameIndex(known)
    positions: Values = [None] * count
    cranes: list[int | None] = [None] * count
    if any(berth.continuous for berth in instance.berths):
        ships.admit("position", ships_mapping(ships, berths, "position"))
        positions = read_along_quay(ships, "position", berths)
    if any(berth.cranes for berth in instance.berths):
        ships.admit("cranes", ships_mapping(ships, berths, "cranes"))
        cranes = read_counts(ships.column("cranes"), count)

    def berth(row: int) -> str:
        cell = column.cells[row] if column else None
        if (place := names.find(as_text(cell))) is not None:
            return known[place]
        return as_text(cell) if has_value(cell) else ""

    entries = tuple(
        Entry(ship.name, berth(row), starts[row], None, positions[row], cranes[row])
        for row, ship in enumerate(instance.ships)
        if starts[row] is not None
    )
    to_the_minute = all(round((time or 0) * 3600) % 60 == 0 for time in starts)
    return Timetable(entries, (60 if to_the_minute else 1) / 3600 if instance.clock.origin else 0.0)


def on_equal_berths(ships: Table, instance: Instance, plan: Timetable) -> Timetable:
    """Gives berths to the ships that started before `--now`, if the list names none of them."""
    if any(entry.berth in instance.berth_numbers for entry in plan.entries):
        return plan
    now = time_on(instance.clock, ships.options, "now") or 0.0
    stays = {ship.name: ship.handling for ship in instance.ships}
    free = dict.fromkeys(instance.berth_numbers, float("-inf"))
    entries = []
    for entry in sorted(plan.entries, key=lambda entry: (entry.start, entry.ship)):
        start, stay = entry.start, stays[entry.ship]
        if start is not None and start < now - SLACK and isinstance(stay, int | float):
            # With no berth free, the overlap is reported as any other.
            berth = next((name for name in free if free[name] <= start + SLACK), None)
            if berth:
                free[berth] = start + stay
            entries.append(entry._replace(berth=berth or min(free, key=free.__getitem__)))
            ships.notice("each ship that has started takes the first equal berth that was free.")
        else:
            entries.append(entry)
    return Timetable(tuple(entries), plan.resolution)
