"""The sheets of an xlsx workbook as rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from pbap.errors import InputError
from pbap.formats.files import KINDS
from pbap.formats.tables.sheet import MAX_COLUMNS, UNCOMPUTED, Row, Sheet, filled_row

MAX_UNPACKED_BYTES = 100_000_000
MAX_SHARED_BYTES = 10_000_000  # of the texts or the styles, which are loaded whole
MAX_CELLS = 20_000_000  # empty ones too, and an empty row counts as ten

_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')


class _Stream(ReadOnlyWorksheet):  # type: ignore[misc]
    def _get_size(self) -> None:
        """Not needed: a stated size may be wrong, and finding it may read the whole sheet."""


class _Reader(ExcelReader):  # type: ignore[misc]
    def read_worksheets(self) -> None:
        self.shown = [
            (sheet.name, link.target)
            for sheet, link in self.parser.find_sheets()
            if sheet.state == "visible" and link.Type.endswith("/worksheet")
        ]
        self.parser.assign_names = lambda: None  # named ranges need the sheets, and hold no data


def workbook_sheets(data: bytes, place: str) -> list[Sheet]:
    with _refusing_damage(place):
        reader = _Reader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        _check_size(reader.archive, place)
        reader.read()
    sheets = []
    for title, part in reader.shown:
        name = f"{place}, sheet '{title}'"
        stream = _Stream(reader.wb, title, part, reader.shared_strings)
        sheets.append(Sheet(name, partial(_rows, stream, reader.archive, part, name), title))
    return sheets


@contextmanager
def _refusing_damage(place: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and features that hold no data
            yield
    except InputError:
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise InputError(
            f"{place}: it is damaged, cut off or no xlsx workbook. Save it again as xlsx. {KINDS}"
        ) from None


def _check_size(archive: zipfile.ZipFile, place: str) -> None:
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


def _rows(sheet: _Stream, archive: zipfile.ZipFile, part: str, place: str) -> Iterator[Row]:
    with _refusing_damage(place):
        # The streaming reader shows merged cells and formulas without a result as empty cells.
        uncomputed, merged = _hidden_values(archive.read(part))
    carried: dict[int, tuple[int, object]] = {}  # by column: a merged cell's last row and value
    for number, found in enumerate(_values(sheet, place), 1):
        values = _with(list(found), dict.fromkeys(uncomputed.get(number, ()), UNCOMPUTED))
        for left, bottom, right in merged.get(number, ()):
            value = values[left - 1] if left <= len(values) else None
            # Across columns, a text is a title and a number is each column's value.
            last = left if isinstance(value, str | None) else min(right, MAX_COLUMNS)
            carried |= dict.fromkeys(range(left, last + 1), (bottom, value))
        carried = {column: span for column, span in carried.items() if span[0] >= number}
        values = _with(values, {column: value for column, (_, value) in carried.items()})
        if values.count(None) < len(values) and (row := filled_row(place, number, values)):
            yield row


def _values(sheet: _Stream, place: str) -> Iterator[tuple[object, ...]]:
    rows, cells = iter(sheet.iter_rows(values_only=True)), 0
    while True:
        with _refusing_damage(place):
            batch = list(islice(rows, 64))
        if not batch:
            return
        cells += sum(len(row) + 10 for row in batch)
        if cells > MAX_CELLS:
            raise InputError(
                f"{place}: it spans more than {MAX_CELLS:,} cells. Copy the table to a new sheet."
            )
        yield from batch


def _with(values: list[object], by_column: Mapping[int, object]) -> list[object]:
    values += [None] * (max(by_column, default=0) - len(values))
    for column, value in by_column.items():
        values[column - 1] = value
    return values


def _hidden_values(
    xml: bytes,
) -> tuple[dict[int, list[int]], dict[int, list[tuple[int, int, int]]]]:
    """By row: the columns of formulas without a result, and where merged cells start and end."""
    uncomputed: dict[int, list[int]] = {}
    for name in _UNCOMPUTED.findall(xml) if b"<f" in xml else ():
        row, column = coordinate_to_tuple(name.decode())
        uncomputed.setdefault(row, []).append(column)
    merged: dict[int, list[tuple[int, int, int]]] = {}
    for first, last in _MERGED.findall(xml):
        top, left = coordinate_to_tuple(first.decode())
        merged.setdefault(top, []).append((left, *coordinate_to_tuple(last.decode())))
    return uncomputed, merged
