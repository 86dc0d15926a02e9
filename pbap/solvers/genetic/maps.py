"""Chaotic maps in floating point, as a source that no map can stall. The manual has the rules."""

import math

import numpy as np
from numpy import uint64

from pbap.solvers.genetic.settings import (
    CHEBYSHEV,
    CIRCLE,
    GAUSS,
    ITERATIVE,
    PIECEWISE,
    SINE,
    SINGER,
    UNIFORM,
    Settings,
)
from pbap.solvers.genetic.source import BLOCK, GOLDEN, Source, item_at, new_source, seeded_bits
from pbap.solvers.jit import step, step_methods

MAX_MISSES = 64  # useless picks in a row, after which the next useful one is left to chance

# Taylor's series of sin(x) / x in x², the highest power first.
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))


@step_methods
class MapSource(Source):
    """A subclass that overrides `next_value` is a new map. It may return anything."""

    def next_value(self, z: float) -> float:
        return _built_in(self.kind, z)

    def note_escape(self, z: float, value: float) -> None:
        """Takes note that the map has taken z to a value outside (0, 1)."""

    def fill_block(self) -> None:
        """Starts a new orbit, at a seeded point, when the last leaves (0, 1) or repeats itself."""
        state = self.state
        z, earlier, age = state["z"], state["earlier"], state["age"]
        place = uint64(0)
        while place < uint64(BLOCK):
            # Brent's method finds a cycle of any length: `earlier` is z at each age of 2**k.
            power = uint64(1)
            while power <= age:
                power += power
            first, stop = place, min(place + power - age, uint64(BLOCK))
            previous = z
            while place < stop:
                previous, z = z, self.next_value(z)
                if not (0.0 < z < 1.0 and z != previous and z != earlier):
                    break
                self.block[place] = int(z * 2.0**32)
                place += uint64(1)
            age += place - first
            if place < stop:
                if not 0.0 < z < 1.0:
                    self.note_escape(previous, z)
                bits = seeded_bits(state["counter"], int(place)) >> uint64(12) | uint64(1)
                z, age = float(bits) * 2.0**-52, uint64(0)
                self.block[place] = int(z * 2.0**32)
                place += uint64(1)
            if age == uint64(0) or age == power:
                earlier = z
        state["z"], state["earlier"], state["age"] = z, earlier, age
        state["counter"] += uint64(BLOCK) * GOLDEN

    def item_after(self, misses: uint64, cursor: uint64, n: int) -> int:
        """Returns a pick, left to chance after many misses: a map may never reach some items."""
        if misses < uint64(MAX_MISSES):
            return item_at(self, cursor, n)
        bits = seeded_bits(~self.state["counter"], int(cursor)) >> uint64(32)
        return int(np.int64(bits * uint64(n) >> uint64(32)))

    def can_look_ahead(self) -> bool:
        return False


def source_of(settings: Settings, seed: int) -> Source:
    source = new_source(settings.source, seed)
    return MapSource(*source) if settings.source > UNIFORM else source


@step
def _built_in(kind: int, z: float) -> float:
    x = 2 * z - 1  # for the maps on (-1, 1)
    if kind == CHEBYSHEV:
        z = (2 * x * x - 1) * (2 * x * x - 1)  # (cos(4 arccos x) + 1) / 2
    elif kind == CIRCLE:
        z = _fraction(z + 0.2 - 0.5 / (2 * math.pi) * _sin_pi(2 * z))
    elif kind == GAUSS:
        z = _fraction(1 / z)
    elif kind == ITERATIVE:
        z = (_sin_pi(0.7 / x) + 1) / 2
    elif kind == PIECEWISE:
        z = min(z, 1 - z)
        z = z / 0.4 if z < 0.4 else (z - 0.4) / 0.1
    elif kind == SINE:
        z = _sin_pi(z)
    elif kind == SINGER:
        z = 1.07 * z * (7.86 + z * (-23.31 + z * (28.75 - 13.302875 * z)))
    else:
        z = 2.3 * z * z * _sin_pi(z)
    return z


@step
def _fraction(x: float) -> float:
    return x - float(np.floor(x))


@step
def _sin_pi(x: float) -> float:
    """Returns sin(πx).

    A library's sine can differ in the last bit between machines, and chaos shows it.
    """
    whole = float(np.floor(x + 0.5))
    angle, series = math.pi * (x - whole), 0.0
    for factor in _SINE_SERIES:
        series = series * (angle * angle) + factor
    return angle * series * (1 - 4 * _fraction(whole / 2))
