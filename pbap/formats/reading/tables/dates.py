"""One date as people write it. Nothing is filled in or guessed."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pbap.formats.reading.tables.sheet import Cell, meanings
from pbap.formats.reading.tables.units import without_accents

_MONTHS = (
    "january enero janeiro janvier januar janner gennaio januari",
    "february febrero fevereiro fevrier februar febbraio februari",
    "march marzo marco mars marz maerz mrz maart mrt marts",
    "april abril avril aprile",
    "may mayo maio mai maggio mei maj",
    "june junio junho juin juni giugno",
    "july julio julho juillet juli luglio",
    "august agosto aout augustus augusti",
    "september septiembre setiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember dicembre desember",
)
_WEEKDAYS = (
    "monday lunes segunda lundi montag lunedi maandag mandag",
    "tuesday martes terca mardi dienstag martedi dinsdag tisdag tirsdag",
    "wednesday weds miercoles quarta mercredi mittwoch mercoledi woensdag onsdag",
    "thursday jueves quinta jeudi donnerstag giovedi donderdag torsdag",
    "friday viernes sexta vendredi freitag venerdi vrijdag fredag",
    "saturday sabado samedi samstag sabato zaterdag lordag",
    "sunday domingo dimanche sonntag domenica zondag sondag",
)


def _beginnings(names: tuple[str, ...], shortest: int) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for number, spellings in enumerate(names, 1):
        for name in spellings.split():
            for length in range(shortest, len(name) + 1):
                found.setdefault(name[:length], set()).add(number)
    return found


# `jui` begins both juin and juillet, and so is no month.
MONTHS = {name: min(found) for name, found in _beginnings(_MONTHS, 3).items() if len(found) == 1}
WEEKDAYS = _beginnings(_WEEKDAYS, 2)  # from Monday as 1; `do` is a Thursday or a Sunday
# Only abbreviations with one meaning: CST, IST and BST each have several.
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2}
_OFFSETS |= {"eest": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11}
_OFFSETS |= {"edt": -4, "est": -5, "pdt": -7}
_WITH_YEAR = r"""
    (?: (?P<a>\d{4}|\d\d?)(?P<mark>[-/.])\ ?(?P<b>\d\d?)(?P=mark)\ ?(?P<c>\d{4}|\d\d?)\.?
      | (?P<packed>\d{8})(?=t|\ \d\d[:.]?\d\d)
      | (?P<day>\d\d?)(?:st|nd|rd|th|er|o|\.)?(?:\ de\ |[-/\ ])?(?P<month>[a-z]{3,10})\.?,?
        (?:\ del?\ |[-/\ ])?(?P<year>\d{4}|\d\d)
      | (?P<year3>\d{4})[-/\ ](?P<month3>[a-z]{3,10})\.?[-/\ ](?P<day3>\d\d?)
      | (?P<month2>[a-z]{3,10})\.?[-/\ ](?P<day2>\d\d?)(?:st|nd|rd|th)?,?[-/\ ]
        (?P<year2>\d{4}|\d\d) )"""
_WITHOUT_YEAR = r"""
    (?: (?P<a>\d\d(?=/\d\d)|\d\d?(?=\.\d\d?\.|[-/.]\d\d?,?\ \d\d?:))(?P<mark>[-/.])(?P<b>\d\d?)\.?
      | (?P<day>\d\d?)(?:st|nd|rd|th|er|o|\.)?(?:\ de\ |[-/\ ])?(?P<month>[a-z]{3,10})\.?
      | (?P<month2>[a-z]{3,10})\.?[-/\ ](?P<day2>\d\d?)(?:st|nd|rd|th)? )
    (?!(?<=[a-z.]),?\ (?:19|20)\d\d\ )  # that is a year, and no time of day
    """
_TIME = r"""
    (?: (?:t|\ ?/\ ?(?=\d{4}\b|\d\d?:)|,?\ (?:(?:at|-|@|a|a\ las|as|um|om|alle|ore|kl\.?)\ )?
          | (?:(?<=\d[a-z]{3}\d\d)|(?<=\d[a-z]{3}\d{4})): )  # SAS writes 02MAR2026:14:00
        (?P<hour>\d\d?)(?=[:.h]?\d\d|\ ?[ap]\.?m|h$|\ uhr$)
        (?:(?:(?P<dot>\.)|[:h])?(?P<minute>[0-5]\d)
           (?:(?(dot)[:.]|:)?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?
        (?:\ ?(?P<half>[ap])\.?m\.?|\ ?(?:h|hrs?|hs|hours|horas|uhr|uur|u)\b\.?)?
        \ ?(?P<zone>[-+(a-z].*)? )?"""
_DATES = [re.compile(form + _TIME, re.X | re.I | re.A) for form in (_WITH_YEAR, _WITHOUT_YEAR)]
_TIME_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (?:- |on )?(.+)", re.IGNORECASE)
_WEEKDAY = re.compile(r"([a-z]{2,10})(?:-feira)?\.?,? ", re.IGNORECASE)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)


class Written(NamedTuple):
    """A date's parts. With `either_order`, its day and month may be the other way round."""

    year: int  # -1 if none is written
    month: int
    day: int
    time: timedelta
    zone: str
    either_order: bool = False
    dotted: bool = False
    weekday: str = ""

    def moment(self, day_first: bool, near: datetime | None = None) -> datetime:
        """Raises ValueError for a day or a zone that does not exist.

        A date without a year is the one closest to `near`.
        """
        if self.year < 0:
            return self._closest(day_first, near)
        swap = self.either_order and not day_first
        month, day = (self.day, self.month) if swap else (self.month, self.day)
        year = self.year + 2000 if self.year < 100 else self.year
        zone = parse_zone(self.zone)
        if zone is None and self.zone.lower() not in ("", "lt", "local"):
            raise ValueError(f"'{self.zone}' is no known time zone")
        return (datetime(year, month, day) + self.time).replace(tzinfo=zone)

    def _closest(self, day_first: bool, near: datetime | None) -> datetime:
        if near is None:
            raise ValueError("it needs a day, a month and a year")
        found = []
        for year in range(near.year - 1, near.year + 2):
            with suppress(ValueError):
                found.append(self._replace(year=year).moment(day_first))
        if not found:
            raise ValueError("there is no such day or time zone")
        moment = min(found, key=lambda one: abs(one.replace(tzinfo=None) - near))
        if self.weekday and (moment - self.time).isoweekday() not in WEEKDAYS[self.weekday]:
            raise ValueError(f"in {moment.year} it is a {moment:%A}")
        return moment


def parse_date(text: str) -> Written | None:
    text = " ".join(without_accents(unicodedata.normalize("NFKC", text[:100])).split())
    found = _TIME_FIRST.fullmatch(text)
    if found:
        text = f"{found[2]} {found[1]}"
    found = _WEEKDAY.match(text)
    if found and found[1].lower() in WEEKDAYS and (parts := _parse(text[found.end() :])):
        return parts._replace(weekday=found[1].lower())
    return _parse(text)  # `mar` is a month too


def _parse(text: str) -> Written | None:
    found = _DATES[0].fullmatch(text) or _DATES[1].fullmatch(text)
    if not found or (time := _time(found)) is None:
        return None
    zone = (found["zone"] or "").strip("()")
    part = {name.rstrip("23"): value for name, value in found.groupdict().items() if value}
    packed = part.get("packed")
    if packed:
        return Written(int(packed[:4]), int(packed[4:6]), int(packed[6:]), time, zone)
    if "a" in part:
        last = part.get("c", "-1")
        a, b, c = int(part["a"]), int(part["b"]), int(last)
        if len(part["a"]) == 4:
            return Written(a, b, c, time, zone)
        return Written(c, b, a, time, zone, True, part["mark"] == ".") if last[1:] else None
    month = MONTHS.get(part["month"].lower())
    return (
        Written(int(part.get("year", -1)), month, int(part["day"]), time, zone) if month else None
    )


def parse_day(text: str) -> Written | None:
    """Returns the day alone, whatever follows it. It is quick in long lists, where days repeat."""
    before, colon, _ = text.partition(":")
    day = _known_day(before.rstrip("0123456789")[:-1] if colon else text.rpartition(" ")[0])
    return day if day and (colon or day.year >= 0) else _known_day(text)


@lru_cache(maxsize=20_000)
def _known_day(text: str) -> Written | None:
    parts = parse_date(text.rstrip(" ,-"))
    return parts and parts._replace(time=timedelta(), zone="")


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
    found = _OFFSET.fullmatch(text)
    if found:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(text) if "/" in text else None
    except (KeyError, ValueError, OSError):
        return None


def parse_digits(text: str) -> Written | None:
    """Parses 20260314 or 202603140630, which by themselves could be plain numbers too."""
    if re.fullmatch(r"20\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?", text):
        return parse_date(f"{text[:8]}T{text[8:] or '0000'}")
    return None


def is_serial(number: float) -> bool:
    """Returns whether it could be a spreadsheet's number for a day from 2000 to 2099."""
    return 36_526 <= number < 73_051


def parse_unix(text: str) -> datetime | None:
    """Parses seconds, or thousandths of them down to nanoseconds, from 2001 to 2033."""
    found = re.fullmatch(r"(1\d{9})(?:(\d{3}|\d{6}|\d{9})|\.(\d{1,9}))?", text, re.ASCII)
    if found:
        return datetime.fromtimestamp(float(f"{found[1]}.{found[2] or found[3] or 0}"), UTC)
    return None


def from_serial(days: float, date1904: bool = False) -> datetime:
    """Returns a spreadsheet's date, to the minute where its digits allow it: 0.3542 is 08:30."""
    epoch = datetime(1904, 1, 1) if date1904 else datetime(1899, 12, 30)
    minutes = round(days * 1440)
    digits = len(repr(days).partition(".")[2])
    if abs(days - minutes / 1440) <= 0.5 / 10**digits:
        return epoch + timedelta(minutes=minutes)
    return epoch + timedelta(days=days)


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and parse_date(cell) is not None)


def as_serial(cell: Cell) -> float | None:
    found = meanings(cell).values() if isinstance(cell, str) else [cell]
    return next((days for days in found if isinstance(days, float) and is_serial(days)), None)
