"""Reads a table of `instance` and `value`, as people save it."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

from pbap.errors import InputError
from pbap.formats.cell_text import unescape_formula
from pbap.formats.reading.files import read_bytes
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.finding import HEADER_WITHIN, file_sheets
from pbap.formats.reading.tables.headers import Kind, match
from pbap.formats.reading.tables.issues import TableError
from pbap.formats.reading.tables.quantities import read_numbers
from pbap.formats.reading.tables.sheet import Cell, Row, Sheet, as_text, quoted
from pbap.formats.reading.tables.table import Column, Report, Table, log_notices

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
    max_rows=MAX_ROWS,
)
_NO_VALUE = ("n/a", "n.a.", "na", "nan", "#n/a", "null", "none")


def read_values(path: Path) -> dict[str, float]:
    """Returns the values by the file's own names, without the instances that have none."""
    table = _find_table(path)
    names, column = (_column(table, field) for field in _VALUES.required)
    column = replace(column, cells={row: _bare(cell) for row, cell in column.cells.items()})
    report = Report()
    try:
        numbers = report.keep(read_numbers(column, {}))
    except TableError as error:
        if error.issues[0].code == "open_decimal":  # comparing has no option for the mark
            raise error.issues[0]._replace(code="open_published_decimal").error() from None
        raise
    log_notices(report.findings)
    values: dict[str, float] = {}
    for row, number in numbers.items():
        if names.cells[row] is None:
            raise names.issue("no_instance", row).error()
        if values.setdefault(unescape_formula(as_text(names.cells[row])), number) != number:
            raise names.issue("two_values", row).error()
    if not values:
        raise table.issue("no_values").error()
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
    return Table.of(sheet, _VALUES, header, _body(sheet, header), options)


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
        raise table.issue("several_published", headers=headers, field=field).error()
    return table.column_at(position, field, unit)


def _bare(cell: Cell) -> Cell:
    """Returns a cell without the star or dagger with which papers mark a proven optimum."""
    if not isinstance(cell, str):
        return cell
    return None if cell.casefold() in _NO_VALUE else cell.strip("*†‡ ") or None
