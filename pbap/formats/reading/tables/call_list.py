"""Reads a list of calls: chooses its rows, sets aside the bad ones, and builds the instance."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from pbap.errors import InputError
from pbap.formats.reading.tables.assumed_berths import assumed_berths
from pbap.formats.reading.tables.bad_rows import BadRowsError, Fault, by_cause, refuse_rows
from pbap.formats.reading.tables.bare_hours import spell_out_hours
from pbap.formats.reading.tables.conditions import apply_conditions, notice_mixed_rows
from pbap.formats.reading.tables.handling import handling_columns, rows_without_handling
from pbap.formats.reading.tables.headers import SHIPS
from pbap.formats.reading.tables.listed_plan import listed_plan, on_equal_berths
from pbap.formats.reading.tables.period import Period, near_date, settle_order
from pbap.formats.reading.tables.quay_fields import admit_quay_fields
from pbap.formats.reading.tables.sheet import as_text
from pbap.formats.reading.tables.started import Started
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.terminal import read_terminal
from pbap.formats.reading.tables.widths import check_widths
from pbap.problem.instance import Instance
from pbap.problem.limits import MAX_SHIPS
from pbap.problem.timetable import Timetable

Result = TypeVar("Result")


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
    period, rows = Period(ships), _GoodRows(ships)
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


class _GoodRows:
    """Takes the bad rows out of the ships table, as each step of reading finds them."""

    def __init__(self, ships: Table) -> None:
        self._ships = ships
        self.faults: list[Fault] = []
        self.unwanted: set[int] = set()  # rows whose faults do not matter

    def attempt(self, step: Callable[[Table], Result], empty: InputError | None = None) -> Result:
        """Repeats the step until no row is bad. Each pass finds all rows with one kind of fault."""
        ships = self._ships
        while ships.rows:
            try:
                return step(ships.fresh())
            except InputError as error:
                found = error.faults if isinstance(error, BadRowsError) else []
                bad = {fault.row: fault for fault in found if fault.table == SHIPS.name}
                if not bad:
                    listed = f"\n{self.refusal()}" if self.faults else ""
                    raise InputError(f"{error}{listed}") from None
            self.faults += [fault for row, fault in bad.items() if row not in self.unwanted]
            ships.rows = [row for row in ships.rows if row.number not in bad]
        raise self.refusal() if self.faults or empty is None else empty

    def count(self) -> str:
        return "1 row" if len(self.faults) == 1 else f"{len(self.faults):,} rows"

    def refusal(self) -> InputError:
        listed, them = by_cause(self.faults), "it" if len(self.faults) == 1 else "them"
        if not self._ships.rows:
            return InputError(listed + "\nNo other row is left." * bool(self.faults[1:]))
        if self._ships.options.skip_bad_rows:
            return InputError(f"Left out before that:\n{listed}")
        return InputError(
            f"{listed}\n{self.count()} cannot be read. To plan without {them},"
            " give --skip-bad-rows."
        )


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
        instance = _with_started(ships, instance, begun)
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


def _with_started(ships: Table, instance: Instance, listed: Timetable) -> Instance:
    started = Started(instance, listed, ships.options)
    conflicts = started.conflicts()
    refuse_rows(
        ships.error(
            index,
            f"{conflicts[ship.name]}, so --now cannot lock it. Correct the list or the berths, or"
            " give an earlier time.",
        )
        for index, ship in enumerate(instance.ships)
        if ship.name in conflicts
    )
    if listed.entries:
        ships.notice(started.summary("the list's starts"))
    else:
        ships.notice(
            "it gives no starts, so --now can lock ships only by a plan, such as that of"
            " --start-from. If a column holds them, give --column start=HEADER."
        )
    return started.locked_instance()
