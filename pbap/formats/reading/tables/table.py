"""A table's header and rows, and its columns by meaning."""

import logging
from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from datetime import datetime

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.bad_rows import Fault, RowError, row_error
from pbap.formats.reading.tables.header_names import Names
from pbap.formats.reading.tables.headers import (
    Kind,
    chosen_headers,
    exactly,
    match,
    readings,
)
from pbap.formats.reading.tables.sheet import (
    UNCOMPUTED,
    Cell,
    Row,
    Sheet,
    as_text,
    has_value,
    quoted,
)
from pbap.formats.reading.tables.units import key

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Column:
    table: "Table"
    header: str
    unit: str  # or any other remark in the header
    cells: list[Cell]
    chosen: bool = False  # by the user

    def error(self, index: int | None, problem: str, value: str = "") -> RowError:
        """About a cell, or with no index about the header."""
        return self.table.error(index, problem, self.header, value)

    def refuse(self, index: int, problem: str) -> RowError:
        return self.error(index, problem, quoted(self.cells[index]))

    def empty(self, index: int, why: str = "") -> RowError:
        remedy = f"{why}Fill it in, or remove the row."
        if self.cells[index] is None:
            return self.error(index, f"the cell is empty. {remedy}")
        return self.refuse(index, f"gives no value. {remedy}")

    def notice_placeholders(self) -> None:
        found = [c for c in dict.fromkeys(self.cells) if c is not None and not has_value(c)]
        if found:
            listed = " or ".join(map(quoted, found[:5]))
            self.table.notice(f"a cell of {quoted(self.header)} with {listed} counts as empty.")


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
        self.all_rows = rows  # before any is filtered out
        self.cut_off: RowError | None = None  # about the last row
        self.title = ""  # the text above the header
        self.day_first = options.day_first  # or as all rows show it
        self.near: tuple[datetime, str] | None = None  # for dates without a year, and its source
        self.prefers_actual = False  # ATA to ETA
        self.taken: dict[int, list[str]] = {}  # the fields that each column was read as
        self._held: list[str] | None = None  # notices
        self._reserved = {at for header in self.chosen.values() for at in self.named(header)}

    def error(self, index: int | None, problem: str, header: str = "", value: str = "") -> RowError:
        row = self.header_row if index is None else self.rows[index].number
        cells = [] if index is None else self.rows[index].cells
        names = (cells[at] for at in self.positions(self.kind.required[0]) if at < len(cells))
        place = f"{self.sheet.place}, row {row}" + (f", column {quoted(header)}" if header else "")
        message = f"{place}: {f'{value} {problem}'.lstrip()}"
        name = as_text(next(names, None))[:60]
        fault = Fault(self.kind.name, row, name, header, value, problem, message)
        return row_error(fault if index is not None else fault._replace(table=""))

    def notice(self, text: str) -> None:
        if self._held is None:
            log.warning("%s: %s", self.sheet.place, text)
        elif text not in self._held:
            self._held.append(text)

    def fresh(self) -> "Table":
        """A copy for one attempt at reading. It holds its notices back until `give_notices`."""
        table = copy(self)
        table.chosen, table._reserved, table._held = dict(self.chosen), set(self._reserved), []
        table.taken = {at: list(fields) for at, fields in self.taken.items()}
        return table

    def give_notices(self) -> None:
        held, self._held = self._held or [], None
        for text in held:
            self.notice(text)

    def cells(self, position: int) -> list[Cell]:
        return [row.cells[position] if position < len(row.cells) else None for row in self.rows]

    def take(self, position: int, unit: str, chosen: bool = False, field: str = "") -> Column:
        fields = self.taken.setdefault(position, [])
        if field and field not in fields:
            fields.append(field)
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
        """The columns that no field but this one has a claim to. A filter gives way to a field."""
        own = {field, "filter"} if field else set()
        taken = (at for at, fields in self.taken.items() if not (fields and own.issuperset(fields)))
        others = [other for other in self.kind.fields if other != field]
        claimed = self._reserved.union(taken, *map(self.positions, others))
        return [at for at in range(len(self.headers)) if at not in claimed]

    def reserve(self, position: int) -> None:
        """Keeps a column from being taken for any field by its name."""
        self._reserved.add(position)

    def admit(self, field: str, header: str | None, names: Names = ()) -> None:
        """Makes one of the kind's extras count, under `header`, `names` or its own name."""
        self.kind = self.kind._replace(fields=self.kind.fields | {field: names or exactly(field)})
        if header is not None:
            self.chosen[field] = header
            self._reserved.update(self.named(header))

    def mapping(self, field: str) -> str | None:
        columns = self.options.columns
        return columns.get(f"{self.kind.name}.{field}", columns.get(field))

    def named_exactly(self, field: str) -> list[str]:
        """The headers that are the field's own name, and that are not mapped to another."""
        free = (self.headers[at] for at in range(len(self.headers)) if at not in self._reserved)
        return [header for header in free if match(header, field, exactly(field))]

    def is_free(self, header: str) -> bool:
        return set(self.named(header)) <= set(self.free_positions())

    def only(self, indexes: list[int]) -> "Table":
        """Some of the rows. A column that is taken from them is taken from this table too."""
        part = copy(self)
        part.rows = [self.rows[index] for index in indexes]
        return part

    def with_names(self, field: str, names: Names) -> "Table":
        """A view in which the field goes by other names."""
        view = copy(self)
        view.kind = self.kind._replace(fields=self.kind.fields | {field: names})
        return view

    def pair(self, field: str) -> list[int]:
        """The two columns of a mapping such as `arrival=DATE+TIME`, or else none."""
        wanted = self.chosen.get(field, "")
        return [] if self._one_header(wanted) else self.named(wanted)

    def mark_mapping_used(self, field: str) -> None:
        qualified = f"{self.kind.name}.{field}"
        mark_used(f"columns.{qualified if qualified in self.options.columns else field}")

    def has(self, field: str) -> bool:
        return bool(self.positions(field))

    def column(self, field: str) -> Column | None:
        chosen = bool(self._chosen_positions(field))
        if chosen:
            self.mark_mapping_used(field)
        found = [self.take(at, unit, chosen, field) for at, unit in self.positions(field).items()]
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

    def absent(self, name: str, header: str) -> InputError:
        """For a mapping whose header the table does not have."""
        problem = f"--column {name} names {quoted(header)}, which is not among"
        return self.error(None, f"{problem} {self.header_list()}. Correct it.")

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
        return bool(self.named(header))

    def header_list(self) -> str:
        named = [quoted(header) for header in self.headers if header]
        return ", ".join(named[:20]) + (", ..." if len(named) > 20 else "")

    def list_unused(self, expected: Collection[str] = ()) -> None:
        width = max(len(self.headers), *(len(row.cells) for row in self.rows))
        headers = self.headers + [""] * (width - len(self.headers))
        unused = [
            header or f"column {position + 1}"
            for position, header in enumerate(headers)
            if position not in self.taken
            and header not in expected
            and (header or self.is_filled(position))
        ]
        if unused:
            self.notice(f"unused columns: {', '.join(unused)}. To use one, see --column.")

    def _chosen_positions(self, field: str) -> dict[int, str]:
        return {
            position: next(filter(None, readings(self.headers[position]).values()), "")
            for position in self.named(self.chosen.get(field, ""))
        }

    def named(self, wanted: str) -> list[int]:
        """The columns with this header, or the two that `DATE+TIME` names."""
        if found := self._one_header(wanted):
            return found
        for cut in (at for at, character in enumerate(wanted) if character == "+"):
            dates, times = (self._one_header(p.strip()) for p in (wanted[:cut], wanted[cut + 1 :]))
            if len(dates) == 1 and times:  # of several `Time` columns, the next one
                return [dates[0], next((at for at in times if at > dates[0]), times[-1])]
        return []

    def _one_header(self, wanted: str) -> list[int]:
        """As written, or else in any letter case and without its unit."""
        if not wanted:
            return []
        exact = [position for position, header in enumerate(self.headers) if header == wanted]
        name = key(wanted) or wanted
        return exact or [at for at, header in enumerate(self.headers) if name in readings(header)]
