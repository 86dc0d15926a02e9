"""Seeded instances of any size, in whole hours."""

import random
from dataclasses import replace
from typing import NamedTuple

from pbap.errors import InputError
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship
from pbap.problem.limits import MAX_BERTHS, MAX_CRANES, MAX_SHIPS
from pbap.spelling import option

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
_CRANES = {_FEEDER: (1, 2, 2), _PANAMAX: (2, 3, 4), _LARGE: (3, 4, 6)}  # fewest, usual, most
_CRANE_EFFICIENCY = 0.9
_SPEEDS = {1: 1.0, 2: 1.866, 3: 2.688, 4: 3.482}  # cranes ** 0.9, the same on every machine
_PACES = (75, 125)  # a berth's handling times, in percent of the ordinary ones
_QUAY_DEPTH = 16
_CLEARANCE = 20
_LONGEST_QUAY = 100_000

_Port = tuple[tuple[Ship, ...], tuple[Berth, ...]]


def generate(
    *,
    ships: int,
    berths: int | None = None,
    seed: int = 0,
    congestion: float = DEFAULT_CONGESTION,
    quay: int | None = None,
    cranes: int | None = None,
) -> Instance:
    """Makes a random instance in whole hours, with weights and sizes.

    It has no deadlines, so it is always feasible. The same arguments give the same instance on
    every machine and version.

    Args:
        ships: The number of ships, from 1 to 10,000.
        berths: The number of berths, from 1 to 200. Give this or `quay`.
        seed: A whole number from 0 that chooses the instance.
        congestion: The work that arrives per hour, divided by what the berths can do in an hour.
            It may be 0.01 to 1,000. Above 1, queues grow.
        quay: The length in metres of one continuous quay, from 200 to 100,000.
        cranes: The number of cranes on that quay, from 1 to 100. Without it, ships have fixed
            handling times.

    Returns:
        The instance, named after the arguments.

    Raises:
        InputError: An argument is outside its range.

    Example:
        >>> import pbap
        >>> pbap.generate(ships=30, berths=4, seed=1)
        <Instance 'generated-30x4-s1-c1': 30 ships, 4 berths>
        >>> pbap.generate(ships=30, quay=1000, cranes=8).name
        'generated-30x1000m-q8-s0-c1'
    """
    if (berths is None) == (quay is None):
        raise InputError(
            f"give either a number of berths ({option('berths')}) or a quay's length in metres"
            f" ({option('quay')})."
        )
    if cranes is not None and quay is None:
        raise InputError(
            f"cranes need a quay. Give {option('quay')} in place of {option('berths')}."
        )
    _check(ships, seed, congestion, berths, quay, cranes)
    draws, ending = _Draws(seed), f"s{seed}-c{congestion:.12g}"
    if quay is None:
        size, (arriving, places) = f"{berths}", _at_berths(ships, berths or 0, congestion, draws)
    else:
        size = f"{quay}m-q{cranes}" if cranes else f"{quay}m"
        arriving, places = _at_quay(ships, quay, cranes, congestion, draws)
    return Instance(f"generated-{ships}x{size}-{ending}", arriving, places, Clock(unit="hours"))


class _Draws:
    """Python promises a lasting sequence for `random()` alone, so every draw is made from it."""

    def __init__(self, seed: int) -> None:
        self.uniform = random.Random(seed).random

    def whole(self, low: int, high: int) -> int:
        return low + int(self.uniform() * (high - low + 1))


def _at_berths(ships: int, berths: int, congestion: float, draws: _Draws) -> _Port:
    uniform, whole = draws.uniform, draws.whole
    sizes = [_BERTH_CYCLE[index % len(_BERTH_CYCLE)] for index in range(berths)]
    quay = tuple(
        Berth(str(number), length=size.lengths[1], depth=size.draughts[1])
        for number, size in enumerate(sizes, 1)
    )
    paces = [whole(*_PACES) for _ in quay]
    calls = []
    for _ in range(ships):
        size = _SHIP_MIX[whole(0, len(_SHIP_MIX) - 1)]
        calls.append((uniform(), *(whole(*span) for span in size)))
    horizon = sum(hours for _, _, _, hours, _ in calls) / (berths * congestion)
    arriving = []
    for number, (moment, length, draught, hours, weight) in enumerate(sorted(calls), 1):
        handling = tuple(
            (hours * pace + 50) // 100 if length <= size.lengths[1] else None
            for size, pace in zip(sizes, paces, strict=True)
        )
        arriving.append(Ship(str(number), int(moment * horizon), handling, weight, length, draught))
    return tuple(arriving), quay


def _at_quay(
    ships: int, metres: int, cranes: int | None, congestion: float, draws: _Draws
) -> _Port:
    mix = [size for size in _SHIP_MIX if size.lengths[1] <= metres]
    calls = []
    for _ in range(ships):
        size = mix[draws.whole(0, len(mix) - 1)]
        moment = draws.uniform()
        length, draught, hours, weight = (draws.whole(*span) for span in size)
        fewest, usual, most = (min(count, cranes or count) for count in _CRANES[size])
        ship = Ship("", 0, hours, weight, length, draught)
        if cranes:
            work = hours * _CRANES[size][1]
            ship = replace(ship, handling=None, crane_hours=work)
            ship = replace(ship, min_cranes=fewest, max_cranes=most)
            hours = round(work / _SPEEDS[usual])
        calls.append((moment, ship, (length + _CLEARANCE) * hours, usual * hours))
    # The scarcer of metres and cranes sets the quay's capacity.
    busy = sum(call[2] for call in calls) / (metres + _CLEARANCE)
    if cranes:
        busy = max(busy, sum(call[3] for call in calls) / cranes)
    arriving = tuple(
        replace(ship, name=str(number), arrival=int(moment * busy / congestion))
        for number, (moment, ship, *_) in enumerate(sorted(calls, key=lambda call: call[0]), 1)
    )
    quay = Berth("1", length=metres, depth=_QUAY_DEPTH, continuous=True, clearance=_CLEARANCE)
    if cranes:
        quay = replace(quay, cranes=cranes, crane_efficiency=_CRANE_EFFICIENCY)
    return arriving, (quay,)


def _check(
    ships: int,
    seed: int,
    congestion: float,
    berths: int | None,
    quay: int | None,
    cranes: int | None,
) -> None:
    for name, value, low, high in (
        ("ships", ships, 1, MAX_SHIPS),
        ("berths", berths, 1, MAX_BERTHS),
        ("seed", seed, 0, 2**63 - 1),
        ("quay", quay, _FEEDER.lengths[1], _LONGEST_QUAY),
        ("cranes", cranes, 1, MAX_CRANES),
    ):
        if value is None and name not in ("ships", "seed"):
            continue
        if not isinstance(value, int) or isinstance(value, bool) or not low <= value <= high:
            raise InputError(
                f"{name} cannot be {value!r}. Give a whole number from {low} to {high:,}."
            )
    if not 0.01 <= congestion <= 1000:
        raise InputError(f"congestion cannot be {congestion:g}. Give a number from 0.01 to 1,000.")
