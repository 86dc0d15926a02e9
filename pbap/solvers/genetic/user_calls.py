"""Calls a user's function on copies, and checks all that comes back before the loop uses it.

Code here may allocate and raise, which the loop cannot. It counts references, and a `step` does
not, so it must never take an array that a `step` returns.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import lower_builtin, overload_method
from numpy.typing import NDArray

from pbap.solvers.genetic.order import CraneChoices, OrderEncoding
from pbap.solvers.genetic.population import Population, record
from pbap.solvers.genetic.simd import Ints, copy_row
from pbap.solvers.genetic.source import Source, draw, pick
from pbap.solvers.genetic.user_state import State
from pbap.solvers.jit import ALLOCATING, UNCOUNTED, Function, allocating, step, step_methods

Call = Callable[..., Any]
Cranes = NDArray[np.int64] | None

# A map's value may miss (0, 1) by this much, or by any amount if z is this near to an end, as
# some published maps do. The orbit then starts anew.
ROUNDING, EDGE = 1e-9, 1e-3
# Past the budget, a local search gets this many infinite scores in which to end by itself. Ending
# it by an exception would leak its arrays.
_MOST_REFUSALS = 10_000

_inlined = partial(allocating, forceinline=True)


def _raising(function: Function) -> Function:
    return allocating(function, **UNCOUNTED)


class InvalidResult(Exception):
    """Holds a message with {} for each number, and then the numbers."""

    def __str__(self) -> str:
        return str(self.args[0].format(*self.args[1:]))


class BudgetSpent(Exception):
    """Ends a run whose local search would go on for ever."""


@step_methods
class Random(NamedTuple):
    """The run's source, with the usual methods of numpy's `Generator`."""

    source: Source

    def random(self) -> float:
        return draw(self.source)

    def integers(self, low: int, high: int | None = None) -> int:
        first, count = (0, low) if high is None else (low, high - low)
        if not 0 < count < 2**31:
            raise ValueError("rng.integers needs a range of 1 to 2**31 - 1 numbers")
        return first + pick(self.source, count)

    def shuffle(self, values: Any) -> None:
        for last in range(len(values) - 1, 0, -1):
            other = pick(self.source, last + 1)
            values[last], values[other] = values[other], values[last]


class Scorer(NamedTuple):
    """A local search's argument `score`. Compiled code can call it like a function."""

    encoding: OrderEncoding
    population: Population  # its `backup` holds the candidate
    child: Ints
    cranes: Cranes


def checked(kind: str, call: Call) -> Call:
    """Returns the function as the loop calls it. `call` takes its own arguments first."""
    if kind == "source":
        return allocating(lambda arguments, z: float(call(arguments, z)))
    if kind in ("crossover_rate", "mutation_rate"):
        return _checked_rate(kind, call)
    return {
        "selection": _checked_selection,
        "crossover": _checked_crossover,
        "mutation": _checked_mutation,
        "improvement": _checked_improvement,
    }[kind](call)


@allocating
def check_map_value(z: float, value: float) -> None:
    if not -ROUNDING <= value <= 1 + ROUNDING and EDGE < z < 1 - EDGE:
        raise InvalidResult(
            "the map takes {:.6g} to {:.6g}, outside (0, 1). Scale it to that interval.", z, value
        )


def _checked_rate(kind: str, call: Call) -> Call:
    fault = (
        f"the {kind} is {{!r}} at progress {{:.3g}}, outside 0 to 1. Return a number in that"
        " range, as min(max(rate, 0.0), 1.0) does for any but nan."
    )

    def rate(arguments: Any, state: State, rng: Random) -> float:
        value = float(call(arguments, state, rng))
        if not 0 <= value <= 1:
            raise InvalidResult(fault, value, state.progress)
        return value

    return _inlined(rate)


def _checked_selection(call: Call) -> Call:
    def choose(arguments: Any, rng: Random, state: State) -> int:
        index, size = call(arguments, state.costs, rng, state), len(state.costs)
        if not 0 <= index < size or index != int(index):
            _refuse_index(float(index), size)
        return int(index)

    return _inlined(choose, **UNCOUNTED)  # counting references would take longer than choosing


@allocating
def _refuse_index(index: float, size: int) -> None:
    raise InvalidResult(
        "the selection returned {:g}, which is not an index of `costs`. Return a whole number from"
        " 0 to {}.",
        index,
        size - 1,
    )


def _checked_crossover(call: Call) -> Call:
    def cross(
        arguments: Any, order: Ints, mate: Ints, rng: Random, rate: float, state: State
    ) -> None:
        copy = order.astype(np.int64)
        returned = call(arguments, copy, mate.astype(np.int64), rng, rate, state)
        _keep(returned, copy, order, "crossover")

    return allocating(cross)


