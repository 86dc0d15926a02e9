"""Adds up, ship by ship, what went wrong in the scenarios of a replay."""

from collections.abc import Iterable, Sequence

import numpy as np

from pbap.problem.instance import Instance
from pbap.problem.limits import latest_end
from pbap.problem.plan import Visit
from pbap.solvers.arrays import Floats
from pbap.solvers.delays.expected import Block, check_within_tides
from pbap.solvers.delays.order import Order

LIMITS = ("due", "deadline", "closing", "lock")  # what a replay may miss


class Tally:
    """The scenarios' costs, and sums by ship: `late`, `passed_on`, and each of `LIMITS`."""

    def __init__(self, instance: Instance, planned: Sequence[Visit], scenarios: int) -> None:
        self._instance, self._done = instance, 0
        by_ship = sorted(planned)
        self._starts = _column(visit.start for visit in by_ship)
        self._ends = _column(visit.end for visit in by_ship)
        ships = instance.ships
        self._approach = _column(0.0 if ship.locked else ship.approach for ship in ships)
        self._due = self._latest(ship.due for ship in ships)
        self._deadline = self._latest(ship.deadline for ship in ships)
        self._lock = self._latest(ship.locked.start if ship.locked else None for ship in ships)
        self._closes = self._latest(berth.closes for berth in instance.berths)
        self.costs = np.empty(scenarios)
        self._sums = {name: np.zeros(len(ships)) for name in ("late", "passed_on", *LIMITS)}

    def add(self, order: Order, block: Block) -> None:
        """Adds scenarios in which the ships were served in this order."""
        self.costs[self._done : self._done + len(block.costs)] = block.costs
        self._done += len(block.costs)
        berths = [visit.berth for visit in sorted(order.visits)]
        self._sums["late"] += (block.ends - self._ends).sum(axis=1)
        self._sums["passed_on"] += self._passed_on(order, block)
        self._sums["due"] += (block.ends > self._due).sum(axis=1)
        self._sums["deadline"] += (block.ends > self._deadline).sum(axis=1)
        self._sums["closing"] += (block.ends > self._closes[berths]).sum(axis=1)
        self._sums["lock"] += (block.starts > self._lock).sum(axis=1)

    def means(self) -> dict[str, Floats]:
        """Returns each sum for one scenario. That of a limit is the share in which it is missed."""
        return {name: sums / self._done for name, sums in self._sums.items()}

    def _passed_on(self, order: Order, block: Block) -> Floats:
        """Returns, by ship, how long its late end held up the next ships after they were due in."""
        links = [
            (ship, other, pause)
            for ship, ahead in order.ahead.items()
            for other, pause in ahead.items()
        ]
        if not links:
            return np.zeros(len(self._starts))
        ships, others, pauses = map(np.array, zip(*links, strict=True))
        wanted = np.maximum(self._starts, block.arrivals + self._approach)[ships]
        waited = block.ends[others] + pauses[:, np.newaxis] - wanted
        overstayed = (block.ends - self._ends)[others]
        held_up = np.minimum(waited, overstayed).clip(min=0).sum(axis=1)
        return np.bincount(others, held_up, len(self._starts)).astype(np.float64)

    def _latest(self, limits: Iterable[float | None]) -> Floats:
        ships = len(self._instance.ships)
        return _column(np.inf if limit is None else latest_end(limit, ships) for limit in limits)


def one_scenario(actual: Instance, visits: Sequence[Visit], cost: float) -> Block:
    """Returns a replayed plan as a block."""
    by_ship = sorted(visits)
    block = Block(
        arrivals=_column(ship.arrival for ship in actual.ships),
        starts=_column(visit.start for visit in by_ship),
        ends=_column(visit.end for visit in by_ship),
        costs=np.array([cost]),
    )
    check_within_tides(actual, block)
    return block


def _column(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)[:, np.newaxis]
