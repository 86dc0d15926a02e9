"""Columns of numbers as people write them: with decimal commas, thousands separators and units."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from statistics import median
from typing import NamedTuple

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.headers import without_brackets
from pbap.formats.reading.tables.issues import Issue, Read
from pbap.formats.reading.tables.sheet import Cell, as_text, has_value, meanings
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.units import (
    CLOCK_FORMS,
    DURATIONS,
    LENGTHS,
    SECONDS,
    key,
    unit_in_name,
    unit_in_text,
    unit_in_title,
    unit_key,
    word_set,
)
from pbap.problem.clock import Clock
from pbap.problem.limits import MAX_CRANES, MAX_NUMBER

Numbers = dict[int, float]  # by row; an empty cell has none

YES = word_set("yes y true 1 x ✓ ✔ ja j wahr waar oui vrai si sí sì sim verdadero vero")
NO = word_set("no n false 0 nein nee nej falsch onwaar non faux não falso")
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+)\.?")
_HOURS_MINUTES = re.compile(
    r"(?:(\d{1,4}) ?d(?:ays?)?,? )?(\d{1,6})(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?m| ?min)?",
    re.ASCII | re.IGNORECASE,
)
_ISO_DURATION = re.compile(r"P(?=T?\d)(\d+D)?(T(\d+H)?(\d+M)?(\d+S)?)?")
_ISO_PART = re.compile(r"(\d+)([DHMS])")
_PART = re.compile(r"(\d{1,6}(?:\.\d+)?) ?([^\W\d_]+)\.?,? ?")
_PER = re.compile(r"(?:/|(?:^|[ _])per)(.*)", re.IGNORECASE)
_LONG_CALL, _IMPOSSIBLE_CALL = 150, 1500  # hours, as the median of a column


def read_numbers(
    column: Column,
    units: Mapping[str, float],
    *,
    base: float = 1.0,
    assumed: float | None = None,
    whole: bool = False,
    signed: bool = False,
) -> Read[Numbers]:
    """Returns numbers in the unit of size `base`. Those that name none are in `assumed`, if given.

    `whole` says that the column counts things, so that 1.250 can only be above a thousand.
    """
    unit = header_unit(column, units)
    if units and unit and unit not in units:
        usual = max(units, key=lambda name: name in ("h", "m", "teu") and units[name])
        raise column.issue("unknown_unit", unit=column.unit or unit, usual=usual).error()
    own_size = units.get(unit, assumed or base)
    written = {
        cell: _written(cell, units, own_size)
        for cell in set(column.cells.values())
        if has_value(cell)
    }
    mark, notices = _decimal_mark(column, written, whole)

    def read(row: int) -> float | Issue | None:
        found = written.get(column.cells[row])
        if found is None:
            return None
        if found.as_clock and own_size != SECONDS["hours"] and unit in DURATIONS:
            return column.issue("other_unit", row)
        number = _pick(column, row, found, mark, whole)
        if isinstance(number, Issue):
            return number
        if number and found.size == own_size and units is DURATIONS and unit in CLOCK_FORMS:
            # 10.30, 1030 and a spreadsheet's 0.4375 may each stand for 10:30.
            return column.issue("other_form", row)
        if found.size != base:
            number = number * found.size / base
        if number < 0 and not signed:
            return column.issue("negative", row)
        if not abs(number) <= MAX_NUMBER:
            return column.issue("too_large", row, limit=MAX_NUMBER)
        return number + 0.0

    values, faults = column.parse(read)
    return values, [*faults, *notices, *column.placeholders()]


class _Number(NamedTuple):
    """A cell's number before the decimal mark is settled."""

    meanings: dict[str, float]  # by decimal mark, or under "" if it needs none
    size: float  # of its unit
    as_clock: bool = False  # written like 10:30


def _written(cell: Cell, units: Mapping[str, float], size: float) -> _Number:
    if isinstance(cell, float):
        return _Number({"": cell}, size)
    text = unicodedata.normalize("NFKC", str(cell)[:60]).replace("−", "-")
    if units is DURATIONS:
        if isinstance(cell, datetime) and cell.year == 1900:
            # A spreadsheet gives a time above 24 hours as a date in its first year.
            cell = cell.replace(tzinfo=None) - datetime(1899, 12, 31)
        if isinstance(cell, timedelta):
            return _Number({"": round(cell.total_seconds())}, 1.0)
        time = _HOURS_MINUTES.fullmatch(text)
        if time:
            days, hours, minutes, seconds = map(int, time.groups("0"))
            total = days * 86400 + hours * 3600 + minutes * 60 + seconds
            return _Number({"": total}, 1.0, as_clock=True)
        in_parts = _seconds_in_parts(text)
        if in_parts is not None:
            return _Number({"": in_parts}, 1.0)
    suffixed = _WITH_UNIT.fullmatch(text)
    if suffixed and suffixed[2].casefold() in units:
        text, size = suffixed[1], units[suffixed[2].casefold()]
    return _Number(meanings(text), size)


