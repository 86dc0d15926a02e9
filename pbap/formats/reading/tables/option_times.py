"""The moments that `--from`, `--to` and `--now` name."""

import math
from contextlib import suppress
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from pbap.errors import InputError
from pbap.formats.reading.options import ReadOptions, flag
from pbap.formats.reading.tables.dates import parse_date, parse_digits
from pbap.problem.clock import Clock


def option_time(options: ReadOptions, name: str) -> datetime | float | None:
    """A date, or a number for a table of plain times."""
    given = getattr(options, name)
    if given is None or isinstance(given, datetime):
        return given
    if isinstance(given, date):
        return datetime.combine(given, time())
    text = str(given).strip()
    if parts := parse_date(text) or parse_digits(text):
        day_first = options.day_first
        if day_first is None and parts.either_order:
            if parts.day != parts.month and max(parts.day, parts.month) <= 12 and not parts.dotted:
                raise InputError(
                    f"{flag(name)} {text} is ambiguous. Write it like 2026-03-14, or give"
                    " --day-first or --month-first."
                )
            day_first = parts.month <= 12
        with suppress(ValueError, OverflowError):
            if 1901 <= (moment := parts.moment(bool(day_first))).year <= 9000:
                return moment
    else:
        with suppress(ValueError):
            if math.isfinite(number := float(text)):
                return number
    raise InputError(
        f"{flag(name)} cannot be '{text}'. Write it like 2026-03-14 or '2026-03-14 06:30'."
    )


def time_on(clock: Clock, options: ReadOptions, name: str) -> float | None:
    """As a time of the instance. A date that names no zone is in the instance's."""
    given, origin = option_time(options, name), clock.origin
    if given is None:
        return None
    if not isinstance(given, datetime):
        if origin is None:
            return given
        raise InputError(f"{flag(name)} {given:g} is no date. Write it like 2026-03-14 06:30.")
    if origin is None:
        raise InputError(f"{flag(name)} is a date, and the ships' times are not. Give a number.")
    if given.tzinfo and not origin.tzinfo:
        raise InputError(
            f"{flag(name)} names a time zone, and the ships' dates do not. Name theirs, as in"
            " --timezone Europe/Amsterdam."
        )
    zone = given.tzinfo or (ZoneInfo(clock.zone) if clock.zone else origin.tzinfo)
    return (given.replace(tzinfo=zone) - origin).total_seconds() / 3600
