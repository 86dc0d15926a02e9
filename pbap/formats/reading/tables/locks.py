"""Ships that a table marks as `locked`, with the berth, start, position and cranes that bind."""

from collections.abc import Sequence

from pbap.formats.reading.tables.date_and_time import moment_column
from pbap.formats.reading.tables.names import read_berth_names
from pbap.formats.reading.tables.quantities import Values, read_counts, read_flags
from pbap.formats.reading.tables.quay_fields import admit_lock_fields
from pbap.formats.reading.tables.sheet import quoted
from pbap.formats.reading.tables.sizes import read_along_quay
from pbap.formats.reading.tables.table import Column, Table
from pbap.problem.berth import Berth
from pbap.problem.ship import Berthing


class Locks:
    """Reads the locked rows only: the others may hold anything in these columns."""

    def __init__(self, ships: Table, berths: Table) -> None:
        flags = read_flags(ships.column("locked"), len(ships.rows))
        self._indexes = [index for index, locked in enumerate(flags) if locked]
        if self._indexes:
            admit_lock_fields(ships, berths)
        self._table, self._berths = ships.only(self._indexes), berths

    def time_columns(self) -> dict[str, Column]:
        if not self._indexes:
            return {}
        for field in ("berth", "start"):
            if not self._table.has(field):
                raise self._table.error(
                    0,
                    f"{self._ship(0)} is locked, but there is no column '{field}'. Add it, or name"
                    f" its header with --column ships.{field}=HEADER.",
                )
        return {"start": moment_column(self._table, "start") or self._table.require("start")}

    def read(self, times: dict[str, Values], berths: Sequence[Berth]) -> dict[int, Berthing]:
        """By the index of the ship's row."""
        if not self._indexes:
            return {}
        table, by_name = self._table, {berth.name: berth for berth in berths}
        names = read_berth_names(table.require("berth"), list(by_name))
        positions: Values = [None] * len(names)
        if any(berth.continuous for berth in berths):
            positions = read_along_quay(table, "position", self._berths)
        with_cranes = any(berth.cranes for berth in berths)
        cranes = read_counts(table.column("cranes") if with_cranes else None, len(names))
        locks = {}
        for row, (name, start) in enumerate(zip(names, times["start"], strict=True)):
            if name is None or start is None:
                raise self._lacks(row, "start" if name else "berth")
            berth = by_name[name]
            if berth.continuous and positions[row] is None:
                raise self._lacks(row, "position")
            position = positions[row] if berth.continuous else None
            count = cranes[row] if berth.cranes else None
            locks[self._indexes[row]] = Berthing(name, start, position, count)
        return locks

    def _ship(self, row: int) -> str:
        return f"ship {quoted(self._table.require('ship').cells[row])}"

    def _lacks(self, row: int, field: str) -> Exception:
        problem = f"{self._ship(row)} is locked, but has no '{field}'."
        return self._table.error(row, f"{problem} Fill it in, or unlock the ship.")
