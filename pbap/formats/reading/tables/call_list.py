"""Reads a list of calls: chooses its rows, sets aside the bad ones, and builds the instance."""

from typing import NamedTuple

from pbap.errors import InputError
from pbap.formats.reading.tables.alongside import notice_ships_alongside
from pbap.formats.reading.tables.assumed_berths import assumed_berths
from pbap.formats.reading.tables.bad_rows import Fault, by_cause
from pbap.formats.reading.tables.bare_hours import spell_out_hours
from pbap.formats.reading.tables.conditions import apply_conditions
from pbap.formats.reading.tables.good_rows import GoodRows
from pbap.formats.reading.tables.handling import handling_columns, rows_without_handling
from pbap.formats.reading.tables.listed_plan import listed_plan, on_equal_berths
from pbap.formats.reading.tables.listed_starts import with_started
from pbap.formats.reading.tables.mixed_rows import notice_mixed_rows
from pbap.formats.reading.tables.period import Period, near_date, settle_order
from pbap.formats.reading.tables.quay_fields import admit_quay_fields
from pbap.formats.reading.tables.sheet import as_text
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.terminal import read_terminal
from pbap.formats.reading.tables.widths import check_widths
from pbap.problem.instance import Instance
from pbap.problem.limits import MAX_SHIPS
from pbap.problem.timetable import Timetable


class Reading(NamedTuple):
    """An instance, with what else its tables showed."""

    instance: Instance
    listed: Timetable = Timetable(())  # the list's own berths and starts
    tables: tuple[Table, ...] = ()
    skipped: tuple[Fault, ...] = ()

    @property
    def reworked(self) -> bool:
        """Whether the ships table needs more than a plan's reader to be read as a plan."""
        ships = self.tables[0] if self.tables else None
        return ships is not None and (ships.prefers_actual or len(ships.rows) < len(ships.all_rows))


def read_calls(
    name: str, ships: Table, berths: Table | int | None, closures: Table | None, lock: bool = True
) -> Reading:
    """`lock` says that the list's own starts tell what has started by `--now`."""
    options = ships.options
    period, rows = Period(ships), GoodRows(ships)
    spell_out_hours(ships)
    ships.near = near_date(ships)
    ships.prefers_actual = options.now is not None or not _gives_handling(ships, berths)
    if period.given or options.conditions or options.skip_bad_rows:
        settle_order(ships)
    apply_conditions(ships)
    period.thin(ships)
    if not ships.rows:
        raise period.empty(ships)
    rows.unwanted = period.outside
    rows.attempt(check_widths)
    if period.given:
        ships.rows = rows.attempt(period.rows_within, period.empty(ships))
        rows.unwanted = set()
    if (left_out := len(ships.all_rows) - len(ships.rows) - len(rows.faults)) > 0:
        ships.notice(f"the filters leave out {left_out:,} of {len(ships.all_rows):,} rows.")
    if len(ships.rows) > MAX_SHIPS:
        raise ships.error(
            MAX_SHIPS,
            f"the ships table has more than {MAX_SHIPS:,} rows. Choose fewer with --from, --to or"
            " --where.",
        )
    reading = rows.attempt(lambda table: _read(name, table, berths, closures, lock))
    if rows.faults and not options.skip_bad_rows:
        raise rows.refusal()
    for table in reading.tables:
        table.give_notices()
    notice_ships_alongside(ships, period.earlier, reading.instance)
    if rows.faults:
        ships.notice(f"left out {rows.count()} that cannot be read:\n{by_cause(rows.faults)}")
    return reading._replace(skipped=tuple(sorted(rows.faults, key=lambda fault: fault.row)))


def _gives_handling(ships: Table, berths: Table | int | None) -> bool:
    sample = ships.only(list(range(min(len(ships.rows), 100)))).fresh()
    other = berths.fresh() if isinstance(berths, Table) else assumed_berths(sample, 1)
    admit_quay_fields(sample, other)
    names = list(map(as_text, other.require("berth").cells))
    columns = (
        handling_columns(sample, other, names)
        if isinstance(berths, Table)
        else (sample.column("handling"), {})
    )
    return len(rows_without_handling(sample, other, columns)) < len(sample.rows)


def _read(
    name: str, ships: Table, given: Table | int | None, closures: Table | None, lock: bool
) -> Reading:
    check_widths(ships)  # again, for its notice
    assumed = not isinstance(given, Table)
    berths = given.fresh() if isinstance(given, Table) else assumed_berths(ships, given)
    closures = closures.fresh() if closures else None
    for table in filter(None, (berths, closures)):
        table.near = ships.near
    instance = read_terminal(name, ships, berths, closures, sized=not assumed)
    if lock and ships.options.now is not None:
        listed = listed_plan(ships, berths, instance)
        begun = listed
        if isinstance(given, int):
            begun = on_equal_berths(ships, instance, listed)
        instance = with_started(ships, instance, begun)
    else:
        listed = _plan_if_readable(ships, berths, instance)
    notice_mixed_rows(ships, terminals=assumed)
    ships.list_unused()
    berths.list_unused()
    tables = (ships, None if assumed else berths, closures)
    return Reading(instance, listed, tuple(filter(None, tables)))


def _plan_if_readable(ships: Table, berths: Table, instance: Instance) -> Timetable:
    """The instance does not need the list's own plan, so a fault in it stops nothing."""
    if not ships.has("berth") and ships.options.now is None:
        return Timetable(())
    try:
        return listed_plan(ships, berths, instance)
    except InputError as error:
        ships.notice(f"the list's own plan cannot be read, so it is not compared: {error}")
        return Timetable(())
