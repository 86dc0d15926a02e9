"""`pbap.decode`: the decoder with its input checked, for plain Python and for jitted code."""

import reprlib
from typing import Any

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import ArrayLike

from pbap.errors import InputError
from pbap.solvers.arrays import Problem
from pbap.solvers.jit import jit
from pbap.solvers.quay.arrays import Integers, QuayProblem
from pbap.solvers.quay.decoder import decode_into, plan_of
from pbap.solvers.quay.layout import new_layout
from pbap.solvers.quay.plan import QuayPlan
from pbap.solvers.tides import NoTides

_ORDER = "List every ship once, as whole numbers from 0."
_CRANES = "Give each ship a whole number from its problem.min_cranes to its problem.max_cranes."
_BAD_ORDER = f"decode got an order that repeats, omits or invents a ship. {_ORDER}"
_BAD_CRANES = f"decode got wrong numbers of cranes. {_CRANES}"


def decode(
    problem: QuayProblem | Problem, order: ArrayLike, cranes: ArrayLike | None = None
) -> QuayPlan:
    """Makes a plan from an order of the ships: each in turn takes its cheapest free place.

    A ship may fill a gap before ships that were placed earlier. It heeds the tides, and passes a
    deadline or a closing time only if it must. A function that numba compiles can call this too.

    Args:
        problem: The first argument of your algorithm, for either model.
        order: Every ship once, numbered from 0. Locked ships keep their places wherever they stand.
        cranes: For each ship, by its number, a count from `problem.min_cranes` to
            `problem.max_cranes`. A berth with fewer cranes gives all that it has. With None, each
            ship takes its cheapest count, and the fewest cranes among equals.

    Returns:
        A plan that your algorithm can return. It has the arrays `berth`, `start`, `position` and
        `cranes` by ship, its `objective`, and its `lateness`, which is 0 if the plan is feasible.

    Raises:
        InputError: The order does not list every ship once, or a count is out of range.

    Example:
        >>> import numpy as np
        >>> @pbap.tunable(models=["berths", "quay"])
        ... def by_arrival(problem, seed, budget):
        ...     return pbap.decode(problem, np.argsort(problem.arrival))
    """
    if not isinstance(problem, QuayProblem | Problem):
        raise InputError(
            f"decode got the problem {reprlib.repr(problem)}. Give it the first argument of your"
            " algorithm."
        )
    quay = problem if isinstance(problem, QuayProblem) else from_plain(problem)
    ships = _whole_numbers("the order", order, len(quay.arrival), _ORDER)
    if (index := _misplaced(ships)) >= 0:
        fault = "twice" if 0 <= ships[index] < len(ships) else f"among {len(ships)} ships"
        raise InputError(f"decode got an order that has ship {ships[index]} {fault}. {_ORDER}")
    counts = ships[:0]
    if cranes is not None:
        counts = _whole_numbers("the cranes", cranes, len(ships), _CRANES)
        if (ship := _miscounted(quay, counts)) >= 0:
            raise InputError(
                f"decode got {counts[ship]} cranes for ship {ship}, which takes"
                f" {quay.min_cranes[ship]} to {quay.max_cranes[ship]}. {_CRANES}"
            )
    return _decode(quay, ships, counts)


def _whole_numbers(what: str, given: Any, ships: int, remedy: str) -> Integers:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.empty(0)
    if values.shape != (ships,) or values.dtype.kind not in "iu":
        raise InputError(f"decode got {what} {reprlib.repr(given)} for {ships} ships. {remedy}")
    return values.astype(np.int64)


