"""Reads the ships table again and again, until all its bad rows are known."""

from collections.abc import Callable
from typing import TypeVar

from pbap.errors import InputError
from pbap.formats.reading.tables.bad_rows import BadRowsError, Fault, by_cause
from pbap.formats.reading.tables.headers import SHIPS
from pbap.formats.reading.tables.table import Table

Result = TypeVar("Result")


class GoodRows:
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
            listed = by_cause(self.faults, most=3)  # the fault is a whole column's
            return InputError(listed + "\nNo other row is left." * bool(self.faults[1:]))
        if self._ships.options.skip_bad_rows:
            return InputError(f"Left out before that:\n{listed}")
        return InputError(
            f"{listed}\n{self.count()} cannot be read. To plan without {them},"
            " give --skip-bad-rows."
        )
