"""Sources, encodings and strategies that call a user's functions.

Each function overrides one method, in a subclass for which the kernel is compiled anew. The values
of a function's own arguments are data, so a search over them compiles once.
"""

import math
import sys
from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.loop import Encoding, Strategy
from pbap.solvers.genetic.maps import MapSource
from pbap.solvers.genetic.order import OrderEncoding
from pbap.solvers.genetic.population import Population, latest_child
from pbap.solvers.genetic.selection import Pool
from pbap.solvers.genetic.settings import ADAPTABLE, Settings, share
from pbap.solvers.genetic.simd import Ints, copy_row
from pbap.solvers.genetic.source import Source
from pbap.solvers.genetic.user_calls import (
    Call,
    Random,
    Scorer,
    check_map_value,
    keep_cranes,
    show_cranes,
)
from pbap.solvers.genetic.user_state import Inputs, Observer, new_observer, observe, state_of
from pbap.solvers.jit import step, step_methods

_RATE = np.dtype([("rate", "f8"), ("genes", "i8")], align=True)


class UsersFunction(NamedTuple):
    """A function as one run calls it."""

    call: Call  # from `user_calls.checked`
    digest: str  # of all that is compiled into it
    arguments: tuple[float, ...] = ()
    reads: frozenset[str] = frozenset()  # the parts of `state` that its code names
    problem: Mapping[str, Any] = {}  # the parts of `state.problem` that its code names


# The functions of the present run, by parameter. Only the process that runs users' code has any.
IN_USE: dict[str, UsersFunction] = {}


class Context(NamedTuple):
    """What the subclasses need at run time."""

    observer: Observer
    crossing: Any  # this generation's record of _RATE
    mutating: Any
    least_rates: Floats  # by number of genes: the least rate that `share` rounds to so many
    # By parameter, for those that name a function:
    crossover_rate: Inputs | None = None
    mutation_rate: Inputs | None = None
    selection: Inputs | None = None
    crossover: Inputs | None = None
    mutation: Inputs | None = None
    improvement: Inputs | None = None


def with_users_functions(
    encoding: Any, settings: Settings, source: Source, population: Population
) -> tuple[Encoding, Strategy, Source]:
    """Returns the parts of a run, with the functions of `IN_USE` in place of the built-in steps."""
    if "source" in IN_USE:
        kind = _overriding(UsersSource, source=_next_value)
        source = kind(*source._replace(arguments=IN_USE["source"].arguments))
    operators = {name: function for name, function in IN_USE.items() if name != "source"}
    if not operators:
        return encoding, Strategy(), source
    context = new_context(operators, encoding, settings, population)
    if "crossover" in operators or "mutation" in operators:
        kind = _overriding(type(encoding), crossover=_cross_order, mutation=_mutate_order)
        encoding = kind(*encoding._replace(context=context))
    kind = _overriding(
        UsersStrategy,
        crossover_rate=_adapt_crossover,
        mutation_rate=_adapt_mutation,
        selection=_select_parents,
        improvement=_search_locally,
    )
    return encoding, kind(context), source


def new_context(
    functions: Mapping[str, UsersFunction],
    encoding: Encoding,
    settings: Settings,
    population: Population,
) -> Context:
    with_diversity = any("diversity" in function.reads for function in functions.values())
    observer = new_observer(encoding, settings.population, settings.ships, with_diversity)
    inputs = {
        name: Inputs(
            function.arguments,
            population.progress,
            observer.summary,
            observer.census.diversity
            if observer.census and "diversity" in function.reads
            else None,
            _read_only(observer.costs),
            _as_problem(function.problem) if function.problem else None,
            np.zeros(settings.ships, np.int64) if "cranes" in function.reads else None,
        )
        for name, function in functions.items()
    }
    crossing = np.array((settings.crossover_rate, settings.crossed), dtype=_RATE)[()]
    mutating = np.array((settings.mutation_rate, settings.redrawn), dtype=_RATE)[()]
    return Context(observer, crossing, mutating, least_rates(settings.ships), **inputs)


@step_methods
class UsersSource(MapSource):
    def note_escape(self, z: float, value: float) -> None:
        check_map_value(z, value)


@step_methods
class UsersStrategy(Strategy):
    def adapt(self, encoding: Encoding, source: Source, population: Population) -> None:
        observe(self.context.observer, encoding, population)
        self.adapt_crossover(source)
        self.adapt_mutation(source)

    def adapt_crossover(self, source: Source) -> None:
        """Sets `context.crossing`, unless the rate is a constant."""

    def adapt_mutation(self, source: Source) -> None:
        """Sets `context.mutating`, unless the rate is a constant."""

    def adapted(self, settings: Settings) -> Settings:
        crossing, mutating = self.context.crossing, self.context.mutating
        fixed: Any = settings[:_FIXED]
        rates = crossing.rate, crossing.genes, mutating.rate, mutating.genes
        return Settings(*(fixed + rates))


