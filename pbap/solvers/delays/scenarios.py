"""Scenarios: for each ship an error of its arrival, and a factor on its handling times."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np

from pbap.errors import InputError
from pbap.formats.hours import units_per_hour
from pbap.problem.declarations import Kind
from pbap.problem.instance import Instance, Ship
from pbap.problem.variants import with_changed
from pbap.solvers.arrays import Floats
from pbap.solvers.run import MAX_SEED
from pbap.spelling import option

BLOCK = 256  # scenarios that are drawn and replayed together
DEFAULT_SCENARIOS = 1_000
MAX_SCENARIOS = 10_000_000
MAX_HOURS = 100_000
MAX_HANDLING_SD = 5  # so that 15, meant as a percentage, is refused


@dataclass(frozen=True, kw_only=True)
class Delays:
    """How scenarios are drawn. They depend on nothing else but the number of ships."""

    late_mean: float = 0.0  # in hours
    late_sd: float = 0.0
    handling_sd: float = 0.0  # as a share of the handling time
    history: tuple[tuple[float, float], ...] = ()  # hours late, and the factor on the handling
    scenarios: int = DEFAULT_SCENARIOS
    seed: int = 0

    def __post_init__(self) -> None:
        limits = (
            ("late_mean", -MAX_HOURS, MAX_HOURS, "hours"),
            ("late_sd", 0, MAX_HOURS, "a standard deviation in hours"),
            ("handling_sd", 0, MAX_HANDLING_SD, "a share, such as 0.15 for 15%,"),
            ("scenarios", 2, MAX_SCENARIOS, "a whole number"),
            ("seed", 0, MAX_SEED, "a whole number"),
        )
        for name, low, high, kind in limits:
            value = getattr(self, name)
            if not low <= value <= high or (kind == "a whole number" and value % 1):
                raise InputError(
                    f"{option(name)} cannot be {value}. Give {kind} from {low:,} to {high:,}."
                )
        if self.history and (self.late_mean or self.late_sd or self.handling_sd):
            raise InputError(
                f"{option('history')} takes the place of {option('late_mean')},"
                f" {option('late_sd')} and {option('handling_sd')}. Keep one or the other."
            )


class Supposed(Instance):
    """An instance with other times. It is not validated, since its locks may now collide."""

    def __post_init__(self) -> None:
        pass


def scenario_blocks(instance: Instance, delays: Delays) -> Iterator[tuple[Floats, Floats]]:
    """Yields the arrivals and the factors on handling, each by ship and scenario."""
    estimates = np.array([[ship.arrival] for ship in instance.ships], dtype=np.float64)
    hour = units_per_hour(instance.clock)
    scale = np.array([[0.0 if ship.locked else hour] for ship in instance.ships])
    for first in range(0, int(delays.scenarios), BLOCK):
        late, factors = _draw_block(delays, len(estimates), first)
        yield np.maximum(estimates + scale * late, 0.0), factors


@lru_cache(maxsize=math.ceil(DEFAULT_SCENARIOS / BLOCK))  # a study replays many plans on the same
def _draw_block(delays: Delays, ships: int, first: int) -> tuple[Floats, Floats]:
    rng, shape = np.random.default_rng([int(delays.seed), first]), (ships, BLOCK)
    if delays.history:
        late, factors = np.array(delays.history).T[:, rng.integers(len(delays.history), size=shape)]
    else:
        late = delays.late_mean + delays.late_sd * rng.standard_normal(shape)
        variance = math.log1p(delays.handling_sd**2)  # of the logarithm
        factors = np.exp(math.sqrt(variance) * rng.standard_normal(shape) - variance / 2)
    # A whole block is drawn, so that asking for more scenarios keeps the first ones.
    lanes = int(delays.scenarios) - first
    return late[:, :lanes].copy(), factors[:, :lanes].copy()


def in_scenario(
    instance: Instance, arrivals: Sequence[float], factors: Sequence[float]
) -> Instance:
    """Returns the instance as it is in one scenario."""
    ships = tuple(map(_with_times, instance.ships, arrivals, factors))
    return supposing(instance, ships)


def supposing(instance: Instance, ships: Sequence[Ship]) -> Instance:
    """Returns the instance's terminal with these ships."""
    given = {field.name: getattr(instance, field.name) for field in fields(instance)}
    given["ships"] = tuple(ships)
    return Supposed(**given)


def _with_times(ship: Ship, arrival: float, factor: float) -> Ship:
    scaled: Ship = with_changed(ship, Kind.DURATION, lambda time: time * factor)
    return replace(scaled, arrival=arrival)
