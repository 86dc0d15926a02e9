"""A table and its columns as values, and the report that a stage keeps while it reads them."""

import logging
from collections.abc import Callable, Collection, Container, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, reduce
from typing import Literal, NamedTuple

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.headers import (
    Kind,
    Names,
    chosen_headers,
    exactly,
    match,
    readings,
)
from pbap.formats.reading.tables.issues import Finding, Issue, Read, TableError, Use, Value, refusal
from pbap.formats.reading.tables.sheet import (
    UNCOMPUTED,
    Cell,
    Row,
    Sheet,
    as_text,
    has_value,
    quoted,
)
from pbap.formats.reading.tables.units import DURATIONS, is_unit, key, words

log = logging.getLogger(__name__)


# These only tell what happened at a call, so they keep no other field from a column.
_REPORTED_TIMES = ("start", "departure")


class Near(NamedTuple):
    """What dates without a year are close to."""

    moment: datetime
    options: tuple[str, ...]  # that it comes from, or none if it comes from the title


@dataclass(frozen=True, eq=False)
class Table:
    """A header, the rows below it, and the fields that its columns may hold."""

    sheet: Sheet
    kind: Kind
    header_row: int
    headers: list[str]
    rows: list[Row]
    all_rows: list[Row]  # before any is left out
    options: ReadOptions
    chosen: Mapping[str, str]  # the headers that the user mapped, by field
    pinned: Mapping[str, tuple[int, str]]  # the position and unit of fields that have no names
    title: str = ""  # the text above the header
    day_first: bool | None = None  # as given, or as all rows show it
    near: Near | None = None
    prefers: Literal["estimated", "actual"] | None = None  # of ETA and ATA

    @classmethod
    def of(
        cls, sheet: Sheet, kind: Kind, header: Row, rows: list[Row], options: ReadOptions
    ) -> "Table":
        """Returns the table with this header, as the user's options bind it."""
        headers = [as_text(cell) for cell in header.cells]
        chosen = chosen_headers(options.columns, kind)
        return cls(
            sheet,
            kind,
            header.number,
            headers,
            rows,
            rows,
            options,
            chosen,
            {},
            day_first=options.day_first,
        )

    @cached_property
    def by_number(self) -> dict[int, Row]:
        """Returns the rows by their numbers, which are the keys of all cells and values."""
        return {row.number: row for row in self.rows}

    def only(self, numbers: Container[int]) -> "Table":
        return replace(self, rows=[row for row in self.rows if row.number in numbers])

    def without(self, numbers: Collection[int]) -> "Table":
        if not numbers:
            return self
        return replace(self, rows=[row for row in self.rows if row.number not in numbers])

    def with_field(
        self, field: str, header: str | None = None, names: Names | None = None
    ) -> "Table":
        """Returns the table in which a field counts under `header`, `names` or its own name."""
        fields = self.kind.fields | {field: exactly(field) if names is None else names}
        chosen = self.chosen if header is None else {**self.chosen, field: header}
        return replace(self, kind=self.kind._replace(fields=fields), chosen=chosen)

    def mapping(self, field: str) -> str | None:
        """Returns the header that the options give a field, whether or not the field counts."""
        columns = self.options.columns
        return columns.get(f"{self.kind.name}.{field}", columns.get(field))

    def mark_mapping_used(self, field: str) -> None:
        qualified = f"{self.kind.name}.{field}"
        mark_used(f"columns.{qualified if qualified in self.options.columns else field}")

    def has(self, field: str) -> bool:
        return bool(self.positions(field))

    def positions(self, field: str) -> dict[int, str]:
        """Returns the columns that could hold a field, with their units."""
        if field in self.pinned:
            return dict([self.pinned[field]])
        if self.chosen.get(field) == "":
            return {}
        mapped = self.named(self.chosen.get(field, ""))
        if mapped:
            return {
                at: next(filter(None, readings(self.headers[at]).values()), "") for at in mapped
            }
        reserved = self._reserved(field)
        found = {
            position: hit
            for position, header in enumerate(self.headers)
            if position not in reserved
            and (hit := match(header, field, self.kind.fields.get(field, ())))
        }
        best = min((rank for rank, _ in found.values()), default=0)
        return {position: unit for position, (rank, unit) in found.items() if rank == best}

    def claimed_positions(self, field: str = "") -> set[int]:
        """Returns the columns that a field other than this one has a claim to."""
        others = (other for other in self._rivals(field, self.kind.fields) if other != field)
        return self._reserved(field).union(*map(self.positions, others))

    def _reserved(self, field: str) -> set[int]:
        """Returns the columns that the field cannot take by their names."""
        headers = (self.chosen[other] for other in self._rivals(field, self.chosen))
        pinned = {position for position, _ in self.pinned.values()}
        return pinned.union(*map(self.named, headers))

    def _rivals(self, field: str, fields: Iterable[str]) -> list[str]:
        if self.kind.name != "ships" or field in ("", *_REPORTED_TIMES):
            return list(fields)
        return [other for other in fields if other not in _REPORTED_TIMES]

    def named(self, wanted: str) -> list[int]:
        """Returns the columns with this header, or those that `A+B` or `A|B` names."""
        alternatives = (at for one in self.alternatives(wanted) for at in self.named(one))
        return self._one_header(wanted) or list(alternatives) or self.pair(wanted)

    def alternatives(self, wanted: str) -> list[str]:
        """Returns the headers in `A|B`, if the table has them all, and not `A|B` itself."""
        if "|" not in wanted or self._one_header(wanted):
            return []
        parts = [part.strip() for part in wanted.split("|")]
        return parts if all(map(self.named, parts)) else []

    def each_alternative(self, field: str) -> list["Table"]:
        """Returns the table once for each header in a mapping such as `arrival=A|B`."""
        headers = self.alternatives(self.chosen.get(field, ""))
        return [replace(self, chosen={**self.chosen, field: header}) for header in headers]

    def pair(self, wanted: str) -> list[int]:
        """Returns the two columns that `DATE+TIME` names, unless one has that very header."""
        if self._one_header(wanted):
            return []
        for cut in (at for at, character in enumerate(wanted) if character == "+"):
            dates, times = (self._one_header(p.strip()) for p in (wanted[:cut], wanted[cut + 1 :]))
            if len(dates) == 1 and times:  # of several `Time` columns, the next one
                return [dates[0], next((at for at in times if at > dates[0]), times[-1])]
        return []

    def _one_header(self, wanted: str) -> list[int]:
        """Returns the columns headed as written, or else in any letter case and with any unit."""
        if not wanted:
            return []
        exact = [position for position, header in enumerate(self.headers) if header == wanted]
        name = key(wanted) or wanted
        return exact or [at for at, header in enumerate(self.headers) if name in readings(header)]

    def cells(self, position: int) -> list[Cell]:
        try:
            return [row.cells[position] for row in self.rows]
        except IndexError:  # which is rare, and a test in each row is slow
            return [row.cells[position] if position < len(row.cells) else None for row in self.rows]

    def is_filled(self, position: int) -> bool:
        long_enough = (row.cells for row in self.rows if position < len(row.cells))
        return any(cells[position] is not None for cells in long_enough)

    def column_at(self, position: int, field: str, unit: str = "") -> "Column":
        """Returns the column at a position, as this field."""
        cells = dict(zip(self.by_number, self.cells(position), strict=True))
        column = Column(self, field, (position,), self.headers[position], unit, cells)
        if UNCOMPUTED in cells.values():
            row = next(row for row, cell in cells.items() if cell == UNCOMPUTED)
            raise column.issue("uncomputed", row).error()
        return column

    def column(self, field: str) -> "Column | None":
        """Returns the field's column. Of several, all but one must be empty or say the same."""
        positions = self.positions(field)
        if not positions:
            return None
        chosen = bool(self.named(self.chosen.get(field, "")))
        if chosen:
            self.mark_mapping_used(field)
        views = self.each_alternative(field)
        if views:
            first, *others = (view.require(field) for view in views)
            for other in others:
                if _unit_words(other) != _unit_words(first):
                    raise self.issue("units_differ", first=first.header, other=other.header).error()
            return reduce(Column.filled_from, others, first)
        if self.pair(self.chosen.get(field, "")):
            return self._joined_names(field, *positions)
        found = [self.column_at(at, field, unit) for at, unit in positions.items()]
        filled = [column for column in found if self.is_filled(column.positions[0])]
        first, *others = filled or found[:1]
        if any(other.cells != first.cells for other in others):
            headers = " and ".join(quoted(column.header) for column in filled[:5])
            raise self.issue(
                "several_columns", headers=headers, field=field, first=first.header
            ).error()
        return replace(first, positions=tuple(positions), chosen=chosen)

    def _joined_names(self, field: str, *positions: int) -> "Column":
        """Returns columns such as `Pier` and `Berth` as one name."""
        parts = [self.column_at(at, field) for at in positions]
        cells: dict[int, Cell] = {
            row: " ".join(as_text(p.cells[row]) for p in parts if has_value(p.cells[row])) or None
            for row in self.by_number
        }
        header = " + ".join(part.header for part in parts)
        return Column(self, field, positions, header, "", cells, chosen=True)

    def require(self, field: str) -> "Column":
        column = self.column(field)
        if column:
            return column
        raise self.missing(field).error()

    def issue(self, code: str, row: int | None = None, **details: object) -> Issue:
        """Returns an issue of a row, or with no row of the whole table."""
        if row is None:
            return Issue(
                code, self.sheet.place, self.header_row, details=details, table=self.kind.name
            )
        name = self.name_of(row)
        return Issue(code, self.sheet.place, row, details=details, table=self.kind.name, name=name)

    def name_of(self, row: int) -> str:
        """Returns the name of a row's ship or berth, for a message."""
        cells = self.by_number[row].cells
        return as_text(next((cells[at] for at in self._name_positions if at < len(cells)), None))[
            :60
        ]

    def missing(self, field: str) -> Issue:
        return self.issue("no_column", field=field, headers=self.header_list)

    def absent(self, name: str, header: str) -> Issue:
        """Returns the fault of a mapping whose header the table does not have."""
        return self.issue("absent_header", field=name, header=header, headers=self.header_list)

    @cached_property
    def header_list(self) -> str:
        named = [quoted(header) for header in self.headers if header]
        return ", ".join(named[:20]) + (", ..." if len(named) > 20 else "")

    @cached_property
    def _name_positions(self) -> list[int]:
        return list(self.positions(self.kind.required[0]))


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of one field by row number, from one or more of a table's columns."""

    table: Table
    field: str
    positions: tuple[int, ...]
    header: str
    unit: str  # or any other remark in the header
    cells: dict[int, Cell]
    chosen: bool = False  # by the user
    # The positions that each cell comes from, if the column is filled from several.
    origins: Mapping[int, tuple[int, ...]] | None = None

    def origin(self, row: int) -> tuple[int, ...]:
        """Returns the positions of the columns that a cell comes from."""
        return self.positions if self.origins is None else self.origins[row]

    def filled_from(self, other: "Column") -> "Column":
        """Returns the column with the other's cells where it has no value of its own."""
        source = {
            row: other if not has_value(cell) and has_value(other.cells.get(row)) else self
            for row, cell in self.cells.items()
        }
        return replace(
            self,
            positions=self.positions + other.positions,
            header=f"{self.header} or {other.header}",
            cells={row: column.cells[row] for row, column in source.items()},
            origins={row: column.origin(row) for row, column in source.items()},
        )

    @property
    def uses(self) -> list[Use]:
        return [Use(self.table.kind.name, position, self.field) for position in self.positions]

    def issue(self, code: str, row: int | None = None, **details: object) -> Issue:
        """Returns an issue of a cell, or with no row of the whole column."""
        value = None if row is None else self.cells.get(row)
        return self.table.issue(code, row, **details)._replace(column=self.header, value=value)

    def empty(self, row: int) -> Issue:
        if self.cells[row] is None:
            return self.issue("empty", row)
        return self.issue("no_value", row)

    def gaps(self, values: Container[int]) -> list[Issue]:
        """Returns a fault for each row that lacks a value."""
        return [self.empty(row) for row in self.cells if row not in values]

    def placeholders(self) -> list[Issue]:
        """Returns the notice that cells such as `TBA` count as empty, if there are any."""
        found = [
            c for c in dict.fromkeys(self.cells.values()) if c is not None and not has_value(c)
        ]
        listed = " or ".join(map(quoted, found[:5]))
        return [self.issue("placeholders", listed=listed)] if found else []

    def parse(self, read: Callable[[int], Value | Issue | None]) -> Read[dict[int, Value]]:
        """Returns what `read` gives for each row, as values and faults. None is neither."""
        values, faults = {}, []
        for row in self.cells:
            found = read(row)
            if isinstance(found, Issue):
                faults.append(found)
            elif found is not None:
                values[row] = found
        return values, faults


