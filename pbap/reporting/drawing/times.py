"""Times on the terminal's wall clock, on which an hour repeats when the clocks go back."""

from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pbap.problem.clock import Clock

FULL_DATE = "%Y-%m-%d %H:%M"


def axis_time(clock: "Clock", time: float) -> float | datetime:
    """Returns a time's place on the axis: a number, or a date on the wall clock, with no zone.

    The two hours that the wall clock shows as one share its width, so later is always further.
    """
    moment = clock.moment(time)
    if not isinstance(moment, datetime):
        return moment
    wall, repeat = moment.replace(tzinfo=None), _repeat(moment)
    if not repeat:
        return wall
    first_pass = moment.replace(fold=0).astimezone(UTC)

    def has_gone_back(seconds: int) -> int:
        return (first_pass + timedelta(seconds=seconds)).astimezone(moment.tzinfo).fold

    seconds_left = bisect_left(range(repeat.seconds), 1, key=has_gone_back)
    elapsed = repeat - timedelta(seconds=seconds_left)
    return wall - elapsed + (elapsed + moment.fold * repeat) / 2


def is_repeated(moment: float | datetime) -> bool:
    """Returns whether the wall clock shows this time twice."""
    return isinstance(moment, datetime) and bool(_repeat(moment))


def date_text(moment: datetime, format: str = FULL_DATE) -> str:
    """Returns the date as text, with its zone, such as CEST, where it would be ambiguous."""
    return moment.strftime(f"{format} %Z" if is_repeated(moment) else format)


def _repeat(moment: datetime) -> timedelta:
    """Returns how long after its first showing the wall clock shows this time again, or 0."""
    if moment.tzinfo is None:
        return timedelta()
    return moment.replace(fold=1).astimezone(UTC) - moment.replace(fold=0).astimezone(UTC)
