"""An instance as a solver sees it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.declarations import Declaration, Kind, declarations
from pbap.problem.instance import Berth, Formulation, Instance, Ship
from pbap.problem.limits import latest_end
from pbap.solvers.earliest_starts import fixed_cost

Floats = NDArray[np.float64]

_SHIP = declarations(Ship)
_BERTH = declarations(Berth)


class Problem(NamedTuple):
    """An instance as arrays. A user's algorithm gets one, and a jitted function can take it.

    Attributes:
        arrival: By ship.
        weight: By ship.
        deadline: By ship, the latest end that the checker accepts; inf for none.
        opens: By berth.
        closes: By berth, as `deadline`.
        handling: By ship and berth; inf where `allowed` is false.
        allowed: By ship and berth, whether the ship may use the berth.
        lower_bound: No feasible plan is better, so a search may stop on reaching it.
    """

    arrival: Floats
    weight: Floats
    deadline: Floats
    opens: Floats
    closes: Floats
    handling: Floats
    allowed: NDArray[np.bool_]
    lower_bound: float


def as_problem(
    instance: Instance, formulation: Formulation = "constrained", lower_bound: float = 0.0
) -> Problem:
    """Returns the instance's arrays under one formulation.

    A later earliest start stands in for the arrival, as `earliest_starts.py` explains.
    """
    ships, berths = instance.ships, instance.berths
    handling = np.array(instance.handling, dtype=np.float64)
    allowed = np.array(instance.fits) if formulation == "constrained" else ~np.isnan(handling)
    return Problem(
        arrival=np.array(instance.ready_times, dtype=np.float64),
        weight=field_array(instance, _SHIP["weight"], ships),
        deadline=_latest_ends(_SHIP["deadline"].values(ships), len(ships)),
        opens=field_array(instance, _BERTH["opens"], berths),
        closes=_latest_ends(_BERTH["closes"].values(berths), len(ships)),
        handling=np.where(allowed, handling, np.inf),
        allowed=allowed,
        lower_bound=float(lower_bound) - fixed_cost(instance),
    )


def field_array(instance: Instance, field: Declaration, rows: Sequence[Any]) -> NDArray[Any]:
    """Returns a declared field's value in each row, with its `absent` in place of None.

    A berth's name becomes its number, a text its place in `choices`, and a record whether it is
    given. A value is 0 in a row that lacks the field which it `needs`.
    """
    values = field.values(rows)
    if field.needs:
        pairs = zip(rows, values, strict=True)
        values = [0 if getattr(row, field.needs) is None else value for row, value in pairs]
    if field.kind in (Kind.FLAG, Kind.RECORD):
        return np.array([bool(value) for value in values], dtype=np.bool_)
    if field.kind is Kind.BERTH:
        values = [instance.berth_numbers.get(value) for value in values]
    elif field.kind is Kind.TEXT:
        values = [None if value is None else field.choices.index(value) for value in values]
    whole = field.kind in (Kind.COUNT, Kind.BERTH, Kind.TEXT)
    filled = [field.absent if value is None else value for value in values]
    return np.array(filled, dtype=np.int64 if whole else np.float64)


def _latest_ends(limits: list[float | None], ships: int) -> Floats:
    ends = [np.inf if limit is None else latest_end(limit, ships) for limit in limits]
    return np.array(ends, dtype=np.float64)
