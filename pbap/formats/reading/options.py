"""What a user can tell the readers that a file does not say."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from pbap.errors import InputError, suggest
from pbap.problem.limits import MAX_NUMBER


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Says how to read tables, where the files do not say it themselves.

    Where an option is None, pbap takes the answer from the file, and refuses a file that leaves it
    open. An option that has no effect is refused or named in a warning.

    Args:
        columns: The header of a column, as in `{"deadline": "RTD"}`. An empty header leaves the
            column out. `ships.length` or `berths.length` means one table only.
        teu_rate: TEU handled per hour, at every berth that has no rate of its own.
        weights: `column` takes the file's weights, `teu` a ship's volume over the mean volume,
            and `equal` gives every ship 1.
        day_first: Whether 03/04/2026 is in April.
        decimal: The decimal mark.
        timezone: The terminal's zone, such as `Europe/Amsterdam`, for dates that name none.
        time_unit: The unit of times and durations whose header names none. `excel` reads times as
            a spreadsheet's numbers for dates.
        encoding: Of text files that are not Unicode or Windows-1252.
        ships_sheet: The sheet with the ships, in a workbook where several could be.
        berths_sheet: Likewise for the berths.
        where: Conditions that a row of the ships table must meet, such as `terminal=East|West` or
            `status!=Cancelled`. Letter case does not matter.
        arrives_from: Keeps the ships that arrive at or after this date, or this plain time.
        arrives_to: Keeps the ships that arrive before it.
        skip_bad_rows: Whether to leave out the ships' rows that cannot be read, with a warning.
        now: Locks the ships that started before it. No other ship starts before it.
        read_as: A TOML file with any of these options, `berths` and `closures`. What is given
            directly wins over the file.

    Raises:
        InputError: A value is not allowed, such as an unknown time zone or encoding.

    Example:
        >>> import pbap
        >>> options = pbap.ReadOptions(columns={"deadline": "RTD"}, day_first=True)
        >>> options.columns
        {'deadline': 'RTD'}
    """

    columns: dict[str, str] = field(default_factory=dict)
    teu_rate: float | None = None
    weights: Literal["column", "teu", "equal"] | None = None
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    time_unit: Literal["seconds", "minutes", "hours", "days", "excel"] | None = None
    encoding: str | None = None
    ships_sheet: str | None = None
    berths_sheet: str | None = None
    where: list[str] | str | None = None
    arrives_from: str | datetime | date | float | None = None
    arrives_to: str | datetime | date | float | None = None
    skip_bad_rows: bool | None = None
    now: str | datetime | date | float | None = None
    read_as: str | Path | None = None

    @property
    def conditions(self) -> list[str]:
        """`where` as a list."""
        return [self.where] if isinstance(self.where, str) else list(self.where or ())

    def __post_init__(self) -> None:
        for condition in self.conditions:
            parse_condition(condition)
        if self.teu_rate is not None and not 0 < self.teu_rate <= MAX_NUMBER:
            raise InputError(f"the TEU rate cannot be {self.teu_rate:g}. Give a number above 0.")
        if self.weights not in (None, "column", "teu", "equal"):
            raise InputError(f"weights cannot be '{self.weights}'. Use column, teu or equal.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark cannot be '{self.decimal}'. Use '.' or ','.")
        if self.time_unit not in (None, "seconds", "minutes", "hours", "days", "excel"):
            raise InputError(
                f"the time unit cannot be '{self.time_unit}'."
                " Use seconds, minutes, hours, days or excel."
            )
        if self.timezone is not None:
            check_zone(self.timezone)
        if self.encoding is not None:
            try:
                b"a".decode(self.encoding, errors="ignore")
            except (LookupError, ValueError):
                raise InputError(
                    f"'{self.encoding}' is no text encoding. Give one such as cp1250 or gbk."
                ) from None


def parse_condition(text: str) -> tuple[str, bool, list[str]]:
    """The column, whether it must equal one of the values or none, and the values."""
    header, equals, values = str(text).partition("=")
    if not equals or not header.rstrip("!").strip():
        raise InputError(
            f"--where cannot be '{text}'. Write it like terminal=East|West or status!=Cancelled."
        )
    found = [value.strip() for value in values.removeprefix("=").split("|")]
    return header.removesuffix("!").strip(), not header.endswith("!"), found


def flag(name: str) -> str:
    """An option as the command line writes it."""
    return f"--{name.removeprefix('arrives_').replace('_', '-')}"


_FORMS = {
    "column": 'columns = { NAME = "HEADER" }',
    "day_first": "day_first = true or false",
    "from": "arrives_from = ...",
    "to": "arrives_to = ...",
    "skip_bad_rows": "skip_bad_rows = true",
}


@contextmanager
def naming_study_keys() -> Iterator[None]:
    """Adds to a refusal how a study file says the options that it names."""
    try:
        yield
    except InputError as error:
        keys = ["berths", "closures", *(option.name for option in fields(ReadOptions))]
        forms = {key: f"{key} = ..." for key in keys} | _FORMS
        named = (name.replace("-", "_") for name in re.findall(r"--([a-z-]+)", str(error)))
        if wanted := ", ".join(dict.fromkeys(forms[name] for name in named if name in forms)):
            raise InputError(f'{error} (In a study: {{ ships = "FILE", {wanted} }}.)') from None
        raise


def check_zone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        remedy = suggest(name, sorted(available_timezones()))
        if not remedy.startswith("Did"):
            remedy = "Give a name such as Europe/Amsterdam or UTC."
        raise InputError(f"'{name}' is no time zone. {remedy}") from None
