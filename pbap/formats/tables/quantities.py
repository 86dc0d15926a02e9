"""Numbers as people write them, with decimal commas, thousands separators and units."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from functools import cached_property

from pbap.formats.tables.sheet import Cell
from pbap.formats.tables.table import Column
from pbap.formats.tables.units import CLOCK_FORMS, DURATIONS, LENGTHS, unit_key
from pbap.problem.instance import MAX_NUMBER

Values = list[float | None]

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*\d) ?([a-z]+)\.?", re.IGNORECASE)
_HOURS_MINUTES = re.compile(
    r"(?:(\d{1,4}) ?d(?:ays?)?,? )?(\d{1,6})(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?m| ?min)?",
    re.ASCII | re.IGNORECASE,
)


def meanings(text: str) -> dict[str, float]:
    """A text's value under each decimal mark that it allows."""
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(text) < 50 and form.fullmatch(text)
    }


def read_numbers(
    column: Column, units: Mapping[str, float], *, base: float = 1.0, whole: bool = False
) -> Values:
    """In the unit of size `base`, which is also what a column without a unit is in.

    `whole` says that the column counts things, so that 1.250 can only be above a thousand.
    """
    reader = _Reader(column, units, base, whole)
    known: dict[Cell, float | None] = {None: None}
    for index, cell in enumerate(column.cells):
        if cell not in known:
            known[cell] = reader.value(index)
    return [known[cell] for cell in column.cells]


def read_sizes(of_ships: Column | None, of_berths: Column | None) -> tuple[Values, Values]:
    """Lengths or depths in metres. A missing column gives an empty list."""
    for one, other in ((of_ships, of_berths), (of_berths, of_ships)):
        unstated = other and named_size(other, LENGTHS) is None
        if one and other and unstated and named_size(one, LENGTHS) not in (None, 1):
            raise other.error(
                None, f"'{one.header}' is not in metres. Name the unit in this header too."
            )
    ships, berths = (
        [size and round(size, 9) for size in read_numbers(column, LENGTHS)] if column else []
        for column in (of_ships, of_berths)
    )
    return ships, berths


def named_size(column: Column, units: Mapping[str, float]) -> float | None:
    """The size of the unit in the header, or else in the first cell that names one."""
    if size := units.get(unit_key(column.unit)):
        return size
    for cell in set(column.cells) if units is DURATIONS else ():
        if isinstance(cell, timedelta) or _HOURS_MINUTES.fullmatch(str(cell)):
            return 3600.0
    for cell in dict.fromkeys(column.cells):
        found = _WITH_UNIT.fullmatch(cell[:50]) if isinstance(cell, str) else None
        if found and (size := units.get(found[2].lower())):
            return size
    return None


def required(column: Column, values: Values) -> list[float]:
    if None in values:
        raise column.error(values.index(None), "the cell is empty. Fill it in, or remove the row.")
    return [value for value in values if value is not None]


class _Reader:
    def __init__(
        self, column: Column, units: Mapping[str, float], base: float, whole: bool
    ) -> None:
        self.column, self.units, self.base, self.whole = column, units, base, whole
        unit = unit_key(column.unit)
        if units and unit and unit not in units and not column.chosen:
            raise column.error(
                None,
                f"pbap cannot convert '{column.unit}'. Convert the values, or rename the column.",
            )
        self.size = units.get(unit, base)
        self.clock_form = units is DURATIONS and unit in CLOCK_FORMS

    def value(self, index: int) -> float:
        number, size = self._number_and_size(index)
        if number and size == self.size and self.clock_form:
            # 10.30, 1030 and a spreadsheet's 0.4375 may each stand for 10:30.
            raise self.column.refuse(
                index, "is not in the header's form. Write 10:30, or name a unit such as (h)."
            )
        if size != self.base:
            number = number * size / self.base
        if number < 0:
            raise self.column.refuse(index, "is negative. Give a number from 0.")
        if not number <= MAX_NUMBER:
            raise self.column.refuse(index, f"is too large. Give a number up to {MAX_NUMBER:g}.")
        return number + 0.0

    def _number_and_size(self, index: int) -> tuple[float, float]:
        cell, size = self.column.cells[index], self.size
        if isinstance(cell, float):
            return cell, size
        if isinstance(cell, timedelta) and self.units is DURATIONS:
            return round(cell.total_seconds()), 1.0
        if isinstance(cell, datetime) and cell.year == 1900 and self.units is DURATIONS:
            # A spreadsheet gives a time above 24 hours as a date in its first year.
            return round((cell.replace(tzinfo=None) - datetime(1899, 12, 31)).total_seconds()), 1.0
        text = unicodedata.normalize("NFKC", str(cell)[:60]).replace("−", "-")
        if self.units is DURATIONS and (time := _HOURS_MINUTES.fullmatch(text)):
            if size != 3600 and unit_key(self.column.unit) in DURATIONS:
                raise self.column.refuse(index, "is not in the header's unit. Give a number.")
            days, hours, minutes, seconds = map(int, time.groups("0"))
            return days * 86400 + hours * 3600 + minutes * 60 + seconds, 1.0
        if (suffixed := _WITH_UNIT.fullmatch(text)) and suffixed[2].lower() in self.units:
            text, size = suffixed[1], self.units[suffixed[2].lower()]
        return self._parse(text, index), size

    def _parse(self, text: str, index: int) -> float:
        found = meanings(text)
        given = self.column.table.options.decimal
        if not found:
            remedy = "Give a number, or leave the cell empty if it has none."
            if text.startswith("="):
                remedy = "Open the file in a spreadsheet program and save it again."
            raise self.column.refuse(index, f"is not a number. {remedy}")
        if given and given not in found:
            raise self.column.refuse(index, f"is no number under --decimal {given}. Correct one.")
        if len(values := set(found.values())) == 1:
            return values.pop()
        if mark := given or self._mark:
            return found[mark]
        if self.whole:
            return max(values)
        if self.column.table.sheet.separator == "," and "." in text:
            return found["."]
        raise self.column.refuse(
            index,
            f"may be {min(values):g} or {max(values):g}. Name the decimal mark with --decimal . or"
            " --decimal , (a point or a comma).",
        )

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that the column shows, or else the rest of the table."""
        table = self.column.table
        lists = {*table.positions("allowed_berths"), *table.positions(table.kind.required[0])}
        rest = (cell for row in table.rows for at, cell in enumerate(row.cells) if at not in lists)
        marks = _marks(self.column.cells) or _marks(rest)
        if not marks and table.sheet.separator == "," and not self.whole:
            # Where commas separate the cells, they are rarely the decimal mark too.
            if any("," in cell for cell in self.column.cells if isinstance(cell, str)):
                table.notice(
                    f"commas in '{self.column.header}' are read as thousands separators."
                    " If they are decimal marks, give --decimal , (in a study: decimal)."
                )
            return "."
        return marks.pop() if len(marks) == 1 else None


def _marks(cells: Iterable[Cell]) -> set[str]:
    texts = {cell.rstrip("abcdefghijklmnopqrstuvwxyz ") for cell in cells if isinstance(cell, str)}
    return {mark for found in map(meanings, texts) if len(found) == 1 for mark in found}
