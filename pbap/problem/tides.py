"""The table of tides, and the windows in which it lets each ship come in and go out."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from pbap.problem.declarations import Kind, declare, documented
from pbap.problem.limits import MAX_NUMBER, SLACK
from pbap.problem.ship import Ship

TIDES = frozenset({"tides"})

# A sum of times that passes a window's end by no more than this has not missed the window.
GRACE = SLACK / 4

_DECIMALS = 9  # drops the last digits of a sum or a cosine, which differ between machines


@documented
@dataclass(frozen=True)
class Tide:
    """A row of a table of tides: either a window in which ships may move, or the water's height.

    Example:
        >>> pbap.Tide(12, 15).end, pbap.Tide(time=6, height=4.2, type="high").height
        (15, 4.2)
    """

    start: float | None = field(
        default=None,
        metadata=declare(
            Kind.MOMENT,
            "When a window opens. Windows apply to the ships that have `tidal`.",
            low=-MAX_NUMBER,
        ),
    )
    end: float | None = field(
        default=None,
        metadata=declare(Kind.MOMENT, "The window's last moment.", low=-MAX_NUMBER),
    )
    _: KW_ONLY
    time: float | None = field(
        default=None,
        metadata=declare(Kind.MOMENT, "When the water has this height.", low=-MAX_NUMBER),
    )
    height: float | None = field(
        default=None,
        metadata=declare(
            Kind.DISTANCE,
            "What the tide adds to the channel's depth. Heights apply to every ship with a"
            " draught.",
            low=-MAX_NUMBER,
        ),
    )
    type: str | None = field(
        default=None,
        metadata=declare(
            Kind.TEXT,
            "Marks high and low water. The height between two rows is then half a cosine wave,"
            " and otherwise a straight line.",
            choices=("high", "low"),
        ),
    )


class Windows(NamedTuple):
    """Periods in order of time, which do not touch. Each includes both its ends."""

    starts: tuple[float, ...]
    ends: tuple[float, ...]

    def first_from(self, time: float) -> float:
        """Returns the first moment in a window from this time on, or the time if none is left."""
        index = bisect_left(self.ends, time - GRACE)
        return max(time, self.starts[index]) if index < len(self.ends) else time

    def are_over(self, time: float, tolerance: float = GRACE) -> bool:
        """Returns whether no window is left at this time."""
        return not self.ends or time - tolerance > self.ends[-1]


ALWAYS = Windows((-math.inf,), (math.inf,))


class Passage(NamedTuple):
    """When a ship may come in, and when it may go out."""

    inward: Windows = ALWAYS
    outward: Windows = ALWAYS


UNBOUND = Passage()


def has_heights(tides: Sequence[Tide]) -> bool:
    return bool(tides) and tides[0].height is not None


def needed_height(ship: Ship) -> float | None:
    """Returns the least height of tide at which the ship may move, if heights apply to it."""
    if ship.draught is None or ship.channel_depth is None:
        return None
    return round(ship.draught + ship.under_keel - ship.channel_depth, _DECIMALS)


def passages_of(ships: Sequence[Ship], tides: Sequence[Tide]) -> tuple[Passage, ...]:
    """Returns each ship's windows. A locked ship may also come in at its locked start.

    Ships with the same needs share one `Windows`.
    """
    if not tides:
        return (UNBOUND,) * len(ships)
    if has_heights(tides):
        above = _windows_above(_Table(tuple(tides)))
        needs = map(needed_height, ships)
        found = [UNBOUND if need is None else Passage(above(need), above(need)) for need in needs]
    else:
        windows = _merged(sorted((tide.start or 0.0, tide.end or 0.0) for tide in tides))
        by_word: dict[str, Passage] = {
            "no": UNBOUND,
            "in": Passage(inward=windows),
            "out": Passage(outward=windows),
            "both": Passage(windows, windows),
        }
        found = [by_word[ship.tidal] for ship in ships]
    return tuple(map(_with_lock, ships, found))


def _with_lock(ship: Ship, passage: Passage) -> Passage:
    if not ship.locked:
        return passage
    start, inward = ship.locked.start, passage.inward
    if inward.first_from(start) == start and not inward.are_over(start):
        return passage
    return passage._replace(inward=_merged(sorted([(start, start), *zip(*inward, strict=True)])))


class _Table:
    """Stands for a table in a cache. To compare its rows would take as long as using them."""

    def __init__(self, tides: tuple[Tide, ...]) -> None:
        self.tides = tides

    def __hash__(self) -> int:
        return id(self.tides)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Table) and other.tides is self.tides


@lru_cache(maxsize=1)  # a replay makes many instances with one table
def _windows_above(table: _Table) -> Callable[[float], Windows]:
    return cache(_Curve(table.tides).above)


class _Curve:
    """The water's height over time, cut into stretches in which it only rises or only falls."""

    def __init__(self, tides: Sequence[Tide]) -> None:
        self._times = [tide.time or 0.0 for tide in tides]
        self._heights = heights = [tide.height or 0.0 for tide in tides]
        self._is_wave = tides[0].type is not None
        self._turns, rising = [0], True
        for row, (height, following) in enumerate(pairwise(heights)):
            if following != height and (following > height) != rising:
                self._turns.append(row)
                rising = not rising
        self._turns.append(len(heights) - 1)

    def above(self, level: float) -> Windows:
        """Returns the periods in which the water is at least so high."""
        return _merged(self._parts_above(level))

    def _parts_above(self, level: float) -> Iterator[tuple[float, float]]:
        times, heights = self._times, self._heights
        for first, last in pairwise(self._turns):
            if min(heights[first], heights[last]) >= level:
                yield times[first], times[last]
            elif heights[last] >= level:
                row = bisect_left(heights, level, first, last)
                yield self._crossing(row, row - 1, level), times[last]
            elif heights[first] >= level:
                row = bisect_left(heights, True, first, last, key=lambda height: height < level)
                yield times[first], self._crossing(row - 1, row, level)

    def _crossing(self, wet: int, dry: int, level: float) -> float:
        """Returns when the water passes the level, between a row with enough and one without."""
        times, heights = self._times, self._heights
        share = (heights[wet] - level) / (heights[wet] - heights[dry])
        if self._is_wave:
            share = math.acos(1 - 2 * share) / math.pi
        return times[wet] + round(share * (times[dry] - times[wet]), _DECIMALS)


def _merged(periods: Iterable[tuple[float, float]]) -> Windows:
    """Joins the periods that touch. They come in order of start."""
    starts: list[float] = []
    ends: list[float] = []
    for start, end in periods:
        if ends and start <= ends[-1]:
            ends[-1] = max(ends[-1], float(end))
        else:
            starts.append(float(start))
            ends.append(float(end))
    return Windows(tuple(starts), tuple(ends))
