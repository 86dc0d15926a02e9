"""Turns what a command printed into a `Search`, or says what is wrong with it."""

import csv
import logging
import re
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path

import numpy as np

from pbap.errors import InputError, PbapError
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.plans import read_plan
from pbap.problem.checker import SOFT_RULES, check_plan
from pbap.problem.clock import Clock
from pbap.problem.instance import Formulation, Instance
from pbap.problem.timetable import Entry, Timetable, check_timetable, resolution_of
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.plugins.output import OUTPUT
from pbap.solvers.plugins.return_value import with_improvements
from pbap.solvers.timed_plan import TimedPlan

# Reading a table takes many times its size in memory, so one far larger than a plan is refused.
SPARE_LINES = 10_000  # beyond one for each ship
SPARE_AREA = 2_000_000  # bytes, were each line as long as the longest
AREA_OF_A_SHIP = 1_000
LONGEST_IMPROVEMENT = 1_000  # bytes after `# improved`

_IMPROVED = re.compile(rb"^(?:\xef\xbb\xbf)?[ \t]*#[ \t]*improved\b(.*)$", re.MULTILINE)
_FIRST_ROW = re.compile(rb"^[ \t\r]*+(?!#[ \t])[^\n]", re.MULTILINE)
_LONG_BLANK = re.compile(rb"(?<!\s)\s{100,}")
_NUMBER = re.compile(r"[0-9]{1,9}(\.[0-9]+)?")
_CELLS = {"start": _NUMBER, "position": _NUMBER, "cranes": re.compile(r"[1-9][0-9]?")}


class PlanReader:
    """Reads the plans for one instance, as `pbap check` does."""

    def __init__(self, instance: Instance, formulation: Formulation, scratch: Path) -> None:
        self._instance, self._formulation, self._file = instance, formulation, scratch / "plan.csv"

    def read(self, output: bytes, budget: Budget) -> Search:
        """Returns the checked plan and its improvements, or raises a `PbapError`."""
        rows, best = _improvements(output)
        table = _table(output, len(self._instance.ships))
        visits, score = check_timetable(self._instance, self._timetable(table), self._formulation)
        if broken := [one for one in score.violations if one.rule not in SOFT_RULES]:
            raise PbapError(f"its plan fails the checker: {broken[0].message}.")
        # The plan is stored with exact times, so it must also pass without a margin for rounding.
        plan = TimedPlan(tuple(visits))
        for one in check_plan(self._instance, plan, self._formulation).violations:
            if one.rule not in SOFT_RULES:
                raise PbapError(f"in its plan, {one.message}. Print the times with more digits.")
        if best is not None and score.feasible:
            if not _is_rounded(best, score.objective):
                raise PbapError(
                    f"its best `# improved` line has the value {best}, but the checker scores its"
                    f" plan {score.objective:.12g}. Print the best plan, and its true value."
                )
            values = np.maximum(rows[:, 1], score.objective)
            rows[:, 1] = np.where(rows[:, 1] == float(best), score.objective, values)
        return with_improvements(plan, rows, budget)

    def _timetable(self, table: bytes) -> Timetable:
        """Reads the table. An instance with dates is given in hours, so a plan may use either."""
        if plain := plain_timetable(table, self._instance):
            return plain
        try:
            self._file.write_bytes(table)
        except OSError as error:
            raise PbapError(
                f"its plan cannot be written to {self._file.parent} ({error.strerror}). Free some"
                " space there, or set TMPDIR to another folder."
            ) from None
        instances = [self._instance]
        if self._instance.clock.origin:
            instances.insert(0, self._in_hours)
        errors = []
        for instance in instances:
            try:
                with _notices_as_warnings(str(self._file)):
                    return read_plan(self._file, instance, ReadOptions())
            except InputError as error:
                errors.append(str(error).replace(str(self._file), "its plan"))
        raise PbapError(errors[-1 if "is a date" in errors[0] else 0])

    @cached_property
    def _in_hours(self) -> Instance:
        return replace(self._instance, clock=Clock("hours"))


