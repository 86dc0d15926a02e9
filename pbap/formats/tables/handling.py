"""Handling times: one column, one column per berth, or TEU with a rate."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from pbap.errors import InputError, suggest
from pbap.formats.tables.headers import HANDLING, readings
from pbap.formats.tables.quantities import Values, read_numbers
from pbap.formats.tables.table import Column, Table
from pbap.formats.tables.units import DURATIONS, VOLUMES, key, rate_unit
from pbap.problem.instance import MAX_NUMBER

Handling = float | tuple[float | None, ...]

_PREFIXES = [name for group in HANDLING for name in group] + ["time", "hours", "minutes"]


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
    bare = not ships.has("handling") and not (ships.has("teu") and _rated(berths))
    positions = _own_positions(ships, names, bare)
    if bare and all(
        cell in (None, "1", 1) for at, _ in positions.values() for cell in ships.cells(at)
    ):
        positions = _own_positions(ships, names, bare=False)
    own = {}
    for berth, (position, unit) in positions.items():
        own[berth] = ships.take(position, unit)
        ships.reserve(position)
    for berth, name in enumerate(names):
        if column := ships.column(f"handling.{name}"):
            own[berth] = column
    return ships.column("handling"), own


def _rated(berths: Table) -> bool:
    return berths.has("rate") or berths.options.teu_rate is not None


def _own_positions(ships: Table, berths: Sequence[str], bare: bool) -> dict[int, tuple[int, str]]:
    headers = _berth_headers(berths, bare)
    others = [field for field in ships.kind.fields if field != "handling" or field in ships.chosen]
    spoken_for = {position for field in others for position in ships.positions(field)}
    common = ships.positions("handling")
    sure: dict[int, tuple[int, str]] = {}
    doubtful = {}  # `Handling (h)` is for berth H only if all the others have a column too
    for position, header in enumerate(ships.headers):
        hits = [(headers[name], unit) for name, unit in readings(header).items() if name in headers]
        if not hits or position in spoken_for:
            continue
        berth, unit = hits[0]
        if key(common.get(position, "")) in DURATIONS:
            doubtful[berth] = position, unit
        elif berth in sure:
            twin = ships.headers[sure[berth][0]]
            raise ships.error(None, f"'{twin}' and '{header}' are for one berth. Remove one.")
        else:
            sure[berth] = position, unit
    return doubtful | sure if sure and len(doubtful | sure) == len(berths) else sure


def _berth_headers(berths: Sequence[str], bare: bool) -> dict[str, int]:
    """`Handling North`, `HT at berth 2`, `North handling time` and their like."""
    headers: dict[str, int] = {}
    whole = [key(name) for name in berths]
    short = [re.sub(r"^(berth|quay|pier|b)(?=\d)", "", name) for name in whole]  # `Berth 2` is 2
    for keys, place in product((whole, short), ("", "at", "berth", "atberth", "b", "quay")):
        for berth, name in enumerate(keys):
            if name and keys.count(name) == 1:
                for prefix in [*_PREFIXES, ""] if bare else _PREFIXES:
                    headers.setdefault(prefix + place + name, berth)
                    headers.setdefault(place + name + prefix, berth)
    return headers


def read_handling(
    ships: Table,
    berths: Table,
    names: Sequence[str],
    columns: tuple[Column | None, dict[int, Column]],
    seconds: float,
) -> list[Handling]:
    """A berth's own column comes first, then the column for all, then TEU."""
    common, own = columns
    if not common and not own and not ships.has("teu"):
        ships.require("handling", ", or a column 'teu', or one column for each berth")
    nothing: Values = [None] * len(ships.rows)
    general = read_numbers(common, DURATIONS, base=seconds) if common else nothing
    specific = [
        _own_times(own[berth], seconds) if berth in own else nothing for berth in range(len(names))
    ]
    by_volume = None in general and len(own) < len(names) and ships.has("teu")
    volumes, paces = nothing, [(0.0, 1.0)] * len(names)
    if by_volume and (_rated(berths) or not (common or own)):
        volumes, paces = read_volumes(ships), _paces(ships, berths, seconds)
        if common:
            ships.notice(f"where '{common.header}' is empty, volume and rate give the time.")
    elif own and not common and len(own) < len(names):
        name = next(name for berth, name in enumerate(names) if berth not in own)
        raise ships.error(
            None,
            f"other berths have a column of handling times, but '{name}' has none. Add it, or name"
            f' it with --column "handling.{name}=HEADER".',
        )
    elif ships.options.teu_rate is not None:
        ships.notice("the TEU rate is not used, since the handling times are given.")

    def handling(index: int, given: tuple[float | None, ...]) -> Handling:
        time, volume = general[index], volumes[index]
        if time is not None and not own:
            return time
        if time is None and volume is not None:
            usual: Values = [volume * spent / moved for spent, moved in paces]
        else:
            usual = [time] * len(names)
        times = tuple(b if a is None else a for a, b in zip(given, usual, strict=True))
        if times.count(None) == len(times):
            raise ships.error(
                index, "the ship has no handling time. Fill it in, or remove the row."
            )
        if max(filter(None, times), default=0) > MAX_NUMBER:
            raise ships.error(index, "the handling time is too large. Check the volume and rate.")
        return times

    return [handling(index, given) for index, given in enumerate(zip(*specific, strict=True))]


def read_volumes(ships: Table) -> Values:
    return read_numbers(ships.require("teu"), VOLUMES, whole=True)


def _counts(header: str) -> str | None:
    if "teu" in key(header):
        return "teu"
    return "boxes" if re.search("move|box", key(header)) else None


def _own_times(column: Column, seconds: float) -> Values:
    times = read_numbers(column, DURATIONS, base=seconds)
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
        return [(3600 / seconds, default)] * len(berths.rows)
    unit = rate_unit(key(column.unit) or key(column.header))
    if unit is None and column.unit and not column.chosen:
        raise column.error(None, f"'{column.unit}' is no unit of a rate. Give TEU per hour.")
    size, inverse = unit or (3600.0, False)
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
            paces.append((3600 / seconds, default))
        else:
            raise column.error(index, "the berth has no rate. Give one above 0, or use --teu-rate.")
    return paces
