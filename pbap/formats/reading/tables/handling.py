"""Handling times: one column, one column per berth, or TEU with a rate."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from statistics import median

from pbap.errors import InputError, suggest
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.bad_rows import each_row
from pbap.formats.reading.tables.berth_columns import berth_positions
from pbap.formats.reading.tables.quantities import (
    Values,
    header_unit,
    named_size,
    read_numbers,
    required,
)
from pbap.formats.reading.tables.sheet import has_value
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.timeline import unit_seconds
from pbap.formats.reading.tables.units import (
    DURATIONS,
    SECONDS,
    VOLUMES,
    key,
    rate_unit,
    unit_in_title,
    unit_key,
    words,
)
from pbap.problem.clock import Clock
from pbap.problem.limits import MAX_NUMBER

Handling = float | tuple[float | None, ...]

_PER = re.compile(r"/|[ _](?:per|pro|por|par|je)[ _]", re.IGNORECASE)
_LONG_CALL, _IMPOSSIBLE_CALL = 150, 1500  # hours, as the median of a column


def handling_columns(
    ships: Table, berths: Table, names: Sequence[str]
) -> tuple[Column | None, dict[int, Column]]:
    """The column for all berths, and those for one berth by its position."""
    for field in ships.chosen:
        if field.startswith("handling.") and (name := field.partition(".")[2]) not in names:
            raise InputError(
                f"--column {field}: there is no berth '{name}'. {suggest(name, names)}"
            )
    # A berth's bare name may as well head a column of ticks, so it is the last resort.
    rated = ships.has("teu") and _rated(berths)
    bare = not (ships.has("handling") or ships.has("crane_hours") or rated)
    positions = berth_positions(ships, names, bare)
    if bare and all(
        cell in (None, "1", 1) for at, _ in positions.values() for cell in ships.cells(at)
    ):
        positions = berth_positions(ships, names, bare=False)
    own = {}
    for berth, (position, unit) in positions.items():
        own[berth] = ships.take(position, unit, field=f"handling.{names[berth]}")
        ships.reserve(position)
    for berth, name in enumerate(names):
        if column := ships.column(f"handling.{name}"):
            own[berth] = column
    return ships.column("handling"), own


def _rated(berths: Table) -> bool:
    return berths.has("rate") or berths.options.teu_rate is not None


def rows_without_handling(
    ships: Table, berths: Table, columns: tuple[Column | None, dict[int, Column]]
) -> list[int]:
    """Those that have no handling time, no crane hours, and no volume with a rate."""
    common, own = columns
    rows = list(range(len(ships.rows)))
    others = ["crane_hours", *["teu"] * _rated(berths)]
    for column in chain([common, *own.values()], map(ships.column, others)):
        if column and not (rows := [row for row in rows if not has_value(column.cells[row])]):
            break
    return rows


def read_handling(
    ships: Table,
    berths: Table,
    names: Sequence[str],
    columns: tuple[Column | None, dict[int, Column]],
    clock: Clock,
    crane_hours: Values,
    stays: dict[int, float],
) -> list[Handling | None]:
    """A berth's own column comes first, then the column for all, then TEU, then the stay.

    A ship with crane hours needs none.
    """
    common, own = columns
    if len(stays) == len(ships.rows):
        return list(stays.values())
    rated = ships.has("teu") and _rated(berths)
    if ships.has("crane_hours") and not (common or own or rated or stays):
        required(ships.require("crane_hours"), crane_hours)
        return [None] * len(ships.rows)
    if not (common or own or stays or ships.has("teu")):
        raise ships.missing(
            "handling", ", or a column 'departure' or 'teu', or one column for each berth"
        )
    nothing: Values = [None] * len(ships.rows)
    general = read_durations(common, clock) if common else nothing
    specific = [
        _own_times(own[berth], clock) if berth in own else nothing for berth in range(len(names))
    ]
    by_volume = None in general and len(own) < len(names) and ships.has("teu")
    volumes, paces = nothing, [(0.0, 1.0)] * len(names)
    if by_volume and (_rated(berths) or not (common or own)):
        volumes, paces = (
            read_volumes(ships, _cargo(berths)),
            _paces(ships, berths, unit_seconds(clock)),
        )
        if common:
            ships.notice(f"where '{common.header}' is empty, volume and rate give the time.")
    elif own and not common and len(own) < len(names) and not ships.has("crane_hours"):
        name = next(name for berth, name in enumerate(names) if berth not in own)
        raise ships.error(
            None,
            f"other berths have a column of handling times, but '{name}' has none. Add it, or name"
            f' it with --column "handling.{name}=HEADER".',
        )
    elif ships.options.teu_rate is not None:
        mark_used("teu_rate")
        ships.notice("the TEU rate is not used (--teu-rate), since the handling times are given.")

    by_ship = list(zip(*specific, strict=True))

    def handling(index: int) -> Handling | None:
        if index in stays:
            return stays[index]
        time, volume = general[index], volumes[index]
        if time is not None and not own:
            return time
        if time is None and volume is not None:
            usual: Values = [volume * spent / moved for spent, moved in paces]
        else:
            usual = [time] * len(names)
        times = tuple(b if a is None else a for a, b in zip(by_ship[index], usual, strict=True))
        if times.count(None) == len(times):
            if crane_hours[index] is not None:
                return None
            if common and common.cells[index] is not None:
                raise common.empty(index, "The ship has no handling time. ")
            raise ships.error(
                index, "the ship has no handling time. Fill it in, or remove the row."
            )
        if max(filter(None, times), default=0) > MAX_NUMBER:
            raise ships.error(index, "the handling time is too large. Check the volume and rate.")
        return times

    return each_row(len(by_ship), handling)


def read_volumes(ships: Table, cargo: str | None = None) -> Values:
    """`cargo` is a unit that counts beside TEU. With None any does, as only ratios matter."""
    column = ships.require("teu")
    unit = header_unit(column, VOLUMES)
    fits = column.chosen and cargo in (None, unit)
    return read_numbers(column, VOLUMES | {unit: 1.0} if fits else VOLUMES, whole=True)


def _cargo(berths: Table) -> str:
    """What the berths' rate counts, as the `t` of `t/h`."""
    column = berths.column("rate")
    return key(_PER.split(column.unit)[0]) if column and _PER.search(column.unit) else ""


