"""Finds prices that give a high bound, and discards the starts that no better plan can have."""

import math
import time

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.exact.network import Network
from pbap.solvers.berths.exact.paths import cheapest, cheapest_after, new_paths
from pbap.solvers.subgradient import with_momentum

MARGIN = 1e-3  # of a quantum; far more than the rounding errors of a path's sum
_MOMENTUM = 0.9
_STEPS_BETWEEN_DISCARDS = 100


class Relaxation:
    """The rule that each ship is served once is replaced by a price for serving it.

    It looks only for plans that cost `target` or less. Its bound is therefore at most one more.
    """

    def __init__(self, network: Network, prices: Floats, scale: Floats, target: float) -> None:
        self.prices, self.target, self._scale = prices, target, scale
        self._demand, self._value = network.demand, -math.inf
        self.network, self._paths = network, list(map(new_paths, network.groups))
        self.discard()

    @property
    def bound(self) -> float:
        return min(math.ceil(self._value - MARGIN), self.target + 1)

    @property
    def exhausted(self) -> bool:
        """Is it proven that no plan reaches the target?"""
        return self.bound > self.target

    def below(self, target: float) -> "Relaxation":
        """Returns a copy that looks for plans that cost this or less."""
        return Relaxation(self.network, self.prices, self._scale, min(target, self.target))

    def target_for(self, starts: int) -> float:
        """Returns the highest target that leaves about this many starts."""
        if self.network.size <= starts:
            return self.target
        return float(np.floor(np.partition(np.concatenate(self._forced_bounds()), starts)[starts]))

    def climb(self, steps: int, first_step: float, ends: float) -> None:
        """Takes subgradient steps with momentum."""
        prices, direction = self.prices, np.zeros(len(self.prices))
        for taken in range(1, steps + 1):
            if self.exhausted or time.perf_counter() >= ends:
                return
            value, unserved = self._evaluate(prices)
            if value > self._value:
                self._value, self.prices = value, prices
            direction = with_momentum(direction, unserved, _MOMENTUM)
            left = 1 - taken / steps
            prices = prices + first_step * (left**4 + left / steps) * self._scale * direction
            if taken % _STEPS_BETWEEN_DISCARDS == 0:
                self.discard()

    def discard(self) -> None:
        """Drops each start whose use would lift the bound above the target."""
        pairs = zip(self.network.groups, self._forced_bounds(), strict=True)
        kept = [group.keeping(bounds <= self.target + MARGIN) for group, bounds in pairs]
        self._use(self.network._replace(groups=kept))

    def _forced_bounds(self) -> list[Floats]:
        """Returns, by group and start, a bound on the plans that have that start."""
        value, bounds = self._evaluate(self.prices)[0], []
        for group, paths in zip(self.network.groups, self._paths, strict=True):
            after = np.empty(len(group.start))
            cheapest_after(group, self.prices, after)
            bounds.append(value - paths.until.min(initial=0) + paths.until + after)
        return bounds

    def _use(self, network: Network) -> None:
        self.network, self._paths = network, list(map(new_paths, network.groups))
        self._value = self._evaluate(self.prices)[0]
        startable = np.concatenate([group.kind[group.rank] for group in network.groups])
        if not np.bincount(startable, minlength=len(self.prices)).all():
            self._value = self.target + 1

    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        value, served = float(self._demand @ prices), np.zeros(len(prices))
        for group, paths in zip(self.network.groups, self._paths, strict=True):
            value += group.berths * cheapest(group, prices, paths, served)
        return value, self._demand - served
