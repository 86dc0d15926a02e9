"""A header that goes on in a second row."""

from itertools import zip_longest

from pbap.formats.reading.tables.date_and_time import DATE_WORDS, TIME_WORDS
from pbap.formats.reading.tables.headers import SHIPS, readings
from pbap.formats.reading.tables.sheet import Cell, Row, as_text
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import is_unit, key

_NO_NAMES = ("", "name", "text", "id", "unit", "units", "einheit", "unité", "unidad", "unidade")


def joined_header(table: Table, header: Row) -> Row | None:
    """The header with the first row in it, if that row holds no data."""
    if not table.rows:
        return None
    below = table.rows[0]
    parts = _starts_with_parts(table)
    if _starts_with_units(table) and not (parts and _has_date_part(below)):
        return _with_units(header, below)
    return _with_parts(header, below) if parts else None


def _has_date_part(row: Row) -> bool:
    """In `Date` and `Hour` below one header, the hour is no unit."""
    return any(key(as_text(cell)) in DATE_WORDS for cell in row.cells)


def _starts_with_parts(table: Table) -> bool:
    """As where `Handling time` spans a column for each berth. Other headers span both rows."""
    texts = [as_text(cell) for cell in table.rows[0].cells]
    pairs = list(zip_longest(table.headers, texts, fillvalue=""))
    required = [list(table.positions(field)) for field in table.kind.required]
    return (
        table.kind is SHIPS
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
    """A first row without a name or a digit, but with a unit."""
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
