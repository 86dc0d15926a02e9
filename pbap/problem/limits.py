"""The largest instance that pbap takes, and how exactly it compares numbers."""

import math

MAX_SHIPS = 10_000
MAX_BERTHS = 200
MAX_CRANES = 100  # at one berth
MAX_CLOSURES = 10_000
MAX_TIDES = 1_000_000  # a year of heights for each minute has 525,600 rows
MAX_NUMBER = 1e12

# 0.1 + 0.2 exceeds 0.3 in floating point, and that must not make a ship late.
SLACK = 1e-6

# From about 2e9 on, floating point itself is coarser than that. A comparison then allows this many
# steps between neighbouring floats: one for reading each number in it, and one for their sum.
_FLOAT_STEPS = 4
_COARSE_FROM = 2.0**31
_LATEST_TIME = MAX_NUMBER * MAX_SHIPS  # all ships, one after the other


def tolerance_at(size: float, resolution: float = 0.0) -> float:
    """Returns the largest difference that counts as none between times or positions of this size.

    `resolution` is the step that they were rounded to. A whole step is a real difference, and
    floating point must not hide it.
    """
    noise = _FLOAT_STEPS * math.ulp(min(size, _LATEST_TIME)) if size >= _COARSE_FROM else SLACK
    return max(resolution - noise, noise) if resolution else noise


def latest_end(limit: float, ships: int) -> float:
    """Returns the latest end that keeps a deadline or a closing time, among so many ships.

    An end is a sum of the times of the ships before it, and each addition may be half a step off.
    """
    return limit + max(SLACK, (_FLOAT_STEPS + ships / 2) * math.ulp(limit))
