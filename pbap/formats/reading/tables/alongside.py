"""Points at the ships that `--from` leaves out although they are still in port."""

from contextlib import suppress

from pbap.errors import InputError
from pbap.formats.reading.tables.call_columns import admit_call_fields, call_column
from pbap.formats.reading.tables.good_rows import GoodRows
from pbap.formats.reading.tables.sheet import Cell, Row, some_of
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.timeline import times_on_clock
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK


def notice_ships_alongside(ships: Table, earlier: list[Row], instance: Instance) -> None:
    """`earlier` are rows that arrive before the period. A fault in them stops nothing."""
    first_arrival = min(ship.arrival for ship in instance.ships)
    begins = max(first_arrival, min(berth.opens for berth in instance.berths))

    def still_there(table: Table) -> list[Cell]:
        admit_call_fields(table, None, "departure")
        if not (departure := call_column(table, "departure")):
            return []
        [ends] = times_on_clock([departure], instance.clock)
        calls = zip(table.require("ship").cells, ends, strict=True)
        return [name for name, end in calls if end is not None and end > begins + SLACK]

    before = ships.fresh()
    before.rows = earlier
    with suppress(InputError):
        if earlier and (names := GoodRows(before).attempt(still_there)):
            ships.notice(
                f"--from leaves out {some_of(names)}, still in port when the plan"
                " begins, so the plan may use a berth that is taken. To plan around them, give an"
                " earlier --from, and the plan's beginning as --now."
            )
