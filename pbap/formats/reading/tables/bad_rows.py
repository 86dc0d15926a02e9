"""Collects the rows that cannot be read, so that one message lists them all."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from pbap.errors import InputError

Item = TypeVar("Item")

_MOST_LISTED = 50  # rows for each cause


class Fault(NamedTuple):
    table: str  # its kind
    row: int
    name: str  # of the row's ship or berth
    column: str
    value: str
    problem: str
    message: str  # with the place


class RowError(InputError):
    """An error that points at one row. Its cause may still be the whole column's."""

    fault: Fault


class BadRowsError(InputError):
    """Rows that are at fault themselves: the table can be read without them."""

    faults: list[Fault]


def row_error(fault: Fault) -> RowError:
    error = RowError(fault.message)
    error.fault = fault
    return error


def refuse_rows(errors: Iterable[RowError]) -> None:
    """Raises if there are any."""
    if faults := [error.fault for error in errors]:
        error = BadRowsError(by_cause(faults))
        error.faults = faults
        raise error


def each_row(count: int, read: Callable[[int], Item]) -> list[Item]:
    """Reads on past a bad row, and then refuses all bad rows together."""
    values, errors = [], []
    for index in range(count):
        try:
            values.append(read(index))
        except RowError as error:
            errors.append(error.with_traceback(None))
    refuse_rows(errors)
    return values


def by_cause(faults: Sequence[Fault], most: int = _MOST_LISTED) -> str:
    """For each cause, the first row's whole message and then the other rows."""
    groups: dict[tuple[str, str], list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: fault.row):
        cause = re.sub(r"(?<!\w)'.*?'(?!\w)|[\d.]+", "", fault.problem)
        groups.setdefault((fault.column, cause), []).append(fault)
    lines = []
    for first, *others in groups.values():
        unnamed = first.name and f"'{first.name}'" not in first.message
        lines.append(first.message + (f" (The row of '{first.name}'.)" if unnamed else ""))
        if others:
            listed = "; ".join(map(_in_short, others[:most]))
            more = len(others) - most
            lines.append(f"  Likewise {listed}{f'; and {more:,} more' if more > 0 else ''}.")
    return "\n".join(lines)


def _in_short(fault: Fault) -> str:
    name = f" ({fault.name})" if fault.name else ""
    return f"row {fault.row}{name}{': ' if fault.value else ''}{fault.value}"
