"""A table's header and rows, and its columns by meaning."""

import logging
from collections.abc import Collection
from copy import copy
from dataclasses import dataclass

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.headers import Kind, chosen_headers, exactly, match, readings
from pbap.formats.reading.tables.sheet import UNCOMPUTED, Cell, Row, Sheet, as_text, quoted
from pbap.formats.reading.tables.units import key

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Column:
    table: "Table"
    header: str
    unit: str  # or any other remark in the header
    cells: list[Cell]
    chosen: bool = False  # by the user

    def error(self, index: int | None, problem: str) -> InputError:
        """About a cell, or with no index about the header."""
        row = self.table.header_row if index is None else self.table.rows[index].number
        place = f"{self.table.sheet.place}, row {row}, column {quoted(self.header)}"
        return InputError(f"{place}: {problem}")

    def refuse(self, index: int, problem: str) -> InputError:
        return self.error(index, f"{quoted(self.cells[index])} {problem}")


class Table:
    """Remembers which columns were taken, so that it can name the others."""

    def __init__(
        self,
        sheet: Sheet,
        kind: Kind,
        header: Row,
        rows: list[Row],
        options: ReadOptions,
    ) -> None:
        self.sheet = sheet
        self.kind = kind
        self.header_row = header.number
        self.headers = [as_text(cell) for cell in header.cells]
        self.rows = rows
        self.options = options
        self.chosen = chosen_headers(options.columns, kind)
        self._taken: set[int] = set()
        self._reserved = {at for header in self.chosen.values() for at in self._named(header)}

    def error(self, index: int | None, problem: str) -> InputError:
        row = self.header_row if index is None else self.rows[index].number
        return InputError(f"{self.sheet.place}, row {row}: {problem}")

    def notice(self, text: str) -> None:
        log.warning("%s: %s", self.sheet.place, text)

    def cells(self, position: int) -> list[Cell]:
        return [row.cells[position] if position < len(row.cells) else None for row in self.rows]

    def take(self, position: int, unit: str, chosen: bool = False) -> Column:
        self._taken.add(position)
        column = Column(self, self.headers[position], unit, self.cells(position), chosen)
        if UNCOMPUTED in column.cells:
            raise column.error(
                column.cells.index(UNCOMPUTED),
                "the cell is a formula that was never computed. Open the file in a spreadsheet"
                " program, recalculate it and save it again.",
            )
        return column

    def is_filled(self, position: int) -> bool:
        return any(cell is not None for cell in self.cells(position))

    def free_positions(self, field: str = "") -> list[int]:
        """The columns that no field but this one has a claim to."""
        others = [other for other in self.kind.fields if other != field]
        claimed = self._reserved.union(self._taken, *map(self.positions, others))
        return [at for at in range(len(self.headers)) if at not in claimed]

    def reserve(self, position: int) -> None:
        """Keeps a column from being taken for any field by its name."""
        self._reserved.add(position)

    def admit(self, field: str, header: str | None) -> None:
        """Makes one of the kind's extras count, under `header` or else under its own name."""
        self.kind = self.kind._replace(fields=self.kind.fields | {field: exactly(field)})
        if header is not None:
            self.chosen[field] = header
            self._reserved.update(self._named(header))

    def mapping(self, field: str) -> str | None:
        columns = self.options.columns
        return columns.get(f"{self.kind.name}.{field}", columns.get(field))

    def named_exactly(self, field: str) -> list[str]:
        """The headers that are the field's own name, and that are not mapped to another."""
        free = (self.headers[at] for at in range(len(self.headers)) if at not in self._reserved)
        return [header for header in free if match(header, field, exactly(field))]

    def is_free(self, header: str) -> bool:
        return set(self._named(header)) <= set(self.free_positions())

    def only(self, indexes: list[int]) -> "Table":
        """Some of the rows. A column that is taken from them is taken from this table too."""
        part = copy(self)
        part.rows = [self.rows[index] for index in indexes]
        return part

    def has(self, field: str) -> bool:
        return bool(self.positions(field))

    def column(self, field: str) -> Column | None:
        chosen = bool(self._chosen_positions(field))
        if chosen:
            qualified = f"{self.kind.name}.{field}"
            mark_used(f"columns.{qualified if qualified in self.options.columns else field}")
        found = [self.take(at, unit, chosen) for at, unit in self.positions(field).items()]
        filled = [column for column in found if any(c is not None for c in column.cells)]
        if not found:
            return None
        first, *others = filled or found[:1]
        if all(other.cells == first.cells for other in others):
            return first
        raise self.error(
            None,
            f"{' and '.join(quoted(column.header) for column in filled[:5])} could each be the"
            f' {field}. Rename one, or choose with --column {field}="{first.header}".',
        )

    def require(self, field: str, remedy: str = "") -> Column:
        if column := self.column(field):
            return column
        raise self.missing(field, remedy)

    def missing(self, field: str, remedy: str = "") -> InputError:
        return self.error(
            None,
            f"there is no column '{field}' among {self.header_list()}. Add it{remedy}, or name its"
            f" header with --column {field}=HEADER.",
        )

    def positions(self, field: str) -> dict[int, str]:
        """The columns that could hold a field, with their units."""
        if self.chosen.get(field) == "":
            return {}
        if chosen := self._chosen_positions(field):
            return chosen
        found = {
            position: hit
            for position, header in enumerate(self.headers)
            if position not in self._reserved
            and (hit := match(header, field, self.kind.fields.get(field, ())))
        }
        best = min((rank for rank, _ in found.values()), default=0)
        return {position: unit for position, (rank, unit) in found.items() if rank == best}

    def holds(self, header: str) -> bool:
        return bool(self._named(header))

    def header_list(self) -> str:
        named = [quoted(header) for header in self.headers if header]
        return ", ".join(named[:20]) + (", ..." if len(named) > 20 else "")

    def list_unused(self, expected: Collection[str] = ()) -> None:
        width = max(len(self.headers), *(len(row.cells) for row in self.rows))
        headers = self.headers + [""] * (width - len(self.headers))
        unused = [
            header or f"column {position + 1}"
            for position, header in enumerate(headers)
            if position not in self._taken
            and header not in expected
            and (header or self.is_filled(position))
        ]
        if unused:
            self.notice(f"unused columns: {', '.join(unused)}. To use one, see --column.")

    def _chosen_positions(self, field: str) -> dict[int, str]:
        return {
            position: next(filter(None, readings(self.headers[position]).values()), "")
            for position in self._named(self.chosen.get(field, ""))
        }

    def _named(self, wanted: str) -> list[int]:
        """As written, or else in any letter case and without its unit."""
        if not wanted:
            return []
        exact = [position for position, header in enumerate(self.headers) if header == wanted]
        name = key(wanted) or wanted
        return exact or [at for at, header in enumerate(self.headers) if name in readings(header)]
