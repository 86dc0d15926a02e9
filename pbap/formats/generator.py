"""Seeded instances of any size, in whole hours."""

import random
from typing import NamedTuple

from pbap.errors import InputError
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship
from pbap.problem.limits import MAX_BERTHS, MAX_SHIPS

DEFAULT_CONGESTION = 1.0


class _Class(NamedTuple):
    """A size of ship. A berth of a class takes the largest ship of that class."""

    lengths: tuple[int, int]
    draughts: tuple[int, int]
    hours: tuple[int, int]  # of work, at a berth of ordinary speed
    weights: tuple[int, int]


_FEEDER = _Class((100, 200), (6, 10), (4, 14), (1, 2))
_PANAMAX = _Class((201, 300), (10, 13), (10, 24), (1, 3))
_LARGE = _Class((301, 400), (13, 16), (18, 40), (2, 5))
_SHIP_MIX = (_FEEDER,) * 9 + (_PANAMAX,) * 7 + (_LARGE,) * 4
_BERTH_CYCLE = (_LARGE, _PANAMAX, _LARGE, _FEEDER, _PANAMAX, _LARGE)


def generate(
    *, ships: int, berths: int, seed: int = 0, congestion: float = DEFAULT_CONGESTION
) -> Instance:
    """Makes a random instance in whole hours, with weights and sizes.

    It has no deadlines, so it is always feasible. The same arguments give the same instance on
    every machine and version.

    Args:
        ships: The number of ships, from 1 to 10,000.
        berths: The number of berths, from 1 to 200.
        seed: A whole number from 0 that chooses the instance.
        congestion: The work that arrives per hour, divided by what the berths can do in an hour.
            It may be 0.01 to 1,000. Above 1, queues grow.

    Returns:
        The instance, named after the arguments.

    Raises:
        InputError: An argument is outside its range.

    Example:
        >>> import pbap
        >>> pbap.generate(ships=30, berths=4, seed=1)
        <Instance 'generated-30x4-s1-c1': 30 ships, 4 berths>
    """
    _check(ships, berths, seed, congestion)
    # Python promises a lasting sequence for `random()` alone, so every draw is made from it.
    uniform = random.Random(seed).random

    def whole(low: int, high: int) -> int:
        return low + int(uniform() * (high - low + 1))

    sizes = [_BERTH_CYCLE[index % len(_BERTH_CYCLE)] for index in range(berths)]
    quay = tuple(
        Berth(str(number), length=size.lengths[1], depth=size.draughts[1])
        for number, size in enumerate(sizes, 1)
    )
    paces = [whole(75, 125) for _ in quay]  # percent of the ordinary handling time
    calls = []
    for _ in range(ships):
        size = _SHIP_MIX[whole(0, len(_SHIP_MIX) - 1)]
        calls.append((uniform(), *(whole(*span) for span in size)))
    horizon = sum(hours for _, _, _, hours, _ in calls) / (berths * congestion)
    fleet = []
    for number, (moment, length, draught, hours, weight) in enumerate(sorted(calls), 1):
        handling = tuple(
            (hours * pace + 50) // 100 if length <= size.lengths[1] else None
            for size, pace in zip(sizes, paces, strict=True)
        )
        fleet.append(Ship(str(number), int(moment * horizon), handling, weight, length, draught))
    name = f"generated-{ships}x{berths}-s{seed}-c{congestion:.12g}"
    return Instance(name, tuple(fleet), quay, Clock(unit="hours"))


def _check(ships: int, berths: int, seed: int, congestion: float) -> None:
    for name, value, low, high in (
        ("ships", ships, 1, MAX_SHIPS),
        ("berths", berths, 1, MAX_BERTHS),
        ("seed", seed, 0, 2**63 - 1),
    ):
        if not isinstance(value, int) or isinstance(value, bool) or not low <= value <= high:
            raise InputError(
                f"{name} cannot be {value!r}. Give a whole number from {low} to {high:,}."
            )
    if not 0.01 <= congestion <= 1000:
        raise InputError(f"congestion cannot be {congestion:g}. Give a number from 0.01 to 1,000.")
