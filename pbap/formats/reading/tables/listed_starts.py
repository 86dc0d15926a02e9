"""Locks the ships that have started by `--now`, going by the list's own starts."""

from pbap.formats.reading.tables.bad_rows import refuse_rows
from pbap.formats.reading.tables.call_columns import sources
from pbap.formats.reading.tables.date_and_time import moment_column
from pbap.formats.reading.tables.sheet import has_value, quoted, some_of
from pbap.formats.reading.tables.started import Started
from pbap.formats.reading.tables.table import Table
from pbap.problem.instance import Instance
from pbap.problem.timetable import Timetable


def with_started(ships: Table, instance: Instance, listed: Timetable) -> Instance:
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
        _notice_estimates(ships, instance, started)
    else:
        ships.notice(
            "it gives no starts, so --now can lock ships only by a plan, such as that of"
            " --start-from. If a column holds them, give --column start=HEADER."
        )
    return started.locked_instance()


def _notice_estimates(ships: Table, instance: Instance, started: Started) -> None:
    """In a list that has actual starts, a ship without one may well be late."""
    views = sources(ships, "start")
    if views[1:] and (actual := moment_column(views[0], "start")):
        calls = zip(instance.ships, actual.cells, strict=True)
        unconfirmed = (ship.name for ship, cell in calls if not has_value(cell))
        if names := [name for name in unconfirmed if name in started.locks]:
            ships.notice(
                f"locked by an estimate, since {quoted(actual.header)} is empty: {some_of(names)}."
                " If a ship has not started, correct its estimate."
            )
