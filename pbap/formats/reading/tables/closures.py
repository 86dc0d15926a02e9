"""The table of periods in which a berth, or a stretch of a quay, is closed."""

from collections.abc import Sequence

from pbap.formats.reading.tables.date_and_time import moment_column
from pbap.formats.reading.tables.names import read_berth_names
from pbap.formats.reading.tables.quantities import Values, required
from pbap.formats.reading.tables.sizes import read_along_quay
from pbap.formats.reading.tables.table import Column, Table
from pbap.problem.berth import Closure


def closure_times(table: Table | None) -> dict[str, Column]:
    if table is None or not table.rows:
        return {}
    return {
        f"closure_{field}": moment_column(table, field) or table.require(field)
        for field in ("start", "end")
    }


def read_closures(
    table: Table | None, times: dict[str, Values], berths: Table, names: Sequence[str]
) -> tuple[Closure, ...]:
    """Leaves out the time before 0, in which no ship is there."""
    if table is None:
        return ()
    if not table.rows:
        table.notice("no rows follow the header, so there are no closures.")
        return ()
    starts, ends = (required(column, times[name]) for name, column in closure_times(table).items())
    positions, lengths = (read_along_quay(table, field, berths) for field in ("position", "length"))
    closures = []
    for index, berth in enumerate(read_berth_names(table.require("berth"), names)):
        start, end, position, length = starts[index], ends[index], positions[index], lengths[index]
        if berth is None:
            raise table.error(index, "the closure names no berth. Fill it in, or remove the row.")
        if end <= start:
            raise table.error(index, "the closure does not end after it starts. Correct a time.")
        if (position is None) != (length is None):
            raise table.error(
                index, "the closure needs a position and a length. Give both, or neither."
            )
        if end > 0:
            closures.append(Closure(berth, max(start, 0.0), end, position, length))
    table.list_unused()
    return tuple(closures)
