"""Rows of cells, whatever they came from."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, NamedTuple

from pbap.errors import InputError
from pbap.formats.reading.tables.units import word_set

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_COLUMNS = 1_000
UNCOMPUTED = "=... (a formula without a saved result)"

Cell = str | float | datetime | timedelta | None

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad]")
_BREAKS = re.compile("[\x00-\x1f\x7f-\xa0\u2028\u2029]+")
_DASHES = frozenset(("", "-", "--", "–", "—"))
# What databases write for a time that is not known yet.
_NO_DATE = re.compile(
    r"(?:0000-00-00|0001-01-01|1900-01-01|00[/.]00[/.]0000|01[/.]01[/.](?:0001|1900))"
    r"(?:[ T]0?0:00(?::00(?:\.0+)?)?Z?)?"
)
_PLACEHOLDERS = word_set(
    "na nd nk nc sd ka nvt nil null none nan nat tba tbc tbd tbn unknown notapplicable"
    " notavailable pending tobeadvised tobeconfirmed tobeannounced tobenominated unassigned"
    " unbekannt inconnu desconocido desconhecido onbekend pendiente porconfirmar aconfirmar"
)


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """One way to see a source as rows: a sheet of a workbook, or text split at a separator."""

    place: str  # as messages name it
    rows: Callable[[], Iterator[Row]]  # without the empty ones
    title: str = ""
    separator: str | None = None
    date1904: bool = False  # the workbook counts its days from 1904, not 1900


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = unicodedata.normalize("NFC", _BREAKS.sub(" ", _INVISIBLE.sub("", value)))
        text = value.strip()
        return None if text in _DASHES else text
    if value is None or isinstance(value, datetime | timedelta):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, time):
        return datetime.combine(date.min, value, tzinfo=None) - datetime.min
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if abs(number := float(value)) < 2**53:
                return number
    if isinstance(value, Iterable):
        return as_cell("; ".join(as_text(as_cell(item)) for item in value))
    return str(value)


def has_value(cell: Cell) -> bool:
    """False for an empty cell, and for `N/A`, `TBA`, `?` and the like."""
    if not isinstance(cell, str) or cell[:1].isdigit():
        return not _NO_DATE.fullmatch(cell) if isinstance(cell, str) else cell is not None
    word = re.sub(r"[-#/\\.?()_ –—]", "", cell[:30]).casefold()
    return bool(word) and word not in _PLACEHOLDERS


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


def quoted(cell: Cell) -> str:
    text = as_text(cell)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def some_of(cells: Sequence[Cell]) -> str:
    """The first five, and how many more there are."""
    more = f" and {len(cells) - 5:,} more" if len(cells) > 5 else ""
    return ", ".join(map(quoted, cells[:5])) + more


def filled_row(place: str, number: int, values: list[object] | list[str]) -> Row | None:
    if len(values) > MAX_COLUMNS:
        if any(values[MAX_COLUMNS:]):
            raise InputError(
                f"{place}, row {number}: it has more than {MAX_COLUMNS:,} columns."
                " Remove those that are not needed."
            )
        values = values[:MAX_COLUMNS]
    cells = [as_cell(value) for value in values]
    return Row(number, cells) if cells.count(None) < len(cells) else None


def text_row(place: str, number: int, values: list[str]) -> Row | None:
    """As `filled_row`, but quick for the usual row, which has no odd characters."""
    line = "".join(values)
    if len(values) > MAX_COLUMNS or not (
        line.isprintable() and unicodedata.is_normalized("NFC", line)
    ):
        return filled_row(place, number, values)
    cells: list[Cell] = [None if text in _DASHES else text for text in map(str.strip, values)]
    return Row(number, cells) if any(cells) else None


def _frame_header(header: object) -> str:
    """Two header rows, as `read_csv(header=[0, 1])` gives them, are a name and its unit."""
    if not isinstance(header, tuple):
        return str(header)
    name, *rest = [str(part) for part in header if not str(part).startswith("Unnamed:")] or [""]
    return name + "".join(f" ({part.strip('()[]')})" for part in rest if part)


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
                if row := filled_row(place, number, values):
                    yield row

    return Sheet(place, rows)
