"""Finds the columns that hold the handling times at one berth."""

import re
from collections.abc import Sequence
from itertools import accumulate, product
from typing import NamedTuple

from pbap.formats.reading.tables.date_and_time import holds_times_of_day
from pbap.formats.reading.tables.headers import HANDLING, readings
from pbap.formats.reading.tables.moments import is_date
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import DURATIONS, key, words

_HANDLING = [name for group in HANDLING for name in group]
_PLACES = ("", "at", "berth", "atberth", "b", "quay")


class _Form(NamedTuple):
    """One way to head a berth's column, such as `handling` + `at` + `north`."""

    berth: int
    what: str
    place: str
    name_at: tuple[int, int]  # where the berth's name starts and ends in the header's key


class _Hit(NamedTuple):
    position: int
    unit: str
    clear: bool


def berth_positions(ships: Table, berths: Sequence[str], bare: bool) -> dict[int, tuple[int, str]]:
    """By berth, its column's position and unit. `bare` says that nothing else gives the times.

    A header such as `Time B` or `Handling (h)` counts only if every berth has a column.
    """
    forms = _forms(berths, bare)
    others = [field for field in ships.kind.fields if field != "handling"]
    spoken_for = {at for field in (*others, *ships.chosen) for at in ships.positions(field)}
    common = ships.positions("handling")
    mapped = {berth for berth, name in enumerate(berths) if f"handling.{name}" in ships.chosen}
    hits: dict[int, _Hit] = {}
    doubtful: dict[int, int] = {}
    for position, header in enumerate(ships.headers):
        found = [(forms[name], unit) for name, unit in readings(header).items() if name in forms]
        if not found or position in spoken_for or found[0][0].berth in mapped:
            continue
        form, unit = found[0]
        apart = _stands_apart(header, form)
        if not apart and form.place == "at" and form.name_at[0] == len("at"):
            continue  # ATA, ATB and ATD are no times at berths A, B and D
        if position not in common:
            doubtful[position] = form.berth
        if form.what == "time" and not bare and _holds_moments(ships, position):
            continue
        clear = apart and (bare or form.what != "time" or form.place.startswith("at"))
        if key(common.get(position, "")) in DURATIONS:
            clear = False
        if (twin := hits.get(form.berth)) and twin.clear == clear:
            first = ships.headers[twin.position]
            raise ships.error(None, f"'{first}' and '{header}' are for one berth. Remove one.")
        if clear or not twin:
            hits[form.berth] = _Hit(position, unit, clear)
    if len({*hits, *mapped}) < len(berths) or all(hit.position in common for hit in hits.values()):
        hits = {berth: hit for berth, hit in hits.items() if hit.clear}
    for position, berth in doubtful.items():
        header, name = ships.headers[position], berths[berth]
        if berth not in hits:
            ships.notice(
                f"'{header}' is not read as the handling time at berth '{name}'. If it is, give"
                f' --column "handling.{name}={header}".'
            )
    return {berth: (hit.position, hit.unit) for berth, hit in hits.items()}


def _holds_moments(ships: Table, position: int) -> bool:
    cells = ships.cells(position)
    return holds_times_of_day(cells) or any(map(is_date, cells))


def _stands_apart(header: str, form: _Form) -> bool:
    """Whether the berth's name is whole words of the header. A number is a word of its own."""
    parts = [part for word in words(header) for part in re.findall(r"\d+|\D+", word)]
    edges = {0, *accumulate(map(len, parts))}
    start, end = form.name_at
    long = end - start > 3 and form.what in _HANDLING  # `handlingnorth` is no accident
    return long or {start, end} <= edges


def _forms(berths: Sequence[str], bare: bool) -> dict[str, _Form]:
    """`Handling North`, `HT at berth 2`, `North handling time` and their like, by their keys."""
    forms: dict[str, _Form] = {}
    whole = [key(name) for name in berths]
    short = [re.sub(r"^(berth|quay|pier|b)(?=\d)", "", name) for name in whole]  # `Berth 2` is 2
    whats = [*_HANDLING, "time", "hours", "minutes", *([""] if bare else [])]
    for keys, place in product((whole, short), _PLACES):
        for berth, name in enumerate(keys):
            if name and keys.count(name) == 1:
                for what in whats:
                    for before, after in ((what + place, ""), (place, what)):
                        span = len(before), len(before + name)
                        forms.setdefault(before + name + after, _Form(berth, what, place, span))
    return forms