@overload(decode)
def _decode_when_jitted(problem, order, cranes=None):  # type: ignore[no-untyped-def]
    convert = from_plain if getattr(problem, "instance_class", None) is Problem else _unchanged
    no_counts = cranes is None or isinstance(cranes, numba.types.NoneType | numba.types.Omitted)

    def without_counts(problem, order, cranes=None):  # type: ignore[no-untyped-def]
        quay = convert(problem)
        ships = _checked_order(quay, order)
        return _decode(quay, ships, ships[:0])

    def with_counts(problem, order, cranes=None):  # type: ignore[no-untyped-def]
        quay = convert(problem)
        counts = _as_integers(cranes)
        if len(counts) != len(quay.arrival) or _miscounted(quay, counts) >= 0:
            raise InputError(_BAD_CRANES)
        return _decode(quay, _checked_order(quay, order), counts)

    return without_counts if no_counts else with_counts


@jit
def _checked_order(problem: QuayProblem, order: Any) -> Integers:
    ships = _as_integers(order)
    if len(ships) != len(problem.arrival) or _misplaced(ships) >= 0:
        raise InputError(_BAD_ORDER)
    return ships


@jit
def _as_integers(given: Any) -> Integers:
    """Returns the values as integers. A fraction becomes -1, which no check passes."""
    values = np.empty(len(given), np.int64)
    for index in range(len(given)):
        values[index] = given[index] if given[index] % 1 == 0 else -1
    return values


@jit
def _misplaced(order: Integers) -> int:
    """Returns the first index with a repeated or unknown ship, or -1."""
    seen = np.zeros(len(order), np.bool_)
    for index in range(len(order)):
        if not 0 <= order[index] < len(order) or seen[order[index]]:
            return index
        seen[order[index]] = True
    return -1


@jit
def _miscounted(problem: QuayProblem, cranes: Integers) -> int:
    """Returns the first ship whose count matters and is out of range, or -1."""
    for ship in range(len(cranes)):
        matters = problem.max_cranes[ship] and not problem.locked[ship]
        if matters and not problem.min_cranes[ship] <= cranes[ship] <= problem.max_cranes[ship]:
            return ship
    return -1


@jit
def _decode(problem: QuayProblem, order: Integers, cranes: Integers) -> QuayPlan:
    layout = new_layout(problem)
    decode_into(layout, order, cranes)
    return plan_of(layout)


@jit
def _unchanged(problem: QuayProblem) -> QuayProblem:
    return problem


@jit
def from_plain(problem: Problem) -> QuayProblem:
    """Returns a problem of the `berths` model as the decoder takes it.

    Its new arrays share their zeros.
    """
    ships, berths = problem.handling.shape
    by_berth, by_ship, counts = np.zeros(berths), np.zeros(ships), np.zeros(ships, np.int64)
    return QuayProblem(
        arrival=problem.arrival,
        weight=problem.weight,
        deadline=problem.deadline,
        opens=problem.opens,
        closes=problem.closes,
        handling=problem.handling,
        allowed=problem.allowed,
        lower_bound=problem.lower_bound,
        continuous=np.zeros(berths, np.bool_),
        quay_length=by_berth,
        clearance=by_berth,
        changeover=by_berth,
        cranes=np.zeros(berths, np.int64),
        crane_efficiency=np.full(berths, 1.0),
        crane_speed=np.zeros((berths, 1)),
        length=by_ship,
        crane_hours=np.full(ships, np.nan),
        crane_times=np.full((ships, 1), np.nan),
        min_cranes=counts,
        max_cranes=counts,
        due=np.full(ships, np.inf),
        delay_cost=by_ship,
        waiting_cost=by_ship,
        preferred_position=by_ship,
        position_cost=by_ship,
        locked=np.zeros(ships, np.bool_),
        locked_berth=counts,
        locked_start=by_ship,
        locked_position=by_ship,
        locked_cranes=counts,
        closure_berth=counts[:0],
        closure_start=by_ship[:0],
        closure_end=by_ship[:0],
        closure_position=by_ship[:0],
        closure_length=by_ship[:0],
        preferred_berth=np.full(ships, -1, np.int64),
        berth_cost=by_ship,
        planned_position=np.full(ships, np.nan),
        tides=NoTides(None),
    )
