"""What reading finds wrong or worth a notice, as data. `messages` has the words."""

import re
from collections.abc import Mapping, Sequence
from string import Formatter
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from pbap.errors import InputError
from pbap.formats.reading.tables.messages import FAULTS, NOTICES
from pbap.formats.reading.tables.sheet import Cell, quoted, some_of
from pbap.spelling import option

Value = TypeVar("Value")

_MOST_LISTED = 50  # rows for each cause
_OPTION = re.compile(r"\{@(\w+)")


class Issue(NamedTuple):
    """A fault or a notice. A fault that is returned spoils one row; one that is raised, all."""

    code: str  # a key of FAULTS or NOTICES
    place: str  # the file and sheet
    row: int | None = None
    column: str = ""  # its header
    value: Cell = None
    details: Mapping[str, object] = MappingProxyType({})  # what else the message names
    table: str = ""  # such as "ships"
    name: str = ""  # of the row's ship or berth

    @property
    def is_notice(self) -> bool:
        return self.code in NOTICES

    @property
    def option(self) -> str | None:
        """Returns the keyword of the first reading option that the message names."""
        found = _OPTION.search(self._template)
        return found[1] if found else None

    @property
    def reason(self) -> str:
        """Returns the message without its place."""
        own = {"value": self.value, "column": self.column, "table": self.table, "name": self.name}
        return _Wording().vformat(self._template, (), {**own, **self.details})

    @property
    def message(self) -> str:
        place = self.place
        if not self.is_notice and self.row is not None:
            place += f", row {self.row}"
            if self.column:
                place += f", column {quoted(self.column)}"
        return f"{place}: {self.reason}"

    @property
    def _template(self) -> str:
        return NOTICES.get(self.code) or FAULTS[self.code]

    def error(self) -> "TableError":
        """Returns the refusal of the whole input for this fault."""
        error = TableError(self.message)
        error.issues = (self,)
        return error


class Use(NamedTuple):
    """A column that was read as a field."""

    table: str
    position: int
    field: str


Finding = Issue | Use
Read = tuple[Value, Sequence[Finding]]  # what each stage returns


class TableError(InputError):
    """Refuses a table, and keeps the causes as data."""

    issues: Sequence[Issue] = ()
    bad_rows: Sequence[Issue] = ()  # of the ships, as far as they were known by then


def refusal(faults: Sequence[Issue]) -> TableError:
    """Returns one error that lists all these faults."""
    error = TableError(by_cause(faults))
    error.issues = faults
    return error


def by_cause(faults: Sequence[Issue], most: int = _MOST_LISTED) -> str:
    """Returns, for each cause, the first row's whole message and then the other rows."""
    groups: dict[tuple[str, str], list[Issue]] = {}
    for fault in sorted(faults, key=lambda fault: fault.row or 0):
        groups.setdefault((fault.column, fault.code), []).append(fault)
    lines = []
    for first, *others in groups.values():
        message = first.message
        if first.name and f"'{first.name}" not in message:
            message += f" (The row of '{first.name}'.)"
        lines.append(message)
        if others:
            listed = "; ".join(map(_in_short, others[:most]))
            more = f"; and {len(others) - most:,} more" if len(others) > most else ""
            lines.append(f"  Likewise {listed}{more}.")
    return "\n".join(lines)


def _in_short(fault: Issue) -> str:
    name = f" ({fault.name})" if fault.name else ""
    value = "" if fault.value is None else f": {quoted(fault.value)}"
    return f"row {fault.row}{name}{value}"


class Option(NamedTuple):
    """A reading option in a message. It is spelled when the message is worded."""

    keyword: str
    value: object = ...

    def __format__(self, written: str) -> str:
        if not written:
            return option(self.keyword, self.value)
        if self.keyword == "columns":
            field, _, header = written.partition("=")
            return option("columns", {field: header})
        return option(self.keyword, {"True": True, "False": False}.get(written, written))


class _Wording(Formatter):
    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        name = str(key)
        return Option(name[1:]) if name.startswith("@") else kwargs[name]

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        if conversion == "q":
            return some_of(value) if isinstance(value, list) else quoted(value)
        return value
