"""How long a run may search."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from pbap.errors import InputError

Unit = Literal["evaluations", "generations", "seconds"]

LIMITS: dict[Unit, float] = {"evaluations": 10**12, "generations": 10**9, "seconds": 10**6}

UNTIMED_PROOF_SECONDS = 60  # the most that a solver that proves takes, under any other unit
UNTIMED_PROOF = (
    f"%s stops at a proof, or after at most {UNTIMED_PROOF_SECONDS} s. Give %s for another limit."
)

# A run with 0 evaluations has counted none. Its curve divides its seconds into so many steps.
UNCOUNTED_STEPS = 1_000_000

Reports = list[tuple[float, float]]  # the clock's time and the value, for each improvement

_collecting: list[Reports] = []  # it has one entry while a user's algorithm runs


@dataclass(frozen=True)
class Budget:
    """How long one run may search. A user's algorithm gets one as `budget`.

    Read `budget.evaluations` or `budget.seconds`. One of the two is None.

    Args:
        amount: How many of the unit.
        unit: "evaluations", "generations" or "seconds".
        per_ship: The amount is for each ship. An algorithm always gets the whole amount.

    Raises:
        InputError: The amount is not above 0, is too large, or is a fraction of an evaluation.

    Example:
        >>> pbap.Budget(500).evaluations
        500
    """

    amount: float = 30_000
    unit: Unit = "evaluations"
    per_ship: bool = field(default=False, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        whole = self.unit != "seconds"
        if not 0 < self.amount <= LIMITS[self.unit] or (whole and self.amount % 1):
            kind = "a whole number from 1" if whole else "a number above 0 and"
            raise InputError(
                f"{self.unit} cannot be {self.amount}. Give {kind} up to {LIMITS[self.unit]:,}."
            )

    def __str__(self) -> str:
        whole = f"{self.amount:,.15g} {self.unit}"
        return f"{whole} for each ship" if self.per_ship else whole

    @property
    def seconds(self) -> float | None:
        return self.amount if self.unit == "seconds" else None

    @property
    def evaluations(self) -> int | None:
        """None for a budget in seconds. A solver never sees generations: see `for_setting`."""
        return int(self.amount) if self.unit == "evaluations" else None

    def report(self, value: float) -> None:
        """Marks that your algorithm has just found a feasible plan with this objective.

        pbap notes the time, for the run's convergence curve. It skips a value that is no better
        than an earlier one. The best value must be that of the plan that you return. Outside a run,
        this does nothing.

        Raises:
            InputError: The value is NaN.
        """
        report(value)

    def for_setting(self, params: Mapping[str, object]) -> "Budget":
        """Turns generations into evaluations. Without a population, a generation is 30."""
        if self.unit != "generations":
            return self
        population = params.get("population")
        generation = population if isinstance(population, int) else 30
        return Budget(self.amount * generation, per_ship=self.per_ship)

    def for_ships(self, ships: int) -> "Budget":
        """Returns the whole budget of a run on an instance with so many ships."""
        return Budget(self.amount * max(ships, 1), self.unit) if self.per_ship else self


def report(value: float) -> None:
    """Does the work of `Budget.report`."""
    if math.isnan(value):
        raise InputError("budget.report got nan. Give it the objective of a feasible plan.")
    for reports in _collecting:
        if value < (reports[-1][1] if reports else math.inf):
            reports.append((time.perf_counter(), float(value)))


@contextmanager
def collecting_reports() -> Iterator[Reports]:
    """Yields a list that gets each improvement that is reported within the block."""
    _collecting.append([])
    try:
        yield _collecting[-1]
    finally:
        _collecting.pop()


def one_budget(
    evaluations: float | None = None, generations: float | None = None, seconds: float | None = None
) -> Budget | None:
    """Returns the budget that the user gave, or None for none."""
    amounts = zip(LIMITS, (evaluations, generations, seconds), strict=True)
    given = [Budget(amount, unit) for unit, amount in amounts if amount is not None]
    if len(given) > 1:
        raise InputError(f"{given[0].unit} and {given[1].unit} are both given. Keep one of them.")
    return given[0] if given else None
