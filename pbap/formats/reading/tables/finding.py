"""The second stage: finds a table's sheet or separator, its header, and the rows that hold data."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile, islice, takewhile, zip_longest
from pathlib import Path
from typing import NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.files import KINDS, decode, is_workbook
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.call_times import sources
from pbap.formats.reading.tables.dates import is_date
from pbap.formats.reading.tables.grid import text_sheets
from pbap.formats.reading.tables.headers import PLAN, Kind, chosen_headers, kind_of, match, readings
from pbap.formats.reading.tables.issues import Issue, Option, Read
from pbap.formats.reading.tables.sheet import Cell, Row, Sheet, as_text, first_of, quoted
from pbap.formats.reading.tables.table import Report, Table
from pbap.formats.reading.tables.time_of_day import DATE_WORDS, TIME_WORDS
from pbap.formats.reading.tables.units import is_unit, key
from pbap.garbage import without_garbage_search
from pbap.problem.data import FURTHER_TABLES

HEADER_WITHIN = 50  # rows that are not empty
_NO_NAMES = ("", "name", "text", "id", "unit", "units", "einheit", "unité", "unidad", "unidade")
_PAGE_OR_WEEK = (
    "page|p[aá]gina|seite|sid[ae]|week|wk|kw|woche|semana|semaine|settimana|u[kg]e|vecka"
)
_REMARK = re.compile(rf"^[*©]|\w: |(?:\S+ ){{4}}|^(?:{_PAGE_OR_WEEK})\.? ?\d", re.IGNORECASE)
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


def find_table(sheets: list[Sheet], kind: Kind, place: str, options: ReadOptions) -> Read[Table]:
    """Returns the table of this kind, without its title, comments, remarks and totals."""
    sheets = _wanted_sheets(sheets, kind, place, options)
    sheet, header, _ = _choose(_candidates(sheets, kind, options), kind, place)
    table = _header_and_rows(sheet, kind, header, options)
    missing = missing_fields(table)
    if missing:
        raise table.missing(missing[0]).error()
    report = Report()
    if kind.name == "ships":
        table = report.keep(_without_remarks(table))
    table = report.keep(_without_total(table))
    above = takewhile(lambda row: row.number < header.number, sheet.rows())
    title = " ".join(as_text(cell) for row in above for cell in row.cells if cell)[:2000]
    table = replace(table, all_rows=table.rows, title=title)
    if not table.rows and kind.name not in FURTHER_TABLES:
        raise table.issue("no_rows").error()
    if len(table.rows) > kind.max_rows:
        row = table.rows[kind.max_rows].number
        raise table.issue("too_many_rows", row, limit=kind.max_rows).error()
    if kind.name != "ships":  # whose rows may yet be filtered
        report.add([*width_faults(table), *short_rows(table)])
    return table, report.findings


def missing_fields(table: Table) -> list[str]:
    """Returns the required fields that no column gives."""
    return [
        field
        for field in table.kind.required
        if not (table.has(field) or (field == "arrival" and sources(table, field)))
    ]


def header_fields(sheets: list[Sheet], kind: Kind, options: ReadOptions) -> set[str]:
    """Returns the fields of the likeliest header, without reading the rows below it."""
    return max((one.fields for one in _candidates(sheets, kind, options)), key=len, default=set())


def lists_berths(sheets: list[Sheet], options: ReadOptions) -> bool:
    """Returns whether one of a workbook's sheets is meant as a table of berths."""
    kind = kind_of("berths")
    found = _candidates(sheets, kind, options)
    titled = any(key(sheet.title) in kind.titles for sheet in sheets)
    return titled or options.berths_sheet is not None or any(one.fields for one in found)


def _wanted_sheets(
    sheets: list[Sheet], kind: Kind, place: str, options: ReadOptions
) -> list[Sheet]:
    keyword = f"{kind.name}_sheet"
    wanted = getattr(options, keyword, None)
    if wanted is None:
        return sheets
    titles = [sheet.title for sheet in sheets if sheet.title]
    if not titles:
        raise Issue("sheet_of_text", place, details={"given": Option(keyword)}).error()
    mark_used(keyword)
    found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    if not found:
        details = {"title": wanted, "remedy": suggest(wanted, titles)}
        raise Issue("no_sheet", place, details=details).error()
    return found


