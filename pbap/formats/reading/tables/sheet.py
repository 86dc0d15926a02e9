"""Cells, rows and sheets, whatever they came from."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from pbap.formats.reading.tables.units import word_set

UNCOMPUTED = "=... (a formula without a saved result)"
Cell = str | float | datetime | timedelta | None
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad]")
_BREAKS = re.compile("[\x00-\x1f\x7f-\xa0\u2028\u2029]+")
DASHES = frozenset(("", "-", "--", "–", "—"))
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
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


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
        return None if text in DASHES else text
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
    """Returns false for an empty cell, and for `N/A`, `TBA`, `?` and the like."""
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


def first_of(texts: Sequence[str], most: int) -> str:
    """Returns the first texts, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def some_of(cells: Sequence[Cell]) -> str:
    return first_of([quoted(cell) for cell in cells], 5)


def meanings(text: str) -> dict[str, float]:
    """Returns a text's value under each decimal mark that it allows."""
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(text) < 50 and form.fullmatch(text)
    }
