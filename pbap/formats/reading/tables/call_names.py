"""Gives each call of a ship that calls several times a name of its own."""

import re
from collections.abc import Sequence
from datetime import datetime

from pbap.formats.reading.tables.bad_rows import refuse_rows
from pbap.formats.reading.tables.names import folded
from pbap.formats.reading.tables.sheet import as_text, has_value, quoted
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.trade_names import VOYAGE
from pbap.problem.clock import Clock

_TAGGED = re.compile(r"(.+) \(([^()]+)\)")
_ARRIVAL = re.compile(r"\d{4}-\d\d-\d\d.*|at [\d.e+]+")


def name_calls(ships: Table, names: list[str], arrivals: list[float], clock: Clock) -> list[str]:
    """`Alder (12N)` by its voyage, or else `Alder (2026-03-02)`. The rows' order plays no part."""
    calls: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        calls.setdefault(name, []).append(index)
    repeated = {name: indexes for name, indexes in calls.items() if indexes[1:]}
    if not repeated:
        return names
    view = ships.with_names("voyage", VOYAGE)
    cells = [None] * len(names)
    voyages = next(
        (view.take(at, "", field="voyage").cells for at in view.positions("voyage")), cells
    )
    first: dict[tuple[str, float], int] = {}
    refuse_rows(
        ships.require("ship").error(
            index,
            f"ship {quoted(name)} is repeated from row {ships.rows[earlier].number}, with the same"
            " arrival. Remove one, or give each its own name.",
        )
        for index, name in enumerate(names)
        if (earlier := first.setdefault((name, arrivals[index]), index)) != index
    )
    named = list(names)
    for name, indexes in repeated.items():
        choices = [[as_text(voyages[i]) if has_value(voyages[i]) else "" for i in indexes]]
        choices += zip(*(_arrival_tags(clock, arrivals[i]) for i in indexes), strict=True)  # type: ignore[arg-type]
        tags = next((one for one in choices if len(set(one) - {""}) == len(one)), choices[-1])
        for index, tag in zip(indexes, tags, strict=True):
            named[index] = f"{name} ({tag})"
    example = " and ".join(quoted(named[index]) for index in next(iter(repeated.values()))[:2])
    count = "1 ship calls" if len(repeated) == 1 else f"{len(repeated):,} ships call"
    ships.notice(f"{count} more than once. Each call has its own name, such as {example}.")
    return named


def _arrival_tags(clock: Clock, arrival: float) -> list[str]:
    moment = clock.moment(arrival)
    if not isinstance(moment, datetime):
        return [f"at {as_text(arrival)}"]
    return [f"{moment:%Y-%m-%d}", f"{moment:%Y-%m-%d %H:%M}", str(moment)]


def match_calls(
    names: Sequence[str], starts: Sequence[float | None], calls: Sequence[str]
) -> dict[int, str]:
    """By row, the calls that a plan means by names that the instance does not have.

    A plan may say `Alder` twice, or name a call by an arrival that has since moved. Its rows are
    matched in order of start with `calls`, which are in order of arrival, if they are as many.
    """
    known, used = set(calls), set(names)
    rows: dict[str, list[int]] = {}
    for row in sorted(range(len(names)), key=lambda row: starts[row] or 0.0):
        if names[row] not in known:
            rows.setdefault(_parts(names[row])[0], []).append(row)
    left: dict[str, list[str]] = {}
    for call in calls:
        if call not in used:
            left.setdefault(_parts(call)[0], []).append(call)
    return {
        row: call
        for ship, found in rows.items()
        if len(found) == len(left.get(ship, ()))
        for row, call in zip(found, left[ship], strict=True)
        if not (_parts(names[row])[1] and _parts(call)[1])  # two voyages are two calls
    }


def _parts(name: str) -> tuple[str, str]:
    """The ship, and the voyage if the name has one."""
    if tagged := _TAGGED.fullmatch(name):
        return folded(tagged[1]), "" if _ARRIVAL.fullmatch(tagged[2]) else tagged[2]
    return folded(name), ""
