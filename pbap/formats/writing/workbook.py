"""Renders tables as the sheets of an xlsx workbook."""

import io
import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from pbap.formats.cell_text import plain_rows

_ROWS_MEASURED = 200  # for a column's width
_WIDEST_COLUMN = 40  # characters


def as_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Returns the content of a workbook with a sheet for each table."""
    book, content = Workbook(write_only=True), io.BytesIO()
    try:
        for title, frame in sheets.items():
            _fill(book.create_sheet(title), frame)
        book.save(content)
    except OSError:
        # Sheets are drafted in temporary files. Left open, they would fail again at exit.
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        raise
    return content.getvalue()


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    rows: list[list[object]] = [list(map(str, frame.columns)), *plain_rows(frame)]
    sheet.freeze_panes = "A2"
    # In a narrow column a date shows as ####.
    for number, column in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), 1):
        width = max(len(str(value)) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST_COLUMN) + 2
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: object) -> object:
    if value is None or (isinstance(value, int | float) and math.isfinite(value)):
        return value
    if isinstance(value, datetime) and value.tzinfo is None:
        return value
    # All else is text, and so are dates with a zone, which a workbook cannot hold.
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
    if cell.data_type != "s" or cell.value.startswith(("=", "+", "-", "@")):
        cell.data_type = "s"
        cell.quotePrefix = True
    return cell
