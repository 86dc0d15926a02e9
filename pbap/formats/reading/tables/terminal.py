"""Builds an instance from tables of ships, berths and closures."""

import math
import re
from collections.abc import Sequence
from typing import TypeVar

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.bad_rows import each_row
from pbap.formats.reading.tables.call_columns import admit_call_fields, arrival_column
from pbap.formats.reading.tables.call_names import name_calls
from pbap.formats.reading.tables.closures import closure_times, read_closures
from pbap.formats.reading.tables.date_and_time import moment_column
from pbap.formats.reading.tables.handling import (
    handling_columns,
    read_handling,
    rows_without_handling,
)
from pbap.formats.reading.tables.locks import Locks
from pbap.formats.reading.tables.names import read_allowed, read_names
from pbap.formats.reading.tables.quantities import Values, read_numbers, required
from pbap.formats.reading.tables.quay_fields import admit_quay_fields
from pbap.formats.reading.tables.quay_values import (
    berth_fields,
    crane_hours_column,
    row_fields,
    ship_fields,
)
from pbap.formats.reading.tables.sheet import quoted
from pbap.formats.reading.tables.sizes import read_sizes
from pbap.formats.reading.tables.stays import read_stays
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.timeline import read_timeline
from pbap.formats.reading.tables.units import key
from pbap.formats.reading.tables.volumes import read_volumes
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship

Item = TypeVar("Item")


def read_terminal(
    name: str, ships: Table, berths: Table, closures: Table | None, *, sized: bool
) -> Instance:
    """`sized` is false for assumed berths, which take ships of any size."""
    admit_quay_fields(ships, berths)
    locks = Locks(ships, berths)
    _check_chosen(ships, berths)
    berth_names = read_names(berths.require("berth"), "berth")
    ship_names = read_names(ships.require("ship"), "ship", unique=False)
    common, own = columns = handling_columns(ships, berths, berth_names)
    time_columns = {"arrival": arrival_column(ships)} | {
        field: column
        for table, fields in (
            (ships, ("deadline", "due")),
            (berths, ("opens", "closes")),
        )
        for field in fields
        if (column := moment_column(table, field))
    }
    time_columns |= locks.time_columns() | closure_times(closures)
    of_quays = crane_hours_column(ships), berths.column("changeover")
    durations = [*filter(None, [common]), *own.values(), *filter(None, of_quays)]
    clock, times = read_timeline(time_columns, durations, ships.options)
    arrivals = required(time_columns["arrival"], times["arrival"])
    ship_names = name_calls(ships, ship_names, arrivals, clock)
    admit_call_fields(ships, berths, "berth", "start", "departure")
    _check_chosen(ships, berths)
    unknown = rows_without_handling(ships, berths, columns)
    stays = read_stays(ships, unknown, time_columns["arrival"], arrivals, clock)
    more_of_berths, more_of_ships = berth_fields(berths, clock), ship_fields(ships, berths, clock)
    crane_hours = list(more_of_ships.get("crane_hours", [None] * len(arrivals)))
    handling = read_handling(ships, berths, berth_names, columns, clock, crane_hours, stays)
    lengths, berth_lengths = read_sizes(ships, "length", berths, "length", sized)
    draughts, depths = read_sizes(ships, "draught", berths, "depth", sized)
    weights = _weights(ships, list(more_of_ships.get("waiting_cost", [])))
    lists = ships.column("allowed_berths")
    allowed = read_allowed(lists, berth_names) if lists else []
    quay = tuple(
        Berth(
            berth,
            opens=_at(times.get("opens", []), index) or 0.0,
            closes=_at(times.get("closes", []), index),
            length=berth_lengths[index],
            depth=depths[index],
            **row_fields(more_of_berths, index),
        )
        for index, berth in enumerate(berth_names)
    )
    locked = locks.read(times, quay)
    calls = tuple(
        Ship(
            ship,
            arrivals[index],
            handling[index],
            weights[index],
            length=lengths[index],
            draught=draughts[index],
            deadline=_at(times.get("deadline", []), index),
            allowed_berths=_at(allowed, index),
            due=_at(times.get("due", []), index),
            locked=locked.get(index),
            **row_fields(more_of_ships, index),
        )
        for index, ship in enumerate(ship_names)
    )
    _check_berths(berths, quay)
    _check_ships(ships, calls, quay, clock)
    instance = Instance(
        name, calls, quay, clock, read_closures(closures, times, berths, berth_names)
    )
    _notice_idle_columns(ships, instance)
    return instance


def _at(values: Sequence[Item | None], index: int) -> Item | None:
    return values[index] if values else None


