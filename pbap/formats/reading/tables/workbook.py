"""The sheets of an xlsx workbook as rows."""

import codecs
import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from zipfile import ZipFile

from openpyxl.utils.cell import coordinate_to_tuple

from pbap.errors import InputError
from pbap.formats.reading.files import KINDS
from pbap.formats.reading.tables.grid import MAX_COLUMNS, filled_row
from pbap.formats.reading.tables.sheet import UNCOMPUTED, Row, Sheet
from pbap.formats.reading.tables.xlsx import StoredCell, Workbook

log = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 100_000_000
MAX_SHARED_BYTES = 10_000_000  # of the texts or the styles, which are loaded whole
MAX_CELLS = 20_000_000  # empty ones too, and an empty row counts as ten

# These follow the cells. Searching for them spares parsing a whole sheet to see its first rows.
_MERGED = re.compile(
    rb"""[<:]mergeCell\s[^<>]*?ref\s*=\s*["']([A-Z]+\d+):([A-Z]+\d+)["']""", re.IGNORECASE
)
_NEEDS_COMPUTING = re.compile(rb"""sheetCalcPr\s[^<>]*?fullCalcOnLoad\s*=\s*["'](?:1|true)""")


def workbook_sheets(data: bytes, place: str) -> list[Sheet]:
    with _refusing_damage(place):
        archive = ZipFile(io.BytesIO(data))
        _check_size(archive, place)
        book = Workbook(archive)
    sheets = []
    for title, part in book.sheets.items():
        name = f"{place}, sheet '{title}'"
        sheets.append(Sheet(name, _Worksheet(book, part, name).rows, title, date1904=book.date1904))
    return sheets


@contextmanager
def _refusing_damage(place: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # zip, zlib and XML each have their own errors, and a part may be missing
        raise InputError(
            f"{place}: it is damaged, cut off or no xlsx workbook. Save it again as xlsx. {KINDS}"
        ) from None


def _check_size(archive: ZipFile, place: str) -> None:
    parts = archive.infolist()
    shared = [p.file_size for p in parts if re.search(r"(?i)(strings|styles)\.xml$", p.filename)]
    for what, size, limit in (
        ("it unpacks", sum(part.file_size for part in parts), MAX_UNPACKED_BYTES),
        ("its texts or styles unpack", max(shared, default=0), MAX_SHARED_BYTES),
    ):
        if size > limit:
            raise InputError(
                f"{place}: {what} to more than the limit of {limit // 10**6} MB."
                " Copy the tables to a new workbook, or save them as CSV."
            )


class _Worksheet:
    """A sheet's values as a spreadsheet program shows them."""

    def __init__(self, book: Workbook, part: str, place: str) -> None:
        self._book, self._part, self._place = book, part, place
        self._warned = False

    def rows(self) -> Iterator[Row]:
        with _refusing_damage(self._place):
            merged, needs_computing = self._layout
        carried: dict[int, tuple[int, object]] = {}  # by column: a merged cell's last row and value
        previous = 0
        for number, cells in self._stored_rows():
            values = {cell.column: self._value(cell, needs_computing) for cell in cells}
            for left, bottom, right in merged.get(number, ()):
                value = values.get(left)
                # Across columns, a text is a title and a number is each column's value.
                title = isinstance(value, str | None) and value != UNCOMPUTED
                last = left if title else min(right, MAX_COLUMNS)
                carried |= dict.fromkeys(range(left, last + 1), (bottom, value))
            carried = {column: span for column, span in carried.items() if span[0] >= number}
            values |= {column: value for column, (_, value) in carried.items()}
            shown = [values.get(column) for column in range(1, max(values, default=0) + 1)]
            previous = max(number, previous + 1)  # two rows must never share a number
            row = filled_row(self._place, previous, shown)
            if row:
                yield row

    def _stored_rows(self) -> Iterator[tuple[int, list[StoredCell]]]:
        count = 0
        with _refusing_damage(self._place):
            for number, cells in self._book.rows(self._part):
                count += max((cell.column for cell in cells), default=0) + 10
                if count > MAX_CELLS:
                    raise InputError(
                        f"{self._place}: it spans more than {MAX_CELLS:,} cells."
                        " Copy the table to a new sheet."
                    )
                if cells:
                    yield number, cells

    def _value(self, cell: StoredCell, needs_computing: bool) -> object:
        if cell.is_formula and cell.value is None:
            return UNCOMPUTED
        if cell.is_formula and needs_computing:
            # A script that cannot compute formulas saves 0 or nothing as the result of each.
            if _is_blank(cell.value) and cell.column not in self._computed_columns:
                return UNCOMPUTED
            if not self._warned:
                self._warned = True
                log.warning(
                    "%s: the file asks for its formulas to be computed again, and pbap uses their"
                    " saved results. If those may be old, recalculate it and save it again.",
                    self._place,
                )
        return cell.value

    @cached_property
    def _computed_columns(self) -> set[int]:
        return {
            cell.column
            for _, cells in self._stored_rows()
            for cell in cells
            if cell.is_formula and not _is_blank(cell.value)
        }

    @cached_property
    def _layout(self) -> tuple[dict[int, list[tuple[int, int, int]]], bool]:
        """Returns merged cells' left, bottom and right by top row, and if formulas are stale."""
        xml = self._book.read(self._part)
        if xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            xml = xml.decode("utf-16").encode()
        merged: dict[int, list[tuple[int, int, int]]] = {}
        for corners in _MERGED.findall(xml.replace(b"$", b"")):
            (top, left), end = (coordinate_to_tuple(corner.decode()) for corner in corners)
            merged.setdefault(top, []).append((left, *end))
        return merged, self._book.needs_computing or bool(_NEEDS_COMPUTING.search(xml))


def _is_blank(value: object) -> bool:
    return not value or value == "0"