def _table(output: bytes, ships: int) -> bytes:
    """Returns the output from its header on, without improvements and long stretches of blanks."""
    rest = bytearray()
    position = 0
    for found in _IMPROVED.finditer(output):
        rest += output[position : found.start()]
        position = found.end()
    rest += output[position:]
    first = _FIRST_ROW.search(rest)
    table = _LONG_BLANK.sub(_shorter_blank, bytes(rest[first.start() :])) if first else b""
    if not table.strip():
        raise PbapError("it printed no plan. Print one as CSV, under a header like ship,berth.")
    lines = max(table.count(b"\n"), table.count(b"\r")) + 1
    if lines > ships + SPARE_LINES or (
        lines * max(map(len, table.splitlines())) > SPARE_AREA + AREA_OF_A_SHIP * ships
    ):
        raise PbapError(
            f"it printed {len(table):,} bytes in {lines:,} lines, far more than a plan for"
            f" {ships:,} ships takes. Print all else to standard error."
        )
    return table


def _shorter_blank(found: re.Match[bytes]) -> bytes:
    """Returns the blanks with at most one empty line. Those at a line's ends may mark cells."""
    first, line_end, others = found[0].partition(b"\n")
    if b"\n" not in others:
        return found[0]
    return first + line_end + line_end + others.rpartition(b"\n")[2]


def plain_timetable(table: bytes, instance: Instance) -> Timetable | None:
    """Reads a plan that lists each ship once, exactly as the manual shows, or returns None.

    Most programs print that. The reader of planners' files first works out what each column holds,
    which for a short run takes longer than the program itself.
    """
    try:
        header, *lines = filter(None, csv.reader(table.decode().splitlines()))
        rows = [dict(zip(header, line, strict=True)) for line in lines]
    except (ValueError, csv.Error):
        return None
    numbers = header[2:]
    if header[:3] != ["ship", "berth", "start"] or numbers != [n for n in _CELLS if n in numbers]:
        return None
    if (
        sorted(row["ship"] for row in rows) != sorted(ship.name for ship in instance.ships)
        or not {row["berth"] for row in rows} <= {berth.name for berth in instance.berths}
        or not all(_CELLS[name].fullmatch(row[name]) for row in rows for name in numbers)
    ):
        return None
    entries = tuple(map(_entry, rows))
    return Timetable(entries, resolution_of(entry.start for entry in entries))


def _entry(row: dict[str, str]) -> Entry:
    return Entry(
        row["ship"],
        row["berth"],
        float(row["start"]),
        position=float(row["position"]) if "position" in row else None,
        cranes=int(row["cranes"]) if "cranes" in row else None,
    )


def _improvements(output: bytes) -> tuple[Floats, Decimal | None]:
    """Returns a row (evaluations, value) for each `# improved`, and the best value as printed."""
    numbers = array("d")
    best = None
    for found in _IMPROVED.finditer(output):
        count, value = _improvement(found[1])
        numbers.extend((count, float(value)))
        if best is None or value < best:
            best = value
    return np.array(numbers).reshape(-1, 2), best


def _improvement(line: bytes) -> tuple[float, Decimal]:
    try:
        count, value = line.decode().split(maxsplit=1)
        if len(value) <= LONGEST_IMPROVEMENT and Decimal(value).is_finite():
            return float(count), Decimal(value)
    except (ValueError, ArithmeticError):
        pass
    shown = line[:60].decode(errors="replace").strip()
    raise PbapError(f"it printed `# improved` with {shown!r}. Give the evaluations and the value.")


def _is_rounded(printed: Decimal, exact: float) -> bool:
    """Returns whether it is the exact value, as far as its digits go."""
    last_digit = 10.0 ** min(int(printed.as_tuple().exponent), 300)
    margin = min(last_digit / 2, 0.01 * exact) + 1e-6 * max(1.0, exact)
    return abs(float(printed) - exact) <= margin


@contextmanager
def _notices_as_warnings(file: str) -> Iterator[None]:
    """Shows each of the reader's notices once, and not once for each run."""

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            OUTPUT.warn(record.getMessage().replace(file, "A command's plan"))

    logger, handler = logging.getLogger("pbap.formats"), Forward()
    logger.addHandler(handler)
    propagates, logger.propagate = logger.propagate, False
    try:
        yield
    finally:
        logger.propagate = propagates
        logger.removeHandler(handler)
