"""Options in hours, for instances that count in another unit."""

from pbap.problem.clock import Clock

_PER_HOUR = {"seconds": 3600.0, "minutes": 60.0, "days": 1 / 24}


def units_per_hour(clock: Clock) -> float:
    """Returns an hour in the clock's unit. Times that name no unit count as hours."""
    return _PER_HOUR.get(clock.unit, 1.0)
