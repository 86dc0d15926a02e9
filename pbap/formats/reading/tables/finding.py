"""Finds a table in a file: its sheet or separator, its header, and the rows that hold data."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.files import KINDS, decode, is_workbook
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.bad_rows import refuse_rows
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
from pbap.formats.reading.tables.moments import is_date
from pbap.formats.reading.tables.second_row import joined_header
from pbap.formats.reading.tables.sheet import Row, Sheet, as_text, quoted
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import key
from pbap.problem.limits import MAX_BERTHS, MAX_CLOSURES, MAX_SHIPS

HEADER_WITHIN = 50  # rows that are not empty
MAX_CALLS = 500_000  # rows of a ships table, before they are filtered
MAX_ROWS = {
    SHIPS.name: MAX_CALLS,
    BERTHS.name: MAX_BERTHS,
    PLAN.name: 2 * MAX_SHIPS,
    CLOSURES.name: MAX_CLOSURES,
}

_REMARK = re.compile(r"^[*©]|\w: |(?:\S+ ){4}|^page \d", re.IGNORECASE)
_TOTALS = ("total", "totals", "sum", "grandtotal", "subtotal", "average", "avg", "mean")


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
    body = list(islice(_data_rows(rows, header), MAX_ROWS[kind.name] + 3))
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
        _drop_remarks(table)
    _drop_total(table)
    if not body and kind is not CLOSURES:
        raise table.error(None, "no rows follow the header. Add them, or get the whole file.")
    if len(body) > (limit := MAX_ROWS[kind.name]):
        raise table.error(limit, f"the {kind.name} table has more than {limit:,} rows. Split it.")
    if sheet.separator and body:
        _check_end(table)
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
        titles = " and ".join(f"'{one.sheet.title}'" for one in named)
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


def _data_rows(rows: Iterator[Row], header: Row) -> Iterator[Row]:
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


def _drop_remarks(table: Table) -> None:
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
        if index >= footer or _REMARK.search(text) or is_date(text)
    }
    if remarks and len(remarks) < len(rows):
        listed = ", ".join(
            f"{number} ({quoted(text)})" for number, text in islice(remarks.items(), 10)
        )
        more = f" and {len(remarks) - 10:,} more" if len(remarks) > 10 else ""
        table.notice(f"left out as remarks: row {listed}{more}.")
        rows[:] = [row for row in rows if row.number not in remarks]


def _drop_total(table: Table) -> None:
    if len(table.rows) > 1 and table.kind is not PLAN:
        last = table.rows[-1]
        label = next(cell for cell in last.cells if cell is not None)
        if key(as_text(label)) in _TOTALS:
            table.notice(f"row {last.number} is left out as a row of totals.")
            table.rows.pop()


def _named_width(table: Table) -> int:
    return max(position for position, header in enumerate(table.headers, 1) if header)


def _check_end(table: Table) -> None:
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
