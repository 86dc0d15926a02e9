"""Reads the quay model's columns into the fields of berths and ships."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pbap.formats.reading.tables.durations import read_durations
from pbap.formats.reading.tables.quantities import (
    Values,
    header_unit,
    read_counts,
    read_flags,
    read_numbers,
)
from pbap.formats.reading.tables.sizes import read_along_quay
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.timeline import unit_seconds
from pbap.formats.reading.tables.units import DURATIONS, LENGTHS, key
from pbap.problem.clock import Clock

Fields = Mapping[str, Sequence[Any]]  # a value for each row; None leaves the default

_PER = re.compile(r"(?:/|(?:^|[ _])per)(.*)", re.IGNORECASE)
_PARTNERS = (
    ("preferred_position", "position_cost"),
    ("delay_cost", "due"),
    ("position_cost", "preferred_position"),
)


def row_fields(fields: Fields, index: int) -> dict[str, Any]:
    return {name: cells[index] for name, cells in fields.items() if cells[index] is not None}


def crane_hours_column(ships: Table) -> Column | None:
    """It is in hours, as its name says, unless its header names another unit."""
    column = ships.column("crane_hours")
    if column and not header_unit(column, DURATIONS) and "cranehours" in key(column.header):
        return replace(column, unit="hours")
    return column


def berth_fields(berths: Table, clock: Clock) -> Fields:
    found: dict[str, Sequence[Any]] = {
        "continuous": read_flags(berths.column("continuous"), len(berths.rows)),
        "clearance": read_along_quay(berths, "clearance", berths),
        "cranes": read_counts(berths.column("cranes"), len(berths.rows)),
    }
    if column := berths.column("changeover"):
        found["changeover"] = read_durations(column, clock, of_calls=False)
    if column := berths.column("crane_efficiency"):
        found["crane_efficiency"] = read_numbers(column, {})
    return found


def ship_fields(ships: Table, berths: Table, clock: Clock) -> Fields:
    found: dict[str, Sequence[Any]] = {
        field: read_counts(ships.column(field), len(ships.rows))
        for field in ("min_cranes", "max_cranes")
    }
    found["preferred_position"] = read_along_quay(ships, "preferred_position", berths, signed=True)
    if column := crane_hours_column(ships):
        found["crane_hours"] = read_durations(column, clock, of_calls=False)
    for field in ("delay_cost", "waiting_cost"):
        if column := ships.column(field):
            found[field] = _costs(column, DURATIONS, unit_seconds(clock))
    if column := ships.column("position_cost"):
        found["position_cost"] = _costs(column, LENGTHS, 1.0)
    for one, other in _PARTNERS:
        if ships.has(one) and not ships.has(other):
            ships.notice(f"'{one}' has no effect without a column '{other}'.")
    return found


def _costs(column: Column, units: Mapping[str, float], base: float) -> Values:
    """For each unit of size `base`. A header such as `delay_cost (EUR/day)` names another."""
    per = _PER.search(column.unit) or (_PER.search(column.header) if column.chosen else None)
    unit = key(per[1] if per else column.unit)
    if per and unit not in units and unit != "unit":
        example = "h" if units is DURATIONS else "m"
        raise column.error(
            None,
            f"pbap cannot convert a cost per '{unit}'. Convert the values, or rename the column"
            f" with a unit such as (EUR/{example}).",
        )
    size = units.get(unit, base)
    costs = read_numbers(column, {})
    return costs if size == base else [cost and cost * base / size for cost in costs]
