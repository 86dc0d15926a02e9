"""Keeps the rows that `--where` asks for."""

from collections import Counter

from pbap.errors import InputError, suggest
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import parse_condition
from pbap.formats.reading.tables.call_columns import admit_call_fields
from pbap.formats.reading.tables.names import folded
from pbap.formats.reading.tables.sheet import Cell, Row, as_cell, as_text, quoted
from pbap.formats.reading.tables.table import Table


def apply_conditions(ships: Table) -> None:
    for text in ships.options.conditions:
        mark_used("where")
        header, equal, values = parse_condition(text)
        at = _position(ships, header, text)
        ships.take(at, "", field="filter")
        wanted = {_comparable(as_cell(value)): value for value in values}
        cells = ships.cells(at)
        found = {cell: _comparable(cell) for cell in set(cells)}
        hits = {cell for cell, value in found.items() if value in wanted}
        width = len(ships.headers)
        kept = [
            row
            for row, cell in zip(ships.rows, cells, strict=True)
            if equal
            == (cell in hits or (len(row.cells) > width and _shifted(row, at, width, wanted)))
        ]
        if not kept:
            among = "" if len(cells) == len(ships.all_rows) else " in the rows that are left"
            raise InputError(
                f"{ships.sheet.place}: --where {text} keeps no row. {quoted(ships.headers[at])}"
                f" has{among}: {_values(cells)}."
            )
        present = {_comparable(row.cells[at]) for row in _distinct(ships.all_rows, at)}
        if absent := [quoted(value) for name, value in wanted.items() if name not in present]:
            ships.notice(
                f"--where {text}: no row has {' or '.join(absent)}. The column has"
                f" {_values(cells)}."
            )
        ships.rows = kept


def _distinct(rows: list[Row], at: int) -> list[Row]:
    """One row for each value in the column."""
    return list({row.cells[at]: row for row in rows if at < len(row.cells)}.values())


def _shifted(row: Row, at: int, width: int, wanted: dict[str, str]) -> bool:
    """In a row with too many cells, the value may lie further to the right."""
    moved = row.cells[at + 1 : at + 1 + len(row.cells) - width]
    return any(cell is not None and _comparable(cell) in wanted for cell in moved)


def _comparable(cell: Cell) -> str:
    return folded(as_text(cell).removesuffix(" 00:00:00"))


def _position(ships: Table, header: str, condition: str) -> int:
    """By its header, or else by pbap's name for it."""
    view = ships.fresh()
    admit_call_fields(view, None, "berth")
    found = ships.named(header) or list(view.positions(header.casefold()))
    if len(found) == 1:
        return found[0]
    problem = "several columns have that header. Rename one."
    if not found:
        problem = f"there is no such column. {suggest(header, filter(None, ships.headers))}"
    raise ships.error(None, f"--where {condition} names {quoted(header)}, but {problem}")


def _values(cells: list[Cell]) -> str:
    counts = Counter(cells)
    listed = [f"{quoted(cell)} ({count:,})" for cell, count in counts.most_common(30)]
    return ", ".join(listed) + (f" and {len(counts) - 30:,} more" if len(counts) > 30 else "")
