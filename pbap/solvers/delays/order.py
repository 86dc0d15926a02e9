"""Who waits for whom when a plan is kept."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.errors import InputError
from pbap.problem.features import Features, in_words
from pbap.problem.instance import Instance
from pbap.problem.limits import tolerance_at
from pbap.problem.plan import Visit
from pbap.solvers.features import FIRST_FEATURES

# Those that every replay heeds. Add one only when `keeping` and `lanes` both do.
FEATURES: Features = FIRST_FEATURES | {"preferred berths", "earliest starts", "tides"}


class Order(NamedTuple):
    """A plan without its times."""

    visits: list[Visit]  # by planned start
    # By ship: the ships that must have left, and how long before. Those that they wait for in turn
    # are left out.
    ahead: dict[int, dict[int, float]]


def check_replayable(instance: Instance) -> None:
    """Refuses an instance with a rule that a replay would ignore."""
    if lacking := instance.features - FEATURES:
        raise InputError(f"{instance.name} has {in_words(lacking)}, which a replay cannot heed.")


def order_of(instance: Instance, visits: Sequence[Visit]) -> Order:
    """Returns, for each ship, those that were planned before it at its place or on its cranes."""
    check_replayable(instance)
    ordered = sorted(visits, key=lambda visit: _turn(instance, visit))
    ahead: dict[int, dict[int, float]] = {visit.ship: {} for visit in ordered}
    queues = defaultdict(list)
    for visit in ordered:
        queues[visit.berth].append(visit)
    for place, queue in queues.items():
        berth = instance.berths[place]
        if berth.continuous and berth.cranes:
            for first, second in _pairs_on_cranes(queue):
                ahead[second.ship][first.ship] = 0.0
        pairs = _pairs_in_place(instance, queue) if berth.continuous else pairwise(queue)
        for first, second in pairs:
            ahead[second.ship][first.ship] = berth.changeover
    return Order(ordered, ahead)


def _turn(instance: Instance, visit: Visit) -> tuple[float, float, float]:
    """Returns the key that sorts visits by planned start.

    When planning again, the berths open at `now`. A ship that has missed an earlier start comes
    after those that have started meanwhile, which are locked.
    """
    opens = 0.0 if instance.ships[visit.ship].locked else instance.berths[visit.berth].opens
    return max(visit.start, opens), visit.start, visit.end


def _pairs_in_place(instance: Instance, queue: list[Visit]) -> Iterator[tuple[Visit, Visit]]:
    quay = instance.berths[queue[0].berth]
    low = np.array([visit.position or 0.0 for visit in queue])
    lengths = np.array([instance.ships[visit.ship].length or 0.0 for visit in queue])
    reach = low + lengths + quay.clearance - tolerance_at(quay.length or 0)
    return _direct_pairs(queue, lambda at: (low[:at] < reach[at]) & (low[at] < reach[:at]))


def _pairs_on_cranes(queue: list[Visit]) -> Iterator[tuple[Visit, Visit]]:
    """Yields the pairs of visits whose cranes are the same, or would cross on their rail."""
    queue = [visit for visit in queue if visit.cranes]
    position = np.array([visit.position or 0.0 for visit in queue])
    first = np.array([visit.first_crane or 1 for visit in queue])
    last = first + np.array([visit.cranes for visit in queue]) - 1

    def clashes(at: int) -> NDArray[np.bool_]:
        on_the_left = position[:at] <= position[at]
        crossing = np.where(on_the_left, last[:at] >= first[at], first[:at] <= last[at])
        return np.asarray(crossing, bool)

    return _direct_pairs(queue, clashes)


def _direct_pairs(
    queue: list[Visit], clashes: Callable[[int], NDArray[np.bool_]]
) -> Iterator[tuple[Visit, Visit]]:
    """Yields the pairs that clash, but not those with a chain of other such pairs between them.

    `clashes` tells which of the visits before a given one clash with it.
    """
    chains: list[int] = []  # for each visit, as bits: itself and all that it waits for
    for at, visit in enumerate(queue):
        clashing = int.from_bytes(np.packbits(clashes(at), bitorder="little").tobytes(), "little")
        chain = 1 << at
        while clashing:
            latest = clashing.bit_length() - 1
            yield queue[latest], visit
            chain |= chains[latest]
            clashing &= ~chain
        chains.append(chain)
