"""A quick bound for crowded ports: all berths pooled into one that may interrupt its work."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.bounds.lattice import Lattice


class Fluid(NamedTuple):
    bound: float
    prices: Floats  # what each ship adds to the bound, its delay of others included


def pooled_berths(lattice: Lattice) -> Fluid:
    """Returns the bound of the pooled berth, and a first price for each ship.

    Any plan can be copied on the pooled berth, keeping the mean moment of each ship's work.

    There, the weighted sum of those moments is least if the ship with the most weight per hour of
    work always goes first. And a ship ends half its handling time after its mean moment.
    """
    speeds = _speeds(lattice.handling)
    work = (lattice.handling * speeds).min(axis=1) / speeds.sum()
    release = lattice.release.min(axis=1, where=np.isfinite(lattice.handling), initial=np.inf)
    urgency = np.divide(lattice.weight, work, out=np.zeros(len(work)), where=work > 0)
    # Per ship: the mean wait of its work, and its last moment if nothing else were to arrive.
    wait, toll = np.zeros(len(work)), np.zeros(len(work))
    later, later_start = -1, math.inf
    for ship, start, length in reversed(_most_urgent_first(release, work, urgency)):
        if not wait[ship]:
            toll[ship] = lattice.weight[ship] * (start + length - release[ship])
            if later_start <= start + length:
                rest = toll[later] - lattice.weight[later] * (later_start - release[later])
                toll[ship] += rest * work[ship] / work[later]
        wait[ship] += (start + length / 2 - release[ship]) * length / work[ship]
        later, later_start = ship, start
    fixed = lattice.weight * (release - lattice.arrival + lattice.handling.min(axis=1) / 2)
    bound = math.fsum(fixed + lattice.weight * wait)
    rounding = len(work) * math.ulp(release.max() + work.sum()) * lattice.weight.sum()
    return Fluid(bound * (1 - 1e-9) - 4 * rounding, fixed + toll)


def _speeds(handling: Floats) -> Floats:
    """Returns a speed for each berth.

    Any speeds give a true bound. It is best if handling time is a ship's work over the speed.
    """
    known = np.isfinite(handling) & (handling > 0)
    logs = np.log(handling, where=known, out=np.zeros(handling.shape))
    slowness = np.zeros(handling.shape[1])
    for _ in range(5):
        size = (logs - slowness).sum(axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
        slowness = (logs - size[:, None]).sum(axis=0, where=known) / np.maximum(
            known.sum(axis=0), 1
        )
    # Rounded, because the last digit of a logarithm differs between machines.
    speeds: Floats = np.round(np.exp(slowness.min() - slowness), 4) * known.any(axis=0) + 1e-6
    return speeds


def _most_urgent_first(
    release: Floats, work: Floats, urgency: Floats
) -> list[tuple[int, float, float]]:
    """Returns the pieces of work as (ship, start, length), in order of time."""
    coming = [ship for ship in np.argsort(-release, kind="stable").tolist() if work[ship] > 0]
    waiting: list[tuple[float, int, float]] = []
    pieces, now = [], 0.0
    while coming or waiting:
        if not waiting:
            now = max(now, release[coming[-1]])
        while coming and release[coming[-1]] <= now:
            ship = coming.pop()
            heapq.heappush(waiting, (-urgency[ship], ship, work[ship]))
        rank, ship, left = heapq.heappop(waiting)
        pause = release[coming[-1]] if coming else math.inf
        pieces.append((ship, now, min(left, pause - now)))
        if left > pause - now:
            heapq.heappush(waiting, (rank, ship, left - (pause - now)))
        now = min(now + left, pause)
    return pieces
