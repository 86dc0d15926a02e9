"""What a user can tell the readers that a file does not say."""

from contextlib import suppress
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from pbap.errors import InputError, suggest
from pbap.problem.limits import MAX_NUMBER
from pbap.spelling import option

_MOST_HOURS = 1_000  # of an approach or a changeover
_DEEPEST = 100  # metres, of a channel or a clearance


def _help(metavar: str, text: str) -> dict[str, str]:
    """Returns what the command line's help says of an option. It offers every field."""
    return {"metavar": metavar, "help": text}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Says how to read tables, where the files do not say it themselves.

    Where an option is None, pbap takes the answer from the file, and refuses a file that leaves it
    open. An option that has no effect is refused or named in a warning.

    Args:
        columns: The header of a column, as in `{"deadline": "RTD"}`. An empty header leaves the
            column out. `ships.length` or `berths.length` means one table only. `A|B` takes the
            first that is filled, and `A+B` joins a date and a time, or two parts of a name.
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
        times: Which times to prefer, where a list has both estimated and actual ones.
        latest_by: Of several rows for one call, keeps the one with the latest value in this column.
        block_left_out: Whether a ship that is left out still holds its berth, as the list has it.
        approach: The least hours from a ship's arrival to its start.
        changeover: The least hours between two ships, at every berth that has none of its own.
        crane_rate: Moves per crane and hour, which turns volumes into `crane_hours`.
        late: By ship, the hours by which it arrives later, with the same stay, due and deadline.
        tides: The path of a table of tides: windows with `start` and `end`, or heights with `time`,
            `height` and optionally `type`.
        channel_depth: With heights, the channel's depth in metres when the tide's height is 0.
        under_keel: With heights, the water that a ship needs under its keel: metres, or a share of
            its draught such as `"10%"`. The default is 0.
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

    columns: dict[str, str] = field(
        default_factory=dict,
        metadata=_help(
            "NAME=HEADER",
            "Use another header: deadline=RTD, arrival=DATE+TIME or arrival=A|B. NAME= is none.",
        ),
    )
    teu_rate: float | None = field(
        default=None, metadata=_help("N", "TEU per hour, for ships that have no handling time.")
    )
    weights: Literal["column", "teu", "equal"] | None = field(
        default=None,
        metadata=_help("RULE", "column (the default), teu (volume over the mean) or equal."),
    )
    day_first: bool | None = field(default=None, metadata=_help("", "How to read 03/04/2026."))
    decimal: Literal[".", ","] | None = field(
        default=None, metadata=_help(".|,", "The decimal mark.")
    )
    timezone: str | None = field(
        default=None, metadata=_help("ZONE", "The terminal's time zone, such as Europe/Amsterdam.")
    )
    time_unit: Literal["seconds", "minutes", "hours", "days", "excel"] | None = field(
        default=None,
        metadata=_help("UNIT", "Of times that name none: seconds, minutes, hours, days or excel."),
    )
    encoding: str | None = field(
        default=None, metadata=_help("NAME", "Of CSV files, such as cp1251.")
    )
    ships_sheet: str | None = field(
        default=None, metadata=_help("NAME", "The sheet with the ships.")
    )
    berths_sheet: str | None = field(
        default=None, metadata=_help("NAME", "The sheet with the berths.")
    )
    where: list[str] | str | None = field(
        default=None,
        metadata=_help(
            "COLUMN=A|B", "Keep only these rows of the ships. COLUMN!=A leaves rows out."
        ),
    )
    arrives_from: str | datetime | date | float | None = field(
        default=None, metadata=_help("DATE", "Keep ships that arrive from then.")
    )
    arrives_to: str | datetime | date | float | None = field(
        default=None, metadata=_help("DATE", "Keep ships that arrive before then.")
    )
    skip_bad_rows: bool | None = field(
        default=None, metadata=_help("", "Leave out rows that cannot be read.")
    )
    now: str | datetime | date | float | None = field(
        default=None,
        metadata=_help("DATE", "Lock the ships that have started, and start no other earlier."),
    )
    times: Literal["estimated", "actual"] | None = field(
        default=None, metadata=_help("WHICH", "Prefer the estimated or the actual times.")
    )
    latest_by: str | None = field(
        default=None,
        metadata=_help("COLUMN", "Of several rows for one call, keep the latest by this column."),
    )
    block_left_out: bool | None = field(
        default=None, metadata=_help("", "Ships that are left out still hold their berths.")
    )
    approach: float | None = field(
        default=None, metadata=_help("HOURS", "The least time from arrival to start.")
    )
    changeover: float | None = field(
        default=None, metadata=_help("HOURS", "The least time between two ships at a berth.")
    )
    crane_rate: float | None = field(
        default=None, metadata=_help("MOVES", "Per crane and hour: turns volumes into crane hours.")
    )
    late: dict[str, float] | None = field(
        default=None,
        metadata=_help("SHIP=HOURS", "This ship arrives so much later. May be repeated."),
    )
    tides: str | Path | None = field(
        default=None,
        metadata=_help("FILE", "The tides: windows (start, end) or heights (time, height)."),
    )
    channel_depth: float | None = field(
        default=None, metadata=_help("METRES", "With heights: the depth when the tide is at 0.")
    )
    under_keel: float | str | None = field(
        default=None,
        metadata=_help("METRES", "With heights: the clearance, or a share of the draught as 10%."),
    )
    read_as: str | Path | None = field(
        default=None,
        metadata=_help("FILE.toml", "Take these options from a file, with a study's keys."),
    )

    @property
    def conditions(self) -> list[str]:
        """Returns `where` as a list."""
        return [self.where] if isinstance(self.where, str) else list(self.where or ())

    def __post_init__(self) -> None:
        for condition in self.conditions:
            parse_condition(condition)
        if self.teu_rate is not None and not 0 < self.teu_rate <= MAX_NUMBER:
            raise InputError(f"the TEU rate cannot be {self.teu_rate:g}. Give a number above 0.")
        if self.crane_rate is not None and not 0 < self.crane_rate <= MAX_NUMBER:
            raise InputError(
                f"the crane rate cannot be {self.crane_rate:g}. Give a number above 0."
            )
        for name in ("approach", "changeover"):
            hours = getattr(self, name)
            if hours is not None and not 0 <= hours <= _MOST_HOURS:
                raise InputError(
                    f"{option(name)} cannot be {hours:g}. Give hours from 0 to {_MOST_HOURS:,}."
                )
        if self.channel_depth is not None and not abs(self.channel_depth) <= _DEEPEST:
            raise InputError(
                f"{option('channel_depth')} cannot be {self.channel_depth:g}. Give metres up to"
                f" {_DEEPEST}."
            )
        parse_under_keel(self.under_keel or 0)
        if self.times not in (None, "estimated", "actual"):
            raise InputError(
                f"{option('times')} cannot be '{self.times}'. Use estimated or actual."
            )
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
    """Returns the column, whether it must equal one of the values or none, and the values."""
    header, equals, values = str(text).partition("=")
    if not equals or not header.rstrip("!").strip():
        raise InputError(
            f"{option('where')} cannot be '{text}'. Write it like terminal=East|West or"
            " status!=Cancelled."
        )
    found = [value.strip() for value in values.removeprefix("=").split("|")]
    return header.removesuffix("!").strip(), not header.endswith("!"), found


def parse_under_keel(given: float | str) -> tuple[float, float]:
    """Returns a clearance as metres and a share of the draught, of which one is 0."""
    text = str(given).strip()
    with suppress(ValueError):
        number = float(text.removesuffix("%"))
        if 0 <= number <= _DEEPEST:
            return (0.0, number / 100) if text.endswith("%") else (number, 0.0)
    raise InputError(
        f"{option('under_keel')} cannot be '{text}'. Give metres such as 0.5, or a share of the"
        " draught such as 10%."
    )


def check_zone(name: str) -> None:
    from zoneinfo import ZoneInfo, available_timezones  # slow, and the help needs none of it

    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        remedy = suggest(name, sorted(available_timezones()))
        if not remedy.startswith("Did"):
            remedy = "Give a name such as Europe/Amsterdam or UTC."
        raise InputError(f"'{name}' is no time zone. {remedy}") from None


def given_options(options: ReadOptions) -> dict[str, object]:
    """Returns the options that are set, by keyword."""
    values = {one.name: getattr(options, one.name) for one in fields(options)}
    return {name: value for name, value in values.items() if value not in (None, [], {})}
