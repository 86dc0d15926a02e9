"""One date as people write it. Nothing is filled in or guessed."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
# Only abbreviations with one meaning: CST, IST and BST each have several.
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2}
_OFFSETS |= {"eest": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11}
_OFFSETS |= {"edt": -4, "est": -5, "pdt": -7}
_DATE = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ )?
    (?: (?P<a>\d{4}|\d\d?)(?P<mark>[-/.])\ ?(?P<b>\d\d?)(?P=mark)\ ?(?P<c>\d{4}|\d\d?)\.?
      | (?P<packed>\d{8})(?=t|\ \d\d[:.]?\d\d)
      | (?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/\ ]?(?P<month>[a-z]{3,9})\.?,?
        [-/\ ]?(?P<year>\d{4}|\d\d)
      | (?P<month2>[a-z]{3,9})\.?\ (?P<day2>\d\d?)(?:st|nd|rd|th)?,?\ (?P<year2>\d{4}) )
    (?: (?:t|,?\ (?:at\ |-\ )?)
        (?P<hour>\d\d?)(?=[:.h]?\d\d|\ ?[ap]\.?m)
        (?:[:.h]?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?
        (?:\ ?(?P<half>[ap])\.?m\.?|\ ?h(?:rs)?\b)?
        \ ?(?P<zone>[-+(a-z].*)? )?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)


class Written(NamedTuple):
    """A date's parts. With `either_order`, its day and month may be the other way round."""

    year: int
    month: int
    day: int
    time: timedelta
    zone: str
    either_order: bool = False
    dotted: bool = False

    def moment(self, day_first: bool) -> datetime:
        """Raises ValueError for a day or a zone that does not exist."""
        swap = self.either_order and not day_first
        month, day = (self.day, self.month) if swap else (self.month, self.day)
        year = self.year + 2000 if self.year < 100 else self.year
        zone = parse_zone(self.zone)
        if zone is None and self.zone.lower() not in ("", "lt", "local"):
            raise ValueError(f"'{self.zone}' is no known time zone")
        return (datetime(year, month, day) + self.time).replace(tzinfo=zone)


def parse_date(text: str) -> Written | None:
    found = _DATE.fullmatch(" ".join(unicodedata.normalize("NFKC", text[:100]).split()))
    if not found or (time := _time(found)) is None:
        return None
    zone = (found["zone"] or "").strip("()")
    if packed := found["packed"]:
        return Written(int(packed[:4]), int(packed[4:6]), int(packed[6:]), time, zone)
    if found["a"]:
        a, b, c = int(found["a"]), int(found["b"]), int(found["c"])
        if len(found["a"]) == 4:
            return Written(a, b, c, time, zone)
        return Written(c, b, a, time, zone, True, found["mark"] == ".") if found["c"][1:] else None
    name = (found["month"] or found["month2"]).lower()
    for month, full in enumerate(_MONTHS, 1):
        if full.startswith(name):
            year, day = found["year"] or found["year2"], found["day"] or found["day2"]
            return Written(int(year), month, int(day), time, zone)
    return None


def _time(found: re.Match[str]) -> timedelta | None:
    hour = int(found["hour"] or 0)
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    second = float((found["second"] or "0").replace(",", "."))
    time = timedelta(hours=hour, minutes=int(found["minute"] or 0), seconds=second)
    return time if time <= timedelta(hours=24) else None


def parse_zone(text: str) -> tzinfo | None:
    text = text.strip()
    if text.lower() in _OFFSETS:
        return timezone(timedelta(hours=_OFFSETS[text.lower()]))
    if found := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(text) if "/" in text else None
    except (KeyError, ValueError, OSError):
        return None


def parse_digits(text: str) -> Written | None:
    """20260314 or 202603140630, which by themselves could be plain numbers too."""
    if re.fullmatch(r"20\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?", text):
        return parse_date(f"{text[:8]}T{text[8:] or '0000'}")
    return None


def is_serial(number: float) -> bool:
    """Whether it could be a spreadsheet's number for a day from 2000 to 2099."""
    return 36_526 <= number < 73_051


def parse_unix(text: str) -> datetime | None:
    """Seconds, or thousandths of them down to nanoseconds, from 2001 to 2033."""
    if found := re.fullmatch(r"(1\d{9})(?:(\d{3}|\d{6}|\d{9})|\.(\d{1,9}))?", text, re.ASCII):
        return datetime.fromtimestamp(float(f"{found[1]}.{found[2] or found[3] or 0}"), UTC)
    return None


def from_serial(days: float, date1904: bool = False) -> datetime:
    """To the minute where the number's digits allow it: 0.3542 is 08:30."""
    epoch = datetime(1904, 1, 1) if date1904 else datetime(1899, 12, 30)
    minutes = round(days * 1440)
    digits = len(repr(days).partition(".")[2])
    if abs(days - minutes / 1440) <= 0.5 / 10**digits:
        return epoch + timedelta(minutes=minutes)
    return epoch + timedelta(days=days)