def _rate_unit(column: Column, cargo: str) -> tuple[float, bool]:
    """As `rate_unit`. `cargo` is the unit of the ships' volumes."""
    named = unit_key(column.unit)
    for text in (named, named.removeprefix(cargo), key(column.header)):
        if unit := rate_unit(text):
            return unit
    if column.chosen and not named:  # as in `Moves per day at the quay`
        named = _PER.split(column.header)[-1].strip() if _PER.search(column.header) else ""
        if unit := rate_unit("".join(words(named)[:1])):
            return unit
    if named and named not in (*VOLUMES, "gmph", "mph", "bmph"):
        raise column.error(
            None, f"'{column.unit or named}' is no unit of a rate. Give TEU per hour."
        )
    return 3600.0, False


def read_durations(column: Column, clock: Clock, *, of_calls: bool = True) -> Values:
    """Beside dates, numbers that name no unit are in that of --time-unit, or else hours.

    `of_calls` says that they are whole stays, whose usual size shows a wrong unit.
    """
    if clock.origin is None or header_unit(column, DURATIONS):
        return read_numbers(column, DURATIONS, base=unit_seconds(clock))
    assumed = SECONDS.get(column.table.options.time_unit or "")
    hours = read_numbers(column, DURATIONS, base=3600.0, assumed=assumed)
    if assumed and hours != read_numbers(column, DURATIONS, base=3600.0, assumed=assumed / 2):
        mark_used("time_unit")
    given = [time for time in hours if time]
    if of_calls and given and not assumed and named_size(column, DURATIONS) is None:
        remedy = "Name the unit in the header, as in (min), or with --time-unit."
        if (unit := unit_in_title(column.table.title, DURATIONS)) and DURATIONS[unit] != 3600:
            raise column.error(None, f"it names no unit, and the title says '{unit}'. {remedy}")
        if median(given) > _IMPOSSIBLE_CALL:
            raise column.refuse(hours.index(max(given)), f"is too large for hours. {remedy}")
        if median(given) > _LONG_CALL or max(given) < 1:
            column.table.notice(f"'{column.header}' is read as hours, which seems odd. {remedy}")
        elif column.chosen:
            column.table.notice(
                f"'{column.header}' names no unit that pbap knows, and is read as hours. {remedy}"
            )
    return hours


def _counts(header: str) -> str | None:
    if "teu" in key(header):
        return "teu"
    return "boxes" if re.search("move|box", key(header)) else None


def _own_times(column: Column, clock: Clock) -> Values:
    times = read_durations(column, clock)
    if 0 in times:
        raise column.refuse(
            times.index(0),
            "may mean no time or no access. Leave the cell empty to bar the berth, or give a time.",
        )
    return times


def _paces(ships: Table, berths: Table, seconds: float) -> list[tuple[float, float]]:
    """By berth, a time and the TEU moved in it: dividing last keeps whole results whole."""
    default = ships.options.teu_rate
    column = berths.column("rate")
    if column is None:
        if default is None:
            raise ships.require("teu").error(
                None,
                "volumes need a rate. Give TEU per hour with --teu-rate, or in a column 'rate' of"
                " the berths, or add a column 'handling'.",
            )
        mark_used("teu_rate")
        return [(3600 / seconds, default)] * len(berths.rows)
    size, inverse = _rate_unit(column, header_unit(ships.require("teu"), VOLUMES))
    if "crane" in key(column.header) and not column.chosen:
        berths.notice(
            f"'{column.header}' is read as the rate of the whole berth, not of one crane."
        )
    volume = ships.require("teu").header
    if {_counts(volume), _counts(column.header)} == {"teu", "boxes"}:
        ships.notice(
            f"'{volume}' and the berths' '{column.header}' count different things. One move is"
            " taken to be one TEU."
        )
    paces = []
    for index, rate in enumerate(read_numbers(replace(column, unit=""), {})):
        if rate:
            paces.append((rate * size / seconds, 1.0) if inverse else (size / seconds, rate))
        elif rate is None and default is not None:
            mark_used("teu_rate")
            paces.append((3600 / seconds, default))
        else:
            raise column.error(index, "the berth has no rate. Give one above 0, or use --teu-rate.")
    return paces
