"""Cargo volumes, and the rates at which berths handle them."""

import re
from dataclasses import replace

from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.quantities import (
    Values,
    header_unit,
    read_numbers,
)
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.units import (
    VOLUMES,
    key,
    rate_unit,
    unit_key,
    words,
)

_PER = re.compile(r"/|[ _](?:per|pro|por|par|je)[ _]", re.IGNORECASE)


def read_volumes(ships: Table, cargo: str | None = None) -> Values:
    """`cargo` is a unit that counts beside TEU. With None any does, as only ratios matter."""
    column = ships.require("teu")
    unit = header_unit(column, VOLUMES)
    fits = column.chosen and cargo in (None, unit)
    return read_numbers(column, VOLUMES | {unit: 1.0} if fits else VOLUMES, whole=True)


def rated_cargo(berths: Table) -> str:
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


def _counts(header: str) -> str | None:
    if "teu" in key(header):
        return "teu"
    return "boxes" if re.search("move|box", key(header)) else None


def read_paces(ships: Table, berths: Table, seconds: float) -> list[tuple[float, float]]:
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