_FIXED = len(Settings._fields) - ADAPTABLE


def _next_value(call: Call) -> Call:
    def next_value(self: MapSource, z: float) -> Any:
        return call(self.arguments, z)

    return next_value


def _adapt_crossover(call: Call) -> Call:
    def adapt_crossover(self: Strategy, source: Source) -> None:
        inputs = self.context.crossover_rate
        rate = call(inputs.arguments, state_of(inputs), Random(source))
        set_rate(self.context.crossing, rate, self.context.least_rates)

    return adapt_crossover


def _adapt_mutation(call: Call) -> Call:
    def adapt_mutation(self: Strategy, source: Source) -> None:
        inputs = self.context.mutation_rate
        rate = call(inputs.arguments, state_of(inputs), Random(source))
        set_rate(self.context.mutating, rate, self.context.least_rates)

    return adapt_mutation


def _select_parents(call: Call) -> Call:
    def select_parents(
        self: Strategy, settings: Settings, source: Source, costs: Floats, pool: Pool
    ) -> None:
        inputs = self.context.selection
        state = state_of(inputs)
        for index in range(len(pool.members)):
            pool.members[index] = call(inputs.arguments, Random(source), state)

    return select_parents


def _cross_order(call: Call) -> Call:
    def cross_order(
        self: OrderEncoding, settings: Settings, source: Source, child: Ints, mate: Ints, start: int
    ) -> None:
        inputs, order, rate = self.context.crossover, child[: self.genes], settings.crossover_rate
        show_cranes(self.choices, child, inputs.cranes)
        call(inputs.arguments, order, mate, Random(source), rate, state_of(inputs))
        keep_cranes(self.choices, child, inputs.cranes)

    return cross_order


def _mutate_order(call: Call) -> Call:
    def mutate_order(self: OrderEncoding, settings: Settings, source: Source, child: Ints) -> None:
        inputs = self.context.mutation
        show_cranes(self.choices, child, inputs.cranes)
        call(inputs.arguments, child[: self.genes], Random(source), state_of(inputs))
        keep_cranes(self.choices, child, inputs.cranes)

    return mutate_order


def _search_locally(call: Call) -> Call:
    def search_locally(
        self: Strategy,
        encoding: OrderEncoding,
        settings: Settings,
        source: Source,
        population: Population,
    ) -> None:
        inputs = self.context.improvement
        _, child = latest_child(population)
        copy_row(child, population.backup)
        show_cranes(encoding.choices, child, inputs.cranes)
        scorer = Scorer(encoding, population, child, inputs.cranes)
        call(inputs.arguments, scorer, Random(source), settings.improvement_rate, state_of(inputs))

    return search_locally


@step
def set_rate(current: Any, rate: float, least_rates: Floats) -> None:
    """Stores the rate, with the number of genes that `share` would give for it."""
    genes = max(int(rate * (len(least_rates) - 1)) - 1, 0)
    while genes + 1 < len(least_rates) and least_rates[genes + 1] <= rate:
        genes += 1
    current["rate"], current["genes"] = rate, genes


@lru_cache
def least_rates(ships: int) -> Floats:
    """Returns for each number of genes the least rate that `share` rounds to it."""
    rates = np.zeros(ships + 1)
    for genes in range(1, ships + 1):
        half = (genes - 0.5) / ships
        rates[genes] = half if share(ships, half) == genes else math.nextafter(half, 1)
    return rates


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    view = values.view()
    view.flags.writeable = False
    return view


def _as_problem(parts: Mapping[str, Any]) -> Any:
    """Returns the parts as a named tuple. Passing every array would slow each call down."""
    name = "__".join(["Problem", *parts])
    kind = _kept(name, lambda: namedtuple(name, list(parts), module=__name__))
    return kind(*(_read_only(part) if np.ndim(part) else part for part in parts.values()))


def _overriding(base: type, **methods: Callable[[Call], Call]) -> Any:
    """Returns a subclass that has the method for each of these parameters that is in use."""
    used = [parameter for parameter in methods if parameter in IN_USE]
    name = "_".join([base.__name__, *(f"{one}_{IN_USE[one].digest}" for one in used)])

    def subclass() -> type:
        overrides = [methods[parameter](IN_USE[parameter].call) for parameter in used]
        members = {method.__name__: method for method in overrides}
        return step_methods(
            type(name, (base,), members | {"__module__": __name__, "__slots__": ()})
        )

    return _kept(name, subclass) if used else base


def _kept(name: str, make: Callable[[], type]) -> Any:
    """Returns the class of this name, made once and kept in this module for the kernel's cache."""
    module = sys.modules[__name__]
    if not hasattr(module, name):
        setattr(module, name, make())
    return getattr(module, name)
