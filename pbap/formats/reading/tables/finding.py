"""Finds a table in a file: its sheet or separator, its header, and the rows that hold data."""

from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.files import KINDS, decode, is_workbook
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.call_columns import sources
from pbap.formats.reading.tables.delimited import text_sheets
from pbap.formats.reading.tables.headers import (
    BERTHS,
    CLOSURES,
    PLAN,
    SHIPS,
    Kind,
    chosen_headers,
    match,
    readings,
)
from pbap.formats.reading.tables.remarks import data_rows, drop_remarks, drop_total
from pbap.formats.reading.tables.second_row import joined_header
from pbap.formats.reading.tables.sheet import Row, Sheet, as_text, quoted
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import key
from pbap.formats.reading.tables.widths import check_end, check_widths
from pbap.problem.limits import MAX_BERTHS, MAX_CLOSURES, MAX_SHIPS

HEADER_WITHIN = 50  # rows that are not empty
MAX_CALLS = 500_000  # rows of a ships table, before they are filtered
MAX_ROWS = {
    SHIPS.name: MAX_CALLS,
    BERTHS.name: MAX_BERTHS,
    PLAN.name: 2 * MAX_SHIPS,
    CLOSURES.name: MAX_CLOSURES,
}


class _Candidate(NamedTuple):
    sheet: Sheet
    header: Row
    fields: set[str]


def file_sheets(data: bytes, path: Path, options: ReadOptions) -> list[Sheet]:
    if not is_workbook(data):
        return text_sheets(decode(data, path, options.encoding), str(path))
    from pbap.formats.reading.tables.workbook import workbook_sheets

    return workbook_sheets(data, str(path))


def find_table(sheets: list[Sheet], kind: Kind, place: str, options: ReadOptions) -> Table:
    wanted = {SHIPS.name: options.ships_sheet, BERTHS.name: options.berths_sheet}.get(kind.name)
    if wanted is not None:
        if not (titles := [sheet.title for sheet in sheets if sheet.title]):
            raise InputError(f"{place}: --{kind.name}-sheet is for workbooks only. Leave it out.")
        mark_used(f"{kind.name}_sheet")
        sheets = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"{place}: it has no sheet '{wanted}'. {suggest(wanted, titles)}")
    sheet, header, _ = _choose(_candidates(sheets, kind, options), kind, place)
    rows = (row for row in sheet.rows() if row.number > header.number)
    body = list(islice(data_rows(rows, header), MAX_ROWS[kind.name] + 3))
    if not sheet.separator:  # a sheet stores no empty cells at the end of its header
        width = max(len(row.cells) for row in (header, *body))
        header = Row(header.number, header.cells + [None] * (width - len(header.cells)))
    table = Table(sheet, kind, header, body, options)
    if joined := joined_header(table, header):
        del body[0]
        table = Table(sheet, kind, joined, body, options)
    for field in kind.required:
        if not (table.has(field) or (field == "arrival" and sources(table, field))):
            raise table.missing(field)
    above = takewhile(lambda row: row.number < header.number, sheet.rows())
    table.title = " ".join(as_text(cell) for row in above for cell in row.cells if cell)[:2000]
    if kind is SHIPS:
        drop_remarks(table)
    drop_total(table)
    if not body and kind is not CLOSURES:
        raise table.error(None, "no rows follow the header. Add them, or get the whole file.")
    if len(body) > (limit := MAX_ROWS[kind.name]):
        raise table.error(limit, f"the {kind.name} table has more than {limit:,} rows. Split it.")
    if sheet.separator and body:
        check_end(table)
        if kind is not SHIPS:  # whose rows may yet be filtered
            check_widths(table)
    return table


def lists_berths(sheets: list[Sheet], options: ReadOptions) -> bool:
    """Whether one of a workbook's sheets is meant as a table of berths."""
    found = _candidates(sheets, BERTHS, options)
    titled = any(key(sheet.title) in BERTHS.titles for sheet in sheets)
    return titled or options.berths_sheet is not None or any(one.fields for one in found)


def _candidates(sheets: list[Sheet], kind: Kind, options: ReadOptions) -> list[_Candidate]:
    """Of each sheet, the first row with the most known headers."""
    found, errors = [], []
    for sheet in sheets:
        head: list[Row] = []
        try:
            head.extend(islice(sheet.rows(), HEADER_WITHIN))
        except InputError as error:
            errors.append(error)  # it matters only if this turns out to be the sheet
        if head:
            best = max(
                (_Candidate(sheet, row, _fields(row, kind, options)) for row in head), key=_merit
            )
            # A list of ships may well have a berth and a length, but it is no list of berths.
            if kind is not BERTHS or not _lists_ships(best.header, options):
                found.append(best)
    if errors and not any(candidate.fields for candidate in found):
        raise errors[0]
    return found


def _merit(candidate: _Candidate) -> tuple[int, bool, bool]:
    """A title such as `Berths` is a known header too, but it stands alone, and in the plural."""
    texts = [as_text(cell) for cell in candidate.header.cells if cell is not None]
    return len(candidate.fields), len(texts) > 1, not any(key(t).endswith("s") for t in texts[:1])


def _fields(row: Row, kind: Kind, options: ReadOptions) -> set[str]:
    texts = [cell for cell in row.cells if isinstance(cell, str)]
    chosen = chosen_headers(options.columns, kind)
    return {
        field
        for field, names in kind.fields.items()
        for text in texts
        if match(text, field, names) or (chosen.get(field) and _is_named(text, chosen[field]))
    }


def _is_named(header: str, wanted: str) -> bool:
    return any(key(name) in readings(header) for name in (wanted, wanted.partition("+")[0]) if name)


def _lists_ships(header: Row, options: ReadOptions) -> bool:
    as_plan = _fields(header, PLAN, options)
    return {"ship", "arrival"} <= _fields(header, SHIPS, options) or len(as_plan) == 4


def _choose(found: list[_Candidate], kind: Kind, place: str) -> _Candidate:
    complete = [one for one in found if one.sheet.title and set(kind.required) <= one.fields]
    titled = [one for one in found if key(one.sheet.title) in kind.titles]
    if len(named := [one for one in titled if one in complete] or complete) > 1:
        option = "Keep one" if kind in (PLAN, CLOSURES) else f"Choose one with --{kind.name}-sheet"
        titles = ", ".join(quoted(one.sheet.title) for one in named[:-1])
        titles += f" and {quoted(named[-1].sheet.title)}"
        raise InputError(f"{place}: the sheets {titles} could each hold the {kind.name}. {option}.")
    best = max(named or titled or found, key=_merit, default=None)
    if best is None or not best.fields:
        first = kind.required[0]
        other = "Give them in a sheet of their own, or with --berths." if kind is BERTHS else KINDS
        other = "Add that header." if kind is CLOSURES else other
        raise InputError(
            f"{place}: found no {kind.name} table: none of the first rows is a header with"
            f" {' and '.join(map(repr, kind.required))}. {other} Name other headers as in"
            f" --column {first}=HEADER."
        )
    return best
