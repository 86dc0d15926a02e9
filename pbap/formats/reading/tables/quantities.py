"""Numbers as people write them, with decimal commas, thousands separators and units."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from functools import cached_property

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.bad_rows import each_row, refuse_rows
from pbap.formats.reading.tables.headers import without_brackets
from pbap.formats.reading.tables.sheet import Cell, as_text, has_value
from pbap.formats.reading.tables.table import Column
from pbap.formats.reading.tables.units import (
    CLOCK_FORMS,
    DURATIONS,
    unit_in_name,
    unit_in_text,
    unit_key,
    word_set,
)
from pbap.problem.limits import MAX_CRANES, MAX_NUMBER

Values = list[float | None]

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
YES = word_set("yes y true 1 x ✓ ✔ ja j wahr waar oui vrai si sí sì sim verdadero vero")
_NO = word_set("no n false 0 nein nee nej falsch onwaar non faux não falso")
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+)\.?")
_HOURS_MINUTES = re.compile(
    r"(?:(\d{1,4}) ?d(?:ays?)?,? )?(\d{1,6})(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?m| ?min)?",
    re.ASCII | re.IGNORECASE,
)
_ISO_DURATION = re.compile(r"P(?=T?\d)(\d+D)?(T(\d+H)?(\d+M)?(\d+S)?)?")
_ISO_PART = re.compile(r"(\d+)([DHMS])")
_PART = re.compile(r"(\d{1,6}(?:\.\d+)?) ?([^\W\d_]+)\.?,? ?")


def _seconds_in_parts(text: str) -> float | None:
    """Of `PT5H30M`, `1d 23h` or `2 days, 4 hours, 30 min`, whose units go from large to small."""
    if _ISO_DURATION.fullmatch(text):
        return sum(
            float(number) * DURATIONS[unit.lower()] for number, unit in _ISO_PART.findall(text)
        )
    parts = _PART.findall(text)
    sizes = [DURATIONS.get(unit.casefold(), 0.0) for _, unit in parts]
    if len(parts) < 2 or _PART.sub("", text) or not all(sizes):
        return None
    if sizes != sorted(set(sizes), reverse=True):
        return None
    return sum(float(number) * size for (number, _), size in zip(parts, sizes, strict=True))


def meanings(text: str) -> dict[str, float]:
    """A text's value under each decimal mark that it allows."""
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(text) < 50 and form.fullmatch(text)
    }


def read_numbers(
    column: Column,
    units: Mapping[str, float],
    *,
    base: float = 1.0,
    assumed: float | None = None,
    whole: bool = False,
    signed: bool = False,
) -> Values:
    """In the unit of size `base`. A number without a unit is in `assumed`, or else in `base`.

    `whole` says that the column counts things, so that 1.250 can only be above a thousand.
    """
    reader = _Reader(column, units, base, assumed or base, whole)
    reader.signed = signed
    known: dict[Cell, float | None] = {None: None}

    def value(index: int) -> float | None:
        if (cell := column.cells[index]) not in known:
            known[cell] = reader.value(index) if has_value(cell) else None
        return known[cell]

    values = each_row(len(column.cells), value)
    column.notice_placeholders()
    return values


def header_unit(column: Column, units: Mapping[str, float]) -> str:
    """The unit that the header names, known or not. A mapped header may have it anywhere."""
    unit = unit_key(column.unit)
    if unit in units or not column.chosen:
        return unit
    name = without_brackets(column.header)
    return unit_in_text(column.unit, units) or unit_in_name(name, units) or unit


def named_size(column: Column, units: Mapping[str, float]) -> float | None:
    """The size of the unit in the header, or else in the first cell that names one."""
    if size := units.get(header_unit(column, units)):
        return size
    for cell in set(column.cells) if units is DURATIONS else ():
        if isinstance(cell, timedelta) or _HOURS_MINUTES.fullmatch(str(cell)):
            return 3600.0
        if isinstance(cell, str) and _seconds_in_parts(cell[:60]) is not None:
            return 3600.0
    for cell in dict.fromkeys(column.cells):
        found = _WITH_UNIT.fullmatch(cell[:50]) if isinstance(cell, str) else None
        if found and (size := units.get(found[2].casefold())):
            return size
    return None


def required(column: Column, values: Values) -> list[float]:
    refuse_rows(column.empty(index) for index, value in enumerate(values) if value is None)
    return [value for value in values if value is not None]


def read_counts(column: Column | None, rows: int) -> list[int | None]:
    """Numbers of cranes."""
    if column is None:
        return [None] * rows
    counts = read_numbers(column, {})
    refuse_rows(
        column.refuse(index, f"is no count. Give a whole number up to {MAX_CRANES}.")
        for index, count in enumerate(counts)
        if count is not None and (count % 1 or count > MAX_CRANES)
    )
    return [None if count is None else int(count) for count in counts]


def read_flags(column: Column | None, rows: int) -> list[bool]:
    """An empty cell means no."""
    if column is None:
        return [False] * rows
    texts = [as_text(cell).casefold().removesuffix(".0") for cell in column.cells]
    refuse_rows(
        column.refuse(index, "is neither yes nor no. Write one of the two.")
        for index, text in enumerate(texts)
        if has_value(text) and text not in YES and text not in _NO
    )
    column.notice_placeholders()
    return [text in YES for text in texts]


class _Reader:
    signed = False

    def __init__(
        self, column: Column, units: Mapping[str, float], base: float, assumed: float, whole: bool
    ) -> None:
        self.column, self.units, self.base, self.whole = column, units, base, whole
        self.unit = unit = header_unit(column, units)
        if units and unit and unit not in units:
            usual = max(units, key=lambda name: name in ("h", "m", "teu") and units[name])
            raise column.error(
                None,
                f"pbap cannot convert '{column.unit or unit}'. Convert the values, or rename the"
                f" column with a unit such as ({usual}).",
            )
        self.size = units.get(unit, assumed)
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
        if number < 0 and not self.signed:
            raise self.column.refuse(index, "is negative. Give a number from 0.")
        if not abs(number) <= MAX_NUMBER:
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
            if size != 3600 and self.unit in DURATIONS:
                raise self.column.refuse(index, "is not in the header's unit. Give a number.")
            days, hours, minutes, seconds = map(int, time.groups("0"))
            return days * 86400 + hours * 3600 + minutes * 60 + seconds, 1.0
        if self.units is DURATIONS and (total := _seconds_in_parts(text)) is not None:
            return total, 1.0
        if (suffixed := _WITH_UNIT.fullmatch(text)) and suffixed[2].casefold() in self.units:
            text, size = suffixed[1], self.units[suffixed[2].casefold()]
        return self._parse(text, index), size

    def _parse(self, text: str, index: int) -> float:
        found = meanings(text)
        given = self.column.table.options.decimal
        if not found:
            raise self.column.refuse(
                index, "is not a number. Give a number, or leave the cell empty if it has none."
            )
        mark_used("decimal")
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
        unclear = self.column.refuse(
            index,
            f"may be {min(values):g} or {max(values):g}. Name the decimal mark with --decimal . or"
            " --decimal , (a point or a comma).",
        )
        raise InputError(str(unclear))  # no fault of this row

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that the column shows, or else the rest of the table."""
        table = self.column.table
        lists = {*table.positions("allowed_berths"), *table.positions(table.kind.required[0])}
        rest = (
            cell for row in table.all_rows for at, cell in enumerate(row.cells) if at not in lists
        )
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
