"""Tries a user's function on small examples, so that most faults show before a study starts."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np

from pbap.solvers.genetic.order import new_encoding
from pbap.solvers.genetic.population import new_population
from pbap.solvers.genetic.settings import UNIFORM, Settings
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.source import GOLDEN, new_source
from pbap.solvers.genetic.user_calls import BudgetSpent, Random, Scorer, check_map_value
from pbap.solvers.genetic.user_operators import UsersFunction, new_context
from pbap.solvers.genetic.user_state import state_of
from pbap.solvers.jit import step_methods
from pbap.solvers.models import model_named
from pbap.solvers.plugins.operators.compiling import CompiledFunction

_MAP_VALUES = 10_000
_SIZES = (8, 25)  # in ships
_CALLS = 100  # for each size
_RATE = 0.7
_SCORES = 1000  # the budget of one local search
# A fault on made-up values of these would say nothing about the real ones.
_FROM_THE_INSTANCE = frozenset({"problem", "cranes", "costs", "diversity"})


@step_methods
class Disorder(NamedTuple):
    """A `Decoder` whose cost grows with each ship's distance from the place of its number."""

    least: float

    def score_order(self, order: Ints, cranes: Ints) -> tuple[float, float]:
        cost = self.least
        for place in range(len(order)):
            cost += abs(place - int(order[place]))
        return cost, cost


def try_out(compiled: CompiledFunction, population: int) -> None:
    """Calls the function with its defaults. One that reads the instance is only compiled."""
    quay = model_named("quay")
    function = compiled.for_run({}, lambda: quay.arrays(quay.example, "constrained", 0.0))
    call: Any = function.call
    if compiled.kind == "source":
        for step in range(1, _MAP_VALUES + 1):
            z = step * int(GOLDEN) % 2**64 / 2**64
            check_map_value(z, call(function.arguments, z))
        return
    for ships in _SIZES:
        for example in _examples(compiled.kind, function, ships, population):
            if function.reads & _FROM_THE_INSTANCE:
                call.compile(tuple(map(numba.typeof, (function.arguments, *example))))
                return
            with suppress(BudgetSpent):
                call(function.arguments, *example)


def _examples(
    kind: str, function: UsersFunction, ships: int, size: int
) -> Iterator[tuple[Any, ...]]:
    """Yields what the loop would pass, from the start of a run to its end."""
    rng, chooser = Random(new_source(UNIFORM, 0)), np.random.default_rng(0)
    zeros = np.zeros(ships)
    encoding = new_encoding(Disorder(100.0), zeros, zeros, zeros)
    population = new_population(size, ships)
    settings = Settings(ships=ships, population=size)
    context = new_context({kind: function}, encoding, settings, population)
    inputs, progress, child = getattr(context, kind), population.progress, population.rows[0, 0]
    for number in range(1, _CALLS + 1):
        context.observer.costs[:] = chooser.uniform(100, 200, size)
        state = state_of(inputs)._replace(progress=number / (_CALLS + 1), generation=1)
        child[:ships], mate = chooser.permutation(ships), chooser.permutation(ships)
        if kind == "selection":
            yield rng, state
        elif kind == "crossover":
            yield child[:ships], mate.astype(np.uint16), rng, _RATE, state
        elif kind == "mutation":
            yield child[:ships], rng, state
        elif kind == "improvement":
            progress["children"], progress["budget"] = 1, progress["evaluations"] + _SCORES
            yield Scorer(encoding, population, child, inputs.cranes), rng, _RATE, state
        else:
            yield state, rng
