"""Lengths, draughts and depths, and notices where ships cannot be checked against berths."""

from collections.abc import Sequence

from pbap.formats.reading.tables.quantities import Values, named_size, read_numbers
from pbap.formats.reading.tables.sheet import as_text, quoted, some_of
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.units import LENGTHS, unit_in_title

_DEEPEST_BERTH = 30.0  # metres


def read_sizes(
    ships: Table, of_ship: str, berths: Table, of_berth: str, sized: bool = True
) -> tuple[Values, Values]:
    """The ships' and the berths' sizes in metres, by their fields. None where there is none."""
    columns = ships.column(of_ship), berths.column(of_berth)
    _check_units(*columns)
    _check_titles(*columns)
    needs = read_metres(ships, columns[0])
    limits = _depths(berths, columns[1]) if of_berth == "depth" else read_metres(berths, columns[1])
    check = of_ship if of_ship == of_berth else f"{of_ship} against {of_berth}"
    if sized and (any(needs) or any(limits)):
        _notice_gaps(ships, of_ship, [size or None for size in needs], check)
        _notice_gaps(berths, of_berth, limits, check)
    if of_berth == "depth" and columns[1] and named_size(columns[1], LENGTHS) is None:
        shallowest = min(filter(None, limits), default=0)
        if shallowest > _DEEPEST_BERTH > max(filter(None, needs), default=_DEEPEST_BERTH):
            berths.notice(
                f"{quoted(columns[1].header)} is read in the unit of the draughts, but"
                f" {shallowest:g} is too deep for metres. Name the unit in both headers."
            )
    return needs, limits


def _depths(berths: Table, column: Column | None) -> Values:
    """A chart gives the bottom's level, such as -14.5, below its datum."""
    levels = read_metres(berths, column, signed=True)
    given = [level for level in levels if level]
    if not column or not given or max(given) > 0:
        return read_metres(berths, column)  # among depths, a negative number is a slip
    berths.notice(
        f"{quoted(column.header)} holds levels: {given[0]:g} is a depth of {-given[0]:g}."
    )
    return [level and -level for level in levels]


def read_along_quay(table: Table, field: str, berths: Table, *, signed: bool = False) -> Values:
    """A position or a distance, whose unit must be as clear as that of the berths' lengths."""
    column = table.column(field)
    if column and any(column.cells) and (lengths := berths.column("length")):
        _check_units(column, lengths)
    return read_metres(table, column, signed=signed)


def _check_units(first: Column | None, second: Column | None) -> None:
    for one, other in ((first, second), (second, first)):
        unstated = other and named_size(other, LENGTHS) is None
        if one and other and unstated and named_size(one, LENGTHS) not in (None, 1):
            raise other.error(
                None, f"'{one.header}' is not in metres. Name the unit in this header too."
            )


def _check_titles(first: Column | None, second: Column | None) -> None:
    """Sizes that are compared as they stand must not be in feet by one table's title alone."""
    for one, other in ((first, second), (second, first)):
        if one and other and named_size(one, LENGTHS) is None:
            unit, theirs = (unit_in_title(c.table.title, LENGTHS) or "m" for c in (one, other))
            if LENGTHS[unit] not in (1, named_size(other, LENGTHS) or LENGTHS[theirs]):
                raise one.error(
                    None,
                    f"it names no unit, and the title says '{unit}'. Name one in both headers.",
                )


def read_metres(table: Table, column: Column | None, *, signed: bool = False) -> Values:
    if column is None:
        return [None] * len(table.rows)
    return [size and round(size, 9) for size in read_numbers(column, LENGTHS, signed=signed)]


def _notice_gaps(table: Table, field: str, sizes: Sequence[float | None], check: str) -> None:
    what = table.kind.required[0]
    names = table.require(what).cells
    missing = [as_text(name) for name, size in zip(names, sizes, strict=True) if size is None]
    if len(missing) == len(sizes):
        table.notice(
            f"no {what} has a {field}, so {check} is not checked. If a column holds it, give"
            f" --column {table.kind.name}.{field}=HEADER."
        )
    elif missing:
        table.notice(f"{check} is not checked for a {what} without a {field}: {some_of(missing)}.")