def _checked_mutation(call: Call) -> Call:
    def mutate(arguments: Any, order: Ints, rng: Random, state: State) -> None:
        copy = order.astype(np.int64)
        _keep(call(arguments, copy, rng, state), copy, order, "mutation")

    return allocating(mutate)


def _checked_improvement(call: Call) -> Call:
    def improve(arguments: Any, scorer: Scorer, rng: Random, rate: float, state: State) -> None:
        ships = scorer.encoding.genes
        copy = scorer.child[:ships].astype(np.int64)
        returned = call(arguments, copy, rng, scorer, rate, state)
        _keep(returned, copy, scorer.population.backup[:ships], "improvement")
        _evaluate(scorer, True)

    return allocating(improve)


@allocating
def _keep(returned: Any, changed: Any, order: Ints, kind: str) -> None:
    """Copies the child to `order`. A function that returns nothing has changed its argument."""
    if returned is None:
        _copy_order(changed, order, kind)
    else:
        _copy_order(returned, order, kind)


_REMEDY = "A child lists each of the {} ships once, numbered from 0."
_WRONG_LENGTH = "the {} made a child with {} ships. " + _REMEDY
_UNKNOWN_SHIP = "the {} made a child with the unknown ship {:g}. " + _REMEDY
_REPEATED_SHIP = "the {} made a child with ship {:g} twice. " + _REMEDY


@allocating
def _copy_order(child: Any, order: Ints, kind: str) -> None:
    ships = len(order)
    if len(child) != ships:
        raise InvalidResult(_WRONG_LENGTH, kind, len(child), ships)
    seen = np.zeros(ships, np.bool_)
    for place in range(ships):
        ship = child[place]
        if not 0 <= ship < ships or ship != int(ship):
            raise InvalidResult(_UNKNOWN_SHIP, kind, float(ship), ships)
        if seen[int(ship)]:
            raise InvalidResult(_REPEATED_SHIP, kind, float(ship), ships)
        seen[int(ship)], order[place] = True, int(ship)


@step
def show_cranes(choices: CraneChoices, child: Ints, cranes: Cranes) -> None:
    """Copies the child's numbers of cranes to `state.cranes`."""
    if cranes is not None:
        for ship in range(len(cranes)):
            has_choice = choices.options[ship] > 1
            cranes[ship] = child[len(cranes) + ship] if has_choice else choices.fewest[ship]


@allocating
def keep_cranes(choices: CraneChoices, child: Ints, cranes: Cranes) -> None:
    """Copies `state.cranes` to the child, for the ships that have a choice."""
    if cranes is not None:
        for ship in choices.ships:
            fewest = np.int64(choices.fewest[ship])
            most = fewest + np.int64(choices.options[ship]) - 1
            if not fewest <= cranes[ship] <= most:
                raise InvalidResult(
                    "state.cranes gives ship {} {} cranes. Give it {} to {}.",
                    ship,
                    cranes[ship],
                    fewest,
                    most,
                )
            child[len(cranes) + ship] = cranes[ship]


def _score(scorer: Scorer, order: Any) -> float:
    _copy_order(order, scorer.population.backup[: scorer.encoding.genes], "improvement")
    return _evaluate(scorer, False)


@overload_method(numba.types.NamedTuple, "__call__", jit_options=ALLOCATING, strict=False)  # type: ignore[untyped-decorator]
def _type_call(scorer: Any, order: Any) -> Call | None:
    return _score if scorer.instance_class is Scorer else None


@lower_builtin(numba.types.NamedTuple, numba.types.NamedTuple, numba.types.Any)  # type: ignore[untyped-decorator]
def _lower_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.compile_internal(builder, _score, signature, arguments)


@_raising
def _evaluate(scorer: Scorer, is_result: bool) -> float:
    """Returns the candidate's cost. It replaces a worse child, and as the result an equal one."""
    encoding, population, child, cranes = scorer
    progress, candidate, curve = population.progress, population.backup, population.curve
    keep_cranes(encoding.choices, candidate, cranes)
    child_cost = float(population.costs[progress.children - 1])
    if is_result and _are_equal(candidate, child, encoding.row_length):
        return child_cost
    if progress.evaluations >= progress.budget:
        progress.refusals += 1
        if progress.refusals > _MOST_REFUSALS:
            raise BudgetSpent
        return math.inf
    objective, cost = encoding.repair_and_score(candidate, False)
    progress.evaluations += 1
    if cost < child_cost or (is_result and cost == child_cost):
        copy_row(candidate, child)
        record(population, child, objective, cost)
        if progress.improvements == len(curve):  # the newest row replaces the one before it
            curve[-2, 0], curve[-2, 1] = curve[-1, 0], curve[-1, 1]
            progress.improvements -= 1
    return cost


@step
def _are_equal(one: Ints, other: Ints, length: int) -> bool:
    place = 0
    while place < length and one[place] == other[place]:
        place += 1
    return place == length
