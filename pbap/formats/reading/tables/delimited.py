"""CSV text as rows."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from pbap.errors import InputError
from pbap.formats.reading.tables.sheet import Row, Sheet, text_row

SEPARATORS = ",;\t|"
MAX_LINES = 1_100_000  # a whole sheet of empty rows, as a spreadsheet may save it


def text_sheets(text: str, place: str) -> list[Sheet]:
    """The text split at each separator. The one that shows the most known headers is right."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{place}: it has more than {MAX_LINES:,} lines. Keep only the table.")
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
            if any(values) and (row := text_row(place, number, values)):
                yield row
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{place}, row {number}: a cell runs on without end. Close or remove its quotation"
            " mark, or get the whole file again."
        ) from None


def _swallows_rows(values: list[str], separator: str) -> bool:
    """Two stray quotation marks make one cell of all the rows between them."""
    return any("\n" in value and value.count(separator) >= len(values) - 1 > 1 for value in values)
