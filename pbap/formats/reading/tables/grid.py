"""The first stage: CSV text and DataFrames as rows of cells. `workbook` does it for xlsx."""

import csv
import io
import unicodedata
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from pbap.errors import InputError
from pbap.formats.reading.tables.issues import Issue
from pbap.formats.reading.tables.sheet import DASHES, Cell, Row, Sheet, as_cell

if TYPE_CHECKING:
    from pandas import DataFrame


MAX_COLUMNS = 1_000
SEPARATORS = ",;\t|"
MAX_LINES = 1_100_000  # a whole sheet of empty rows, as a spreadsheet may save it


def filled_row(place: str, number: int, values: list[object] | list[str]) -> Row | None:
    """Returns the values as cells, or None for an empty row."""
    if any(values[MAX_COLUMNS:]):
        details = {"limit": MAX_COLUMNS}
        raise Issue("too_many_columns", place, number, details=details).error()
    cells = [as_cell(value) for value in values[:MAX_COLUMNS]]
    return Row(number, cells) if cells.count(None) < len(cells) else None


def text_sheets(text: str, place: str) -> list[Sheet]:
    """Returns the text split at each separator. The one with the most known headers is right."""
    if text.count("\n") > MAX_LINES:
        raise Issue("too_many_lines", place, details={"limit": MAX_LINES}).error()
    found = [separator for separator in SEPARATORS if separator in text] or [","]
    return [Sheet(place, partial(_rows, text, place, one), separator=one) for one in found]


def _rows(text: str, place: str, separator: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        start = 0
        while start < len(text):  # in blocks, since most callers want the first rows only
            end = text.find("\n", start + 65_536) + 1 or len(text)
            yield from io.StringIO(text[start:end])
            start = end
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for values in reader:
            spans_lines = reader.line_num > number
            if ended or (spans_lines and _swallows_rows(values, separator)):
                raise csv.Error
            if any(values) and (row := _text_row(place, number, values)):
                yield row
            number = reader.line_num + 1
    except csv.Error:
        raise Issue("open_quote", place, number).error() from None


def _swallows_rows(values: list[str], separator: str) -> bool:
    """Returns whether two stray quotation marks have made one cell of the rows between them."""
    others = len(values) - 1
    for at, value in enumerate(values):
        first, *rest = (line.count(separator) for line in value.split("\n"))
        if rest and first + sum(rest) >= others > 1:
            # The last line is then the beginning of a row, and any line between is a whole one.
            ends_meet = first + at == rest[-1] + others - at
            if ends_meet or rest[-1] >= at or max(rest) >= others:
                return True
    return False


def _text_row(place: str, number: int, values: list[str]) -> Row | None:
    """Returns what `filled_row` does, but quickly for the usual row with no odd characters."""
    line = "".join(values)
    plain = line.isprintable() and unicodedata.is_normalized("NFC", line)
    if len(values) > MAX_COLUMNS or not plain:
        return filled_row(place, number, values)
    cells: list[Cell] = [None if text in DASHES else text for text in map(str.strip, values)]
    return Row(number, cells) if any(cells) else None


def frame_sheet(frame: "DataFrame", place: str) -> Sheet:
    """Rows count from 1 below the header. A named index is a column."""
    from pandas import DataFrame

    from pbap.formats.cell_text import plain_rows

    if not isinstance(frame, DataFrame):
        raise InputError(f"{place} is a {type(frame).__name__}. Give a pandas DataFrame.")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()

    def rows() -> Iterator[Row]:
        yield Row(0, [as_cell(_frame_header(header)) for header in frame.columns])
        for first in range(0, len(frame), 1000):
            for number, values in enumerate(
                plain_rows(frame.iloc[first : first + 1000]), first + 1
            ):
                row = filled_row(place, number, values)
                if row:
                    yield row

    return Sheet(place, rows)


def _frame_header(header: object) -> str:
    """Returns a header as text. Two header rows are a name and its unit."""
    if not isinstance(header, tuple):
        return str(header)
    name, *rest = [str(part) for part in header if not str(part).startswith("Unnamed:")] or [""]
    return name + "".join(f" ({part.strip('()[]')})" for part in rest if part)
