"""Handling times: one column, one column per berth, or TEU with a rate."""

from collections.abc import Sequence
from itertools import chain

from pbap.errors import InputError, suggest
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.bad_rows import each_row
from pbap.formats.reading.tables.berth_columns import berth_positions
from pbap.formats.reading.tables.durations import read_durations
from pbap.formats.reading.tables.quantities import (
    Values,
    required,
)
from pbap.formats.reading.tables.sheet import has_value
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.timeline import unit_seconds
from pbap.formats.reading.tables.volumes import rated_cargo, read_paces, read_volumes
from pbap.problem.clock import Clock
from pbap.problem.limits import MAX_NUMBER

Handling = float | tuple[float | None, ...]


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
            read_volumes(ships, rated_cargo(berths)),
            read_paces(ships, berths, unit_seconds(clock)),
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


def _own_times(column: Column, clock: Clock) -> Values:
    times = read_durations(column, clock)
    if 0 in times:
        raise column.refuse(
            times.index(0),
            "may mean no time or no access. Leave the cell empty to bar the berth, or give a time.",
        )
    return times
