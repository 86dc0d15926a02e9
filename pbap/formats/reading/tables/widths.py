"""Finds the rows of a text file that have too many cells or too few."""

from pbap.formats.reading.tables.bad_rows import refuse_rows
from pbap.formats.reading.tables.headers import SHIPS
from pbap.formats.reading.tables.table import Table


def _named_width(table: Table) -> int:
    return max(position for position, header in enumerate(table.headers, 1) if header)


def check_end(table: Table) -> None:
    named, last = _named_width(table), len(table.rows[-1].cells)
    if last < named and all(last < len(row.cells) for row in table.rows[:-1]):
        error = table.error(
            len(table.rows) - 1,
            f"it has only {last} of {named} cells, so the file seems cut off. Get the whole"
            " file again, or fill the row up with separators.",
        )
        if table.kind is not SHIPS:
            raise error
        table.cut_off = error


def check_widths(table: Table) -> None:
    """In text, a separator too many or too few moves values into the wrong columns."""
    if not table.sheet.separator:
        return
    named, width = _named_width(table), len(table.headers)
    usual = max(width, min(len(row.cells) for row in table.all_rows))  # all may end with one
    errors = [
        table.error(
            index,
            f"it has {len(row.cells)} cells and the header has {width}. Put quotation marks round"
            f" any cell that holds {table.sheet.separator!r}.",
        )
        for index, row in enumerate(table.rows)
        if len(row.cells) > width and (len(row.cells) > usual or any(row.cells[named:]))
    ]
    if table.cut_off and table.rows[-1] is table.all_rows[-1]:
        errors.append(table.cut_off)
    refuse_rows(errors)
    if short := [row.number for row in table.rows if len(row.cells) < named]:
        table.notice(
            f"{len(short)} rows, from row {short[0]}, have fewer cells than the header."
            " Their last columns count as empty."
        )