def _unit_words(column: Column) -> set[float | str]:
    """Returns what a header says of a unit, anywhere in it."""
    return {DURATIONS.get(word, word) for word in words(column.header) if is_unit(word)}


class Report:
    """Gathers the findings of one stage. Nothing is ever taken out of it.

    A bad row of the ships is noted with its first fault, and reading goes on without it. In any
    other table it is a refusal. A refusal that leaves the `with` block takes the bad rows along.
    """

    def __init__(self, earlier: Iterable[Finding] = ()) -> None:
        self.findings: list[Finding] = []
        self.bad_rows: dict[int, Issue] = {}
        self.add(earlier)

    def __enter__(self) -> "Report":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, TableError):
            later = (fault for fault in error.bad_rows if fault.row not in self.bad_rows)
            error.bad_rows = [*self.bad_rows.values(), *later]

    def add(self, findings: Iterable[Finding]) -> None:
        refused: dict[tuple[str, int | None], Issue] = {}
        for finding in findings:
            if isinstance(finding, Use) or finding.is_notice:
                self.findings.append(finding)
            elif finding.table != "ships" or finding.row is None:
                refused.setdefault((finding.table, finding.row), finding)
            elif finding.row not in self.bad_rows:
                self.bad_rows[finding.row] = finding
                self.findings.append(finding)
        if refused:
            raise refusal(list(refused.values()))

    def note(self, finding: Finding) -> None:
        self.add([finding])

    def keep(self, read: Read[Value]) -> Value:
        """Notes the findings of a step, and returns its value."""
        value, findings = read
        self.add(findings)
        return value

    def good(self, table: Table) -> Table:
        """Returns the table without the bad rows, and refuses it if they are all its rows."""
        if table.kind.name != "ships":
            return table
        left = table.without(self.bad_rows)
        if not left.rows:
            raise table.issue("no_good_row").error()
        return left

    def use(self, column: Column) -> Column:
        """Notes that a column is read, and returns it without the bad rows."""
        self.add(column.uses)
        return replace(column, cells=self.of_good_rows(column.table, column.cells))

    def of_good_rows(self, table: Table, values: Mapping[int, Value]) -> dict[int, Value]:
        bad = self.bad_rows if table.kind.name == "ships" else {}
        if not bad:
            return dict(values)
        return {row: value for row, value in values.items() if row not in bad}

    def column(self, table: Table, field: str) -> Column | None:
        """Returns a field's column in the good rows, and notes that it is read."""
        column = self.good(table).column(field)
        self.add(column.uses if column else ())
        return column

    def require(self, table: Table, field: str) -> Column:
        return self.use(self.good(table).require(field))


def unused_columns(
    table: Table, findings: Iterable[Finding], expected: Container[str] = ()
) -> list[Issue]:
    """Returns the notice of the columns that were not read, if there are any."""
    used = {
        one.position for one in findings if isinstance(one, Use) and one.table == table.kind.name
    }
    width = max((len(row.cells) for row in table.rows), default=0)
    headers = table.headers + [""] * (width - len(table.headers))
    unused = [
        header or f"column {position + 1}"
        for position, header in enumerate(headers)
        if position not in used and header not in expected and (header or table.is_filled(position))
    ]
    return [table.issue("unused_columns", headers=", ".join(unused))] if unused else []


def log_notices(findings: Iterable[Finding]) -> None:
    """Logs each notice once."""
    notices = (one.message for one in findings if isinstance(one, Issue) and one.is_notice)
    for message in dict.fromkeys(notices):
        log.warning("%s", message)