def _seconds_in_parts(text: str) -> float | None:
    """Returns the seconds in `PT5H30M` or `2 days, 4 hours`, whose units go from large to small."""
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


def _pick(
    column: Column, row: int, number: _Number, mark: str | None, whole: bool
) -> float | Issue:
    """Returns the meaning that holds. One that is open is no fault of the row, and so refuses."""
    found, given = number.meanings, column.table.options.decimal
    if "" in found:
        return found[""]
    if not found:
        if column.field == "weight":
            return column.issue("not_a_weight", row)
        return column.issue("not_a_number", row)
    mark_used("decimal")
    if given and given not in found:
        return column.issue("other_decimal", row, mark=given)
    low, high = min(found.values()), max(found.values())
    if low == high:
        return low
    if mark:
        return found[mark]
    if whole:
        return high
    if column.table.sheet.separator == "," and "." in as_text(column.cells[row]):
        return found["."]
    raise column.issue("open_decimal", row, low=low, high=high).error()


def _decimal_mark(column: Column, written: Mapping[Cell, _Number], whole: bool) -> Read[str | None]:
    """Returns the mark that is given, or that the column shows, or else the rest of the table."""
    table = column.table
    if table.options.decimal or all(
        len(set(one.meanings.values())) < 2 for one in written.values()
    ):
        return table.options.decimal, []
    lists = {*table.positions("allowed_berths"), *table.positions(table.kind.required[0])}
    rest = (cell for row in table.all_rows for at, cell in enumerate(row.cells) if at not in lists)
    marks = _marks(written) or _marks(rest)
    if not marks and table.sheet.separator == "," and not whole:
        # Where commas separate the cells, they are rarely the decimal mark too.
        commas = any("," in cell for cell in written if isinstance(cell, str))
        return ".", [column.issue("thousands")] if commas else []
    return marks.pop() if len(marks) == 1 else None, []


def _marks(cells: Iterable[Cell]) -> set[str]:
    texts = {cell.rstrip("abcdefghijklmnopqrstuvwxyz ") for cell in cells if isinstance(cell, str)}
    return {mark for found in map(meanings, texts) if len(found) == 1 for mark in found}


def header_unit(column: Column, units: Mapping[str, float]) -> str:
    """Returns the unit that the header names, known or not. A mapped one may have it anywhere."""
    unit = unit_key(column.unit)
    if unit in units or not column.chosen:
        return unit
    name = without_brackets(column.header)
    return unit_in_text(column.unit, units) or unit_in_name(name, units) or unit


def named_size(column: Column, units: Mapping[str, float]) -> float | None:
    """Returns the size of the unit in the header, or else in the first cell that names one."""
    size = units.get(header_unit(column, units))
    if size:
        return size
    cells = dict.fromkeys(column.cells.values())
    for cell in cells if units is DURATIONS else ():
        if isinstance(cell, timedelta) or _HOURS_MINUTES.fullmatch(str(cell)):
            return SECONDS["hours"]
        if isinstance(cell, str) and _seconds_in_parts(cell[:60]) is not None:
            return SECONDS["hours"]
    for cell in cells:
        found = _WITH_UNIT.fullmatch(cell[:50]) if isinstance(cell, str) else None
        if found and (size := units.get(found[2].casefold())):
            return size
    return None


def read_counts(column: Column, limit: int = MAX_CRANES) -> Read[dict[int, int]]:
    """Returns whole numbers, such as those of cranes."""
    counts, issues = read_numbers(column, {})
    faults = [
        column.issue("not_a_count", row, limit=limit)
        for row, count in counts.items()
        if count % 1 or count > limit
    ]
    return {row: int(count) for row, count in counts.items()}, [*issues, *faults]


def read_flags(column: Column) -> Read[dict[int, bool]]:
    """Returns yes or no for each cell that is filled."""

    def read(row: int) -> bool | Issue | None:
        text = as_text(column.cells[row]).casefold().removesuffix(".0")
        if text in YES or text in NO:
            return text in YES
        return column.issue("not_a_flag", row) if has_value(text) else None

    flags, faults = column.parse(read)
    return flags, [*faults, *column.placeholders()]


