"""Turns what a command printed into a `Search`, or says what is wrong with it."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from pbap.errors import InputError, PbapError
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.plans import read_plan
from pbap.problem.checker import SOFT_RULES, check_plan
from pbap.problem.clock import Clock
from pbap.problem.instance import Formulation, Instance
from pbap.problem.timetable import Timetable, check_timetable
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.plugins.command.plain_plan import plain_timetable
from pbap.solvers.plugins.output import OUTPUT
from pbap.solvers.plugins.return_value import with_improvements
from pbap.solvers.timed_plan import TimedPlan

_IMPROVED = re.compile(rb"^(?:\xef\xbb\xbf)?[ \t]*#[ \t]*improved\b(.*)$", re.MULTILINE)
_COMMENTS = re.compile(rb"\A(?:[ \t\r]*(?:#[ \t].*)?\n)+")


class PlanReader:
    """Reads the plans for one instance, as `pbap check` does."""

    def __init__(self, instance: Instance, formulation: Formulation, scratch: Path) -> None:
        self._instance, self._formulation, self._file = instance, formulation, scratch / "plan.csv"

    def read(self, output: bytes, budget: Budget) -> Search:
        improvements = [_improvement(found[1]) for found in _IMPROVED.finditer(output)]
        table = _COMMENTS.sub(b"", _IMPROVED.sub(b"", output))
        if not table.strip():
            raise PbapError("it printed no plan. Print one as CSV, under a header like ship,berth.")
        visits, score = check_timetable(self._instance, self._timetable(table), self._formulation)
        if broken := [one for one in score.violations if one.rule not in SOFT_RULES]:
            raise PbapError(f"its plan fails the checker: {broken[0].message}.")
        # The plan is stored with exact times, so it must also pass without a margin for rounding.
        plan = TimedPlan(tuple(visits))
        for one in check_plan(self._instance, plan, self._formulation).violations:
            if one.rule not in SOFT_RULES:
                raise PbapError(f"in its plan, {one.message}. Print the times with more digits.")
        rows = [(count, float(value)) for count, value in improvements]
        if rows and score.feasible:
            best = min(value for _, value in improvements)
            if not _is_rounded(best, score.objective):
                raise PbapError(
                    f"its best `# improved` line has the value {best}, but the checker scores its"
                    f" plan {score.objective:.12g}. Print the best plan, and its true value."
                )
            rows = [
                (count, score.objective if value == float(best) else max(value, score.objective))
                for count, value in rows
            ]
        return with_improvements(plan, rows, budget)

    def _timetable(self, table: bytes) -> Timetable:
        """An instance with dates gives its times as hours, so a plan may use either."""
        if plain := plain_timetable(table, self._instance):
            return plain
        self._file.write_bytes(table)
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


def _improvement(line: bytes) -> tuple[float, Decimal]:
    try:
        count, value = line.decode().split()
        if Decimal(value).is_finite():
            return float(count), Decimal(value)
    except (ValueError, ArithmeticError):
        pass
    shown = line[:60].decode(errors="replace").strip()
    raise PbapError(f"it printed `# improved` with {shown!r}. Give the evaluations and the value.")


def _is_rounded(printed: Decimal, exact: float) -> bool:
    """Is it the exact value, as far as its digits go?"""
    last_digit = 10.0 ** min(int(printed.as_tuple().exponent), 300)
    margin = min(last_digit / 2, 0.01 * exact) + 1e-6 * max(1.0, exact)
    return abs(float(printed) - exact) <= margin


@contextmanager
def _notices_as_warnings(file: str) -> Iterator[None]:
    """The user sees each once, and not once for each run."""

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
