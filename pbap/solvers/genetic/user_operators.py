"""Sources and encodings that call a user's functions. The kernel is compiled anew for each."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from pbap.solvers.genetic.maps import MapSource, source_of
from pbap.solvers.genetic.order import OrderEncoding
from pbap.solvers.genetic.settings import Settings
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.source import Source, draw, new_source, pick
from pbap.solvers.jit import allocating, step_methods
from pbap.solvers.parameters import Params

# A map's value may miss (0, 1) by this much, or by any amount if z is this near to an end, as
# some published maps do. The orbit then starts anew.
ROUNDING, EDGE = 1e-9, 1e-3


class UsersFunction(NamedTuple):
    """Jitted: (z) -> z, or (order, rng) or (order, mate, rng, rate), which check their child."""

    function: Callable[..., Any]
    digest: str


# By the parameter and its value. Only the child process that runs users' code has any.
FUNCTIONS: dict[tuple[str, str], UsersFunction] = {}


class OutOfRange(Exception):
    """Its arguments are z and the map's value."""


@allocating
def check_value(z: float, value: float) -> None:
    if not -ROUNDING <= value <= 1 + ROUNDING and EDGE < z < 1 - EDGE:
        raise OutOfRange(z, value)


@step_methods
class UsersSource(MapSource):
    def note_escape(self, z: float, value: float) -> None:
        check_value(z, value)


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


def source_for(params: Params, settings: Settings, seed: int) -> Source:
    if not (found := FUNCTIONS.get(("source", str(params.get("source"))))):
        return source_of(settings, seed)
    function = found.function

    def next_value(self: MapSource, z: float) -> Any:
        return function(z)

    source: Source = _subclass(UsersSource, found.digest, next_value)(
        *new_source(settings.source, seed)
    )
    return source


def encoding_for(params: Params, encoding: OrderEncoding) -> OrderEncoding:
    kind = type(encoding)
    if found := FUNCTIONS.get(("crossover", str(params.get("crossover")))):
        cross = found.function

        def cross_order(
            self: OrderEncoding,
            settings: Settings,
            source: Source,
            order: Ints,
            mate: Ints,
            start: int,
        ) -> None:
            cross(order, mate, Random(source), settings.crossover_rate)

        kind = _subclass(kind, f"x{found.digest}", cross_order)
    if found := FUNCTIONS.get(("mutation", str(params.get("mutation")))):
        mutate = found.function

        def mutate_order(
            self: OrderEncoding, settings: Settings, source: Source, order: Ints
        ) -> None:
            mutate(order, Random(source))

        kind = _subclass(kind, f"m{found.digest}", mutate_order)
    return kind(*encoding)


def _subclass(base: type, digest: str, method: Callable[..., Any]) -> Any:
    """Returns a subclass with the method, kept in this module as `step_methods` requires."""
    name, module = f"{base.__name__}_{digest}", sys.modules[__name__]
    if not hasattr(module, name):
        members = {method.__name__: method, "__module__": __name__, "__slots__": ()}
        setattr(module, name, step_methods(type(name, (base,), members)))
    return getattr(module, name)