def unit_seconds(clock: Clock) -> float:
    """Returns the seconds in the clock's unit, which is hours if none is stated."""
    return SECONDS.get(clock.unit, 3600.0)


def read_durations(column: Column, clock: Clock, *, of_calls: bool = False) -> Read[Numbers]:
    """Returns lengths of time in the clock's unit. Beside dates, bare numbers are hours by default.

    `of_calls` says that they are whole stays, whose usual size shows a wrong unit.
    """
    if clock.origin is None or header_unit(column, DURATIONS):
        return read_numbers(column, DURATIONS, base=unit_seconds(clock))
    hour, assumed = SECONDS["hours"], SECONDS.get(column.table.options.time_unit or "")
    hours, issues = read_numbers(column, DURATIONS, base=hour, assumed=assumed)
    if assumed:
        if any(
            _written(column.cells[row], DURATIONS, 0.0).size == 0 for row in hours if hours[row]
        ):
            mark_used("time_unit")
    elif of_calls and any(hours.values()) and named_size(column, DURATIONS) is None:
        issues = [*issues, *_check_hours(column, hours)]
    return hours, issues


def _check_hours(column: Column, hours: Numbers) -> list[Issue]:
    """Refuses stays that name no unit and cannot be hours, and returns a notice if that is odd."""
    given = [time for time in hours.values() if time]
    unit = unit_in_title(column.table.title, DURATIONS)
    if unit and DURATIONS[unit] != SECONDS["hours"]:
        raise column.issue("time_unit_in_title", unit=unit).error()
    if median(given) > _IMPOSSIBLE_CALL:
        raise column.issue("too_large_for_hours", max(hours, key=hours.__getitem__)).error()
    if median(given) > _LONG_CALL or max(given) < 1:
        return [column.issue("odd_hours")]
    return [column.issue("assumed_hours")] if column.chosen else []


def read_metres(column: Column, *, signed: bool = False) -> Read[Numbers]:
    sizes, issues = read_numbers(column, LENGTHS, signed=signed)
    return {row: round(size, 9) for row, size in sizes.items()}, issues


def read_depths(column: Column) -> Read[Numbers]:
    """Returns depths, also where a chart gives the bottom's level, such as -14.5."""
    levels, issues = read_metres(column, signed=True)
    given = [level for level in levels.values() if level]
    if not given or max(given) > 0:
        return read_metres(column)  # among depths, a negative number is a slip
    notice = column.issue("levels", level=given[0], depth=-given[0])
    return {row: abs(level) for row, level in levels.items()}, [*issues, notice]


def read_along_quay(column: Column, berths: Table, *, signed: bool = False) -> Read[Numbers]:
    """Returns positions or distances, whose unit must be as clear as that of the berths."""
    if any(column.cells.values()) and (lengths := berths.column("length")):
        check_length_units(column, lengths)
    return read_metres(column, signed=signed)


def check_length_units(first: Column, second: Column) -> None:
    """Refuses lengths without a unit that are compared with lengths that are not in metres."""
    for one, other in ((first, second), (second, first)):
        if named_size(other, LENGTHS) is None and named_size(one, LENGTHS) not in (None, 1):
            raise other.issue("unit_of_one", other=one.header).error()


def check_length_titles(first: Column, second: Column) -> None:
    """Refuses lengths that are compared as they stand, and are in feet by one title alone."""
    for one, other in ((first, second), (second, first)):
        if named_size(one, LENGTHS) is None:
            unit, theirs = (unit_in_title(c.table.title, LENGTHS) or "m" for c in (one, other))
            if LENGTHS[unit] not in (1, named_size(other, LENGTHS) or LENGTHS[theirs]):
                raise one.issue("length_unit_in_title", unit=unit).error()


def read_costs(column: Column, units: Mapping[str, float], base: float) -> Read[Numbers]:
    """Returns costs for each unit of size `base`. A header with `(EUR/day)` names another."""
    per = _PER.search(column.unit) or (_PER.search(column.header) if column.chosen else None)
    unit = key(per[1] if per else column.unit)
    if per and unit not in units and unit != "unit":
        example = "h" if units is DURATIONS else "m"
        raise column.issue("unknown_cost_unit", unit=unit, example=example).error()
    size = units.get(unit, base)
    costs, issues = read_numbers(column, {})
    if size != base:
        costs = {row: cost * base / size for row, cost in costs.items()}
    return costs, issues
