"""Reads a table of `instance` and `value`, as people save it."""

import re
from itertools import islice
from pathlib import Path

from pbap.errors import InputError
from pbap.formats.cell_text import unescape_formula
from pbap.formats.reading.files import read_bytes
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.finding import HEADER_WITHIN, file_sheets
from pbap.formats.reading.tables.headers import Kind, match
from pbap.formats.reading.tables.quantities import read_numbers
from pbap.formats.reading.tables.sheet import Cell, Row, Sheet, as_text, quoted
from pbap.formats.reading.tables.table import Column, Table

MAX_ROWS = 100_000

_VALUES = Kind(
    "values",
    {
        "instance": (
            frozenset({"instance", "instances", "instancename", "instanceid"}),
            frozenset({"name", "file", "filename", "problem"}),
        ),
        "value": (
            frozenset({"value", "values"}),
            frozenset({"bestknown", "bestknownvalue", "bks", "best", "objective", "cost"}),
        ),
    },
    required=("instance", "value"),
    titles=(),
)
_NO_VALUE = ("n/a", "n.a.", "na", "nan", "#n/a", "null", "none")


def read_values(path: Path) -> dict[str, float]:
    """By the file's own names. An instance without a value is left out."""
    table = _find_table(path)
    names, column = (_column(table, field) for field in _VALUES.required)
    column.cells[:] = map(_bare, column.cells)
    try:
        numbers = read_numbers(column, {})
    except InputError as error:  # `compare` has no --decimal
        remedy = "Write it without a thousands separator, or with another number of decimals."
        raise InputError(re.sub(r"Name the decimal mark.*", remedy, str(error))) from None
    values: dict[str, float] = {}
    for index, (cell, number) in enumerate(zip(names.cells, numbers, strict=True)):
        if number is None:
            continue
        if cell is None:
            raise names.error(index, "the cell is empty. Name the instance, or remove the row.")
        if values.setdefault(unescape_formula(as_text(cell)), number) != number:
            raise names.refuse(index, "is listed twice, with different values. Keep one.")
    if not values:
        raise table.error(None, "no values follow the header. Add them, or get the whole file.")
    return values


def _find_table(path: Path) -> Table:
    options = ReadOptions()
    found, errors = [], []
    for sheet in file_sheets(read_bytes(path), path, options):
        try:
            head = filter(_is_header, islice(sheet.rows(), HEADER_WITHIN))
            found += [(sheet, header) for header in islice(head, 1)]
        except InputError as error:  # another separator may be the right one
            errors.append(error)
    if not found:
        raise InputError(
            f"{path}: none of its first rows is a header with the columns 'instance' and 'value'."
            " Add that row."
        ) from next(iter(errors), None)
    (sheet, header), *others = found
    if others and sheet.title:
        titles = " and ".join(quoted(one.title) for one, _ in found)
        raise InputError(f"{path}: the sheets {titles} could each hold the values. Keep one.")
    return Table(sheet, _VALUES, header, _body(sheet, header), options)


def _is_header(row: Row) -> bool:
    texts = [cell for cell in row.cells if isinstance(cell, str)]
    return all(
        any(match(text, field, names) for text in texts) for field, names in _VALUES.fields.items()
    )


def _body(sheet: Sheet, header: Row) -> list[Row]:
    below = (row for row in sheet.rows() if row.number > header.number)
    data = (
        r for r in below if r.cells != header.cells and not as_text(r.cells[0]).startswith("# ")
    )
    rows = list(islice(data, MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"{sheet.place}: it has more than {MAX_ROWS:,} rows. Keep those needed.")
    named = max(place for place, cell in enumerate(header.cells, 1) if cell is not None)
    for row in rows if sheet.separator else ():
        # Else 1,234 in a file with commas would be read as 1.
        if any(cell is not None for cell in row.cells[named:]):
            raise InputError(
                f"{sheet.place}, row {row.number}: it has more cells than the header. Put"
                f" quotation marks round any cell that holds {sheet.separator!r}."
            )
    return rows


def _column(table: Table, field: str) -> Column:
    (position, unit), *others = table.positions(field).items()
    if others:
        headers = " and ".join(quoted(table.headers[at]) for at in table.positions(field))
        raise table.error(None, f"{headers} could each be the {field}. Name just one '{field}'.")
    return table.take(position, unit)


def _bare(cell: Cell) -> Cell:
    """Papers mark a proven optimum with a star or a dagger."""
    if not isinstance(cell, str):
        return cell
    return None if cell.casefold() in _NO_VALUE else cell.strip("*†‡ ") or None