def _candidates(sheets: list[Sheet], kind: Kind, options: ReadOptions) -> list[_Candidate]:
    """Returns, of each sheet, the first row with the most known headers."""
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
            if kind.name != "berths" or not _lists_ships(best.header, options):
                found.append(best)
    if errors and not any(candidate.fields for candidate in found):
        raise errors[0]
    return found


def _merit(candidate: _Candidate) -> tuple[int, bool, bool]:
    """Ranks a header. A title such as `Berths` is known too, but is alone and in the plural."""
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
    names = (wanted, re.split(r"[+|]", wanted)[0])
    return any(key(name) in readings(header) for name in names if name)


def _lists_ships(header: Row, options: ReadOptions) -> bool:
    as_plan = _fields(header, PLAN, options)
    return {"ship", "arrival"} <= _fields(header, kind_of("ships"), options) or len(as_plan) == 4


def _choose(found: list[_Candidate], kind: Kind, place: str) -> _Candidate:
    complete = [one for one in found if one.sheet.title and set(kind.required) <= one.fields]
    titled = [one for one in found if key(one.sheet.title) in kind.titles]
    named = [one for one in titled if one in complete] or complete
    details: dict[str, object]
    if len(named) > 1:
        *titles, last = (quoted(one.sheet.title) for one in named)
        details = {
            "titles": f"{', '.join(titles)} and {last}",
            "choice": Option(f"{kind.name}_sheet"),
        }
        code = "several_sheets"
        if kind.name in ("ships", "berths"):
            code = "choose_sheet"
        raise Issue(code, place, details=details, table=kind.name).error()
    best = max(named or titled or found, key=_merit, default=None)
    if best is None or not best.fields:
        code = "no_table"
        if kind.name == "berths":
            code = "no_berths_table"
        elif kind.name in FURTHER_TABLES:
            code = "no_further_table"
        details = {
            "fields": " and ".join(map(repr, kind.required)),
            "first": kind.required[0],
            "kinds": KINDS,
        }
        raise Issue(code, place, details=details, table=kind.name).error()
    return best


def _header_and_rows(sheet: Sheet, kind: Kind, header: Row, options: ReadOptions) -> Table:
    """Returns the rows below a header, which may go on in a second row."""
    rows = dropwhile(lambda row: row.number <= header.number, sheet.rows())
    with without_garbage_search():
        body = list(islice(_data_rows(rows, header), kind.max_rows + 3))
    if not sheet.separator:  # a sheet stores no empty cells at the end of its header
        width = max(len(row.cells) for row in (header, *body))
        header = Row(header.number, header.cells + [None] * (width - len(header.cells)))
    table = Table.of(sheet, kind, header, body, options)
    joined = _joined_header(table, header)
    return Table.of(sheet, kind, joined, body[1:], options) if joined else table


def _joined_header(table: Table, header: Row) -> Row | None:
    """Returns the header with the first row in it, if that row holds no data."""
    if not table.rows:
        return None
    below = table.rows[0]
    parts = _starts_with_parts(table)
    if _starts_with_units(table) and not (parts and _has_date_part(below)):
        return _with_units(header, below)
    return _with_parts(header, below) if parts else None


def _has_date_part(row: Row) -> bool:
    """Returns whether the row has a `Date`, beside which `Hour` is no unit."""
    return any(key(as_text(cell)) in DATE_WORDS for cell in row.cells)


def _starts_with_parts(table: Table) -> bool:
    """Returns whether the first row splits a header, as `Handling time` into the berths."""
    texts = [as_text(cell) for cell in table.rows[0].cells]
    pairs = list(zip_longest(table.headers, texts, fillvalue=""))
    required = [list(table.positions(field)) for field in table.kind.required]
    return (
        table.kind.name == "ships"
        and all(required)
        and all(
            pairs[at][1] in ("", pairs[at][0]) or key(pairs[at][1]) in DATE_WORDS | TIME_WORDS
            for found in required
            for at in found
        )
        and any(below and not above for above, below in pairs)
    )


def _with_parts(header: Row, parts: Row) -> Row:
    cells: list[Cell] = []
    group = ""
    for above, below in zip_longest(header.cells, parts.cells):
        group = as_text(above) or group
        cells.append(above if below in (None, above) else f"{group} {as_text(below)}".strip())
    return Row(header.number, cells)


