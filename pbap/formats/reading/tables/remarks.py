"""Leaves out the rows that hold no data: comments, headings, repeated headers and totals."""

import re
from collections.abc import Iterator
from itertools import islice

from pbap.formats.reading.tables.headers import PLAN
from pbap.formats.reading.tables.moments import is_date
from pbap.formats.reading.tables.sheet import Row, as_text, quoted
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import key

_PAGE_OR_WEEK = (
    "page|p[aá]gina|seite|sid[ae]|week|wk|kw|woche|semana|semaine|settimana|u[kg]e|vecka"
)
_REMARK = re.compile(rf"^[*©]|\w: |(?:\S+ ){{4}}|^(?:{_PAGE_OR_WEEK})\.? ?\d", re.IGNORECASE)
_TOTALS = ("total", "totals", "sum", "grandtotal", "subtotal", "average", "avg", "mean")


def data_rows(rows: Iterator[Row], header: Row) -> Iterator[Row]:
    """Without comments, and without the header again, as on each page of a report."""
    names = _in_lower_case(header)
    for row in rows:
        first = row.cells[0]
        comment = isinstance(first, str) and first.startswith(("# ", "```")) and _is_lone(row)
        again = row.cells == header.cells or (
            len(names) > 1 and as_text(first).lower() == names[0] and _in_lower_case(row) == names
        )
        if not (comment or again):
            yield row


def _in_lower_case(row: Row) -> list[str]:
    return [as_text(cell).lower() for cell in row.cells]


def _is_lone(row: Row) -> bool:
    return row.cells.count(None) == len(row.cells) - 1


def drop_remarks(table: Table) -> None:
    """Footers and headings: one cell that is set apart at the end, or that no ship is called."""
    rows = table.rows
    end = len(rows)
    while end > 1 and _is_lone(rows[end - 1]):
        end -= 1
    gaps = (at for at in range(end, len(rows)) if rows[at].number > rows[at - 1].number + 1)
    footer = next(gaps, len(rows))
    remarks = {
        row.number: text
        for index, row in enumerate(rows)
        if not (len(row.cells) > 1 and row.cells[0] and row.cells[1]) and _is_lone(row)
        for text in [as_text(next(cell for cell in row.cells if cell is not None))]
        if index >= footer or _REMARK.search(text) or _is_period(text)
    }
    if remarks and len(remarks) < len(rows):
        listed = ", ".join(
            f"{number} ({quoted(text)})" for number, text in islice(remarks.items(), 10)
        )
        more = f" and {len(remarks) - 10:,} more" if len(remarks) > 10 else ""
        table.notice(f"left out as remarks: row {listed}{more}.")
        rows[:] = [row for row in rows if row.number not in remarks]


def _is_period(text: str) -> bool:
    """A day, or a month such as `March 2026`."""
    return is_date(text) or (re.search(r" 20\d\d$", text) is not None and is_date(f"1 {text}"))


def drop_total(table: Table) -> None:
    if len(table.rows) > 1 and table.kind is not PLAN:
        last = table.rows[-1]
        label = next(cell for cell in last.cells if cell is not None)
        if key(as_text(label)) in _TOTALS:
            table.notice(f"row {last.number} is left out as a row of totals.")
            table.rows.pop()