def _check_chosen(ships: Table, berths: Table) -> None:
    """A header that the user names must be in a table that has that field."""
    for name, header in ships.options.columns.items():
        tables = [
            table
            for table in (ships, berths)
            if name.removeprefix(f"{table.kind.name}.") in table.chosen
        ]
        if header and tables and not any(table.holds(header) for table in tables):
            raise tables[0].absent(name, header)


def _notice_idle_columns(ships: Table, instance: Instance) -> None:
    if "cranes" not in instance.features and any(ship.crane_hours for ship in instance.ships):
        ships.notice("'crane_hours' has no effect, since no berth has cranes.")
    free = [s.name for s in instance.ships if not (s.weight or s.waiting_cost or s.locked)]
    if free and "waiting costs" in instance.features:
        ships.notice(
            f"{len(free):,} of the ships, first {quoted(free[0])}, have neither a weight nor a"
            " waiting cost, so they may wait for any time. Fill in one of the two."
        )


def _weights(ships: Table, waiting_costs: Values) -> list[float]:
    default = 0.0 if any(cost is not None for cost in waiting_costs) else 1.0
    rule = ships.options.weights
    mark_used("weights")
    if rule == "teu":
        volumes = required(ships.require("teu"), read_volumes(ships))
        if not (mean := math.fsum(volumes) / len(volumes)):
            raise ships.require("teu").error(None, "all are 0. Use --weights equal.")
        return [volume / mean for volume in volumes]
    if rule == "equal" or (rule is None and not ships.has("weight")):
        return [1.0 if rule else default] * len(ships.rows)
    column = ships.require("weight")
    if re.search(r"rank|1(is)?(high|top|first|most|best|urgent|critical)", key(column.unit)):
        raise column.error(
            None, "this is a rank. Give weights, where more counts for more, or --weights equal."
        )
    try:
        given: Values = read_numbers(column, {})
    except InputError as error:
        raise InputError(f"{error} To plan without weights, give --weights equal.") from None
    weights = [default if weight is None else weight for weight in given]
    if "prio" in key(column.header) and "weight" not in key(column.header) and rule is None:
        ships.notice(f"'{column.header}' is read as a weight: a larger number counts for more.")
    return weights


def _check_berths(table: Table, berths: Sequence[Berth]) -> None:
    sized = any(berth.length is not None or berth.depth is not None for berth in berths)
    for index, berth in enumerate(berths):
        if berth.closes is not None and berth.closes < berth.opens:
            raise table.error(index, "the berth closes before it opens. Correct one of the times.")
        if berth.continuous and not berth.length:
            raise table.error(
                index, f"the continuous quay {quoted(berth.name)} has no length. Give its length."
            )
        row = table.rows[index]
        # A remark below the table would become a berth that takes every ship.
        alone = row.cells.count(None) == len(row.cells) - 1
        if sized and alone and index and row.number > table.rows[index - 1].number + 1:
            raise table.error(
                index, f"{quoted(berth.name)} seems a remark. Remove it, or give its length."
            )


def _check_ships(
    table: Table, ships: Sequence[Ship], berths: Sequence[Berth], clock: Clock
) -> None:
    latest = max(berth.opens for berth in berths)

    def check(index: int) -> None:
        nonlocal latest
        ship = ships[index]
        times = ship.handling if isinstance(ship.handling, tuple) else [ship.handling] * len(berths)
        usable = [berth for berth, time in zip(berths, times, strict=True) if time is not None]
        if ship.crane_hours is not None:
            usable += [berth for berth in berths if berth.cranes]
        if not usable:
            raise table.error(
                index,
                f"ship {quoted(ship.name)} has only crane hours, and no berth has cranes. Give it"
                " a handling time, or give the berths a column 'cranes'.",
            )
        if all(ship.misfit(berth) for berth in usable):
            listed = [b for b in usable if b.name in (ship.allowed_berths or ())] or usable
            largest = max(listed, key=lambda berth: (berth.length or 0, berth.depth or 0))
            raise table.error(
                index,
                f"ship {quoted(ship.name)} fits no berth. At {quoted(largest.name)},"
                f" {ship.misfit(largest)}. Correct the ship or the berths, or remove the row.",
            )
        longest = max(filter(None, [*times, ship.crane_hours]), default=0.0)
        end = max(latest, ship.arrival) + longest
        if clock.origin and clock.origin.year + end / 8760 > 9000:
            raise table.error(index, "a plan could end after the year 9000. Check the times.")
        latest = end

    each_row(len(ships), check)