def _starts_with_units(table: Table) -> bool:
    """Returns a first row without a name or a digit, but with a unit."""
    texts = [as_text(cell) for cell in table.rows[0].cells]
    names = [
        texts[at]
        for at in table.positions(table.kind.required[0])
        if at < len(texts) and texts[at] != table.headers[at]  # a header merged over both rows
    ]
    return (
        all(name.casefold() in _NO_NAMES or name.startswith(("(", "[")) for name in names)
        and not any(character.isdigit() for text in texts for character in text)
        and any(is_unit(key(text)) or text in tuple("$€£%") for text in texts)
    )


def _with_units(header: Row, units: Row) -> Row:
    cells: list[Cell] = list(header.cells)
    for position, unit in enumerate(units.cells[: len(cells)]):
        name, text = as_text(cells[position]), as_text(unit).strip("()[]")
        known = [name, *filter(None, readings(name).values())]
        if name and text and key(text) not in map(key, known):
            cells[position] = f"{name} ({text})"
    return Row(header.number, cells)


def _data_rows(rows: Iterator[Row], header: Row) -> Iterator[Row]:
    """Yields the rows but for comments and the header again, as on each page of a report."""
    names = _in_lower_case(header)

    def is_header(row: Row) -> bool:
        return row.cells == header.cells or (len(names) > 1 and _in_lower_case(row) == names)

    for row in rows:
        first = row.cells[0]
        text = first.lower() if isinstance(first, str) else as_text(first).lower()
        if text == names[0] and is_header(row):
            continue
        if not (text.startswith(("# ", "```")) and _is_lone(row)):
            yield row


def _in_lower_case(row: Row) -> list[str]:
    return [as_text(cell).lower() for cell in row.cells]


def _is_lone(row: Row) -> bool:
    return row.cells.count(None) == len(row.cells) - 1


def _without_remarks(table: Table) -> Read[Table]:
    """Leaves out footers and headings: one cell set apart at the end, or that is no ship's name."""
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
    if not 0 < len(remarks) < len(rows):
        return table, []
    listed = first_of([f"{number} ({quoted(text)})" for number, text in remarks.items()], 10)
    return table.without(remarks), [table.issue("remarks", listed=listed)]


def _is_period(text: str) -> bool:
    """Returns a day, or a month such as `March 2026`."""
    return is_date(text) or (re.search(r" 20\d\d$", text) is not None and is_date(f"1 {text}"))


def _without_total(table: Table) -> Read[Table]:
    if len(table.rows) > 1 and table.kind is not PLAN:
        last = table.rows[-1]
        label = next(cell for cell in last.cells if cell is not None)
        if key(as_text(label)) in _TOTALS:
            notice = table.issue("total", number=last.number)
            return replace(table, rows=table.rows[:-1]), [notice]
    return table, []


def width_faults(table: Table) -> list[Issue]:
    """Returns the rows of a text with too many cells, and the last one if it seems cut off."""
    separator = table.sheet.separator
    if not separator or not table.rows:
        return []
    named, width = _named_width(table), len(table.headers)
    if all(named <= len(row.cells) <= width for row in table.rows):
        return []
    *before, last = [len(row.cells) for row in table.all_rows]
    usual = max(width, min([*before, last]))  # all may end with a separator
    faults = [
        table.issue(
            "too_many_cells",
            row.number,
            count=len(row.cells),
            width=width,
            separator=repr(separator),
        )
        for row in table.rows
        if len(row.cells) > width and (len(row.cells) > usual or any(row.cells[named:]))
    ]
    if table.rows[-1] is table.all_rows[-1] and last < min([named, *before]):
        faults.append(table.issue("cut_off", table.rows[-1].number, count=last, width=named))
    return faults


def short_rows(table: Table) -> list[Issue]:
    """Returns the notice of a text's rows with fewer cells than the header, if there are any."""
    named = _named_width(table) if table.sheet.separator else 0
    short = [row.number for row in table.rows if len(row.cells) < named]
    return [table.issue("short_rows", count=len(short), first=short[0])] if short else []


def _named_width(table: Table) -> int:
    return max(position for position, header in enumerate(table.headers, 1) if header)
