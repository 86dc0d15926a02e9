"""The usual names of columns.

A name belongs here only if it can mean nothing else. A requested departure is a wish and a
ship's berth may be last week's, so neither becomes a constraint unless the user maps it.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.tables.header_names import (
    EXPECTED,
    OF_SHIP,
    Names,
    foreign_names,
    names,
    time_names,
)
from pbap.formats.reading.tables.trade_names import ACTUAL, ESTIMATED
from pbap.formats.reading.tables.units import MASSES, is_unit, key, words

_OF_STAY = ("", *EXPECTED, "berthing", "handling", "service")
_MAXIMUM = ("max", "maximum", "maxallowed", "maxpermissible")


def _sizes(*groups: str) -> Names:
    return names(*groups, starts=("", *OF_SHIP), endings=("ofship", "ofvessel"))


def _limits(text: str) -> Names:
    """The largest ship that a berth takes, as in `Max vessel length` or `LOA limit`."""
    [sizes] = _sizes(text)
    largest = {start + size for start in _MAXIMUM for size in sizes}
    return (frozenset(largest | {size + end for size in sizes for end in ("max", "limit")}),)


class Kind(NamedTuple):
    """A kind of table. Its first field names the rows."""

    name: str
    fields: dict[str, Names]
    required: tuple[str, ...]
    titles: tuple[str, ...]  # of a sheet that holds it
    extras: tuple[str, ...] = ()  # fields that count only once a reader asks for them

    @property
    def all_fields(self) -> tuple[str, ...]:
        return (*self.fields, *self.extras)


_SHIP = names(
    "ship, vessel, ship name, vessel name, name of vessel, name of ship, vsl, vsl name",
    "ship id, vessel id, ship no, vessel no, ship number, vessel number, ships, vessels, name",
    "call, call id, id, imo, imo number, imo no",
    "mv, ship code, vessel code, vessel call",
) + foreign_names(
    "buque, nombre buque, nombre del buque, barco, nave, nome nave, navio, nome do navio,"
    " embarcação, navire, nom du navire, schiff, schiffsname, schip, scheepsnaam, cruise ship,"
    " vessel/voyage, vessel/voy, fartøy, fartyg, fartøj, skipsnavn, skibsnavn, fartygsnamn, skib"
)
_BERTH = names(
    "berth, berth name",
    "berth id, berth no, berth number, berth code, berths, assigned berth, planned berth",
    "quay, quay name, quay id, quay no, pier, jetty, wharf, dock",
)
CALL_BERTH = (
    *_BERTH,
    *foreign_names(
        "muelle, sitio, berço, cais, quai, poste, poste à quai, liegeplatz, banchina, ligplaats,"
        " kade, sitio de atraque, puesto de atraque, berço de atracação, poste d'amarrage,"
        " kai, kaj, kaiplass, kajplats, kajplads"
    ),
)
HANDLING = (
    *names("handling, handling duration, ht", endings=("time", "times")),
    *names("handling, handling duration", starts=(*EXPECTED, "total"), endings=("time",)),
    # Without `time`, a service is a shipping line's route, and an operation is loading.
    *names(
        "processing time, service time, operation time, work time, working time",
        starts=("", *EXPECTED),
    ),
    *names("duration, berth stay"),
)
LOCK_FIELDS = ("berth", "start", "position", "cranes")
SHIPS = Kind(
    "ships",
    {
        "ship": _SHIP,
        "arrival": time_names(
            "arrival, eta, arrives, time of arrival, date of arrival",
            "ata, actual arrival, arr",
            starts=("", *EXPECTED, *OF_SHIP),
        )
        + ESTIMATED["arrival"][2:]
        + ACTUAL["arrival"],
        "handling": HANDLING,
        "teu": names(
            "teu, teus, teu volume, total teu, teu count",
            "volume, cargo, cargo volume, cargo quantity, container volume, containers, moves",
            "total moves, container moves, number of containers, no of containers",
        ),
        "length": _sizes("length, loa, length overall, overall length"),
        "draught": _sizes(
            "draught, draft, arrival draught, arrival draft",
            "max draught, max draft, maximum draught, maximum draft",
        ),
        "weight": names(
            "weight, priority, priority weight, importance, relative importance, weighting, prio",
            "weight factor, priority factor, ship priority, vessel priority",
        ),
        "deadline": time_names(
            "deadline, latest departure, latest end, latest finish, must leave by"
        ),
        "allowed_berths": names(
            "allowed, permitted, eligible, compatible", endings=("berth", "berths", "quay", "quays")
        ),
    },
    required=("ship", "arrival"),
    titles=("ships", "ship", "vessels", "vessel", "calls"),
    extras=(
        *("crane_hours", "min_cranes", "max_cranes", "due", "delay_cost", "waiting_cost"),
        *("preferred_position", "position_cost", "locked", *LOCK_FIELDS, "departure"),
    ),
)
BERTHS = Kind(
    "berths",
    {
        "berth": (*_BERTH, *names("name", "id")),
        "length": (*_limits("loa, length"), *names("length, berth length, quay length, loa")),
        "depth": (
            *_limits("draught, draft"),
            *names("depth, water depth, berth depth, quay depth, depth alongside, max depth"),
            *names("draught, draft", starts=("", "berth", "quay")),
        ),
        "opens": time_names("opens, open, opening, open from, available from, free from"),
        "closes": time_names("closes, close, closing, open until, available until, available to"),
        "rate": names(
            "rate, teu rate, handling rate, productivity, crane rate, teu per hour, teu/h, teu/hr,"
            " teu/hour, moves per hour, moves/h, minutes per teu, min per teu, min/teu, moves/hr,"
            " moves/hour, teu per day, teu/day"
        ),
    },
    required=("berth",),
    titles=("berths", "berth", "quays", "quay"),
    extras=("continuous", "clearance", "changeover", "cranes", "crane_efficiency"),
)
CLOSURES = Kind(
    "closures",
    {
        "berth": _BERTH,
        "start": time_names("start, starts, begin, closed from"),
        "end": time_names("end, ends, until, closed until"),
        "position": names("position"),
        "length": names("length"),
    },
    required=("berth", "start", "end"),
    titles=("closures",),
)
PLAN = Kind(
    "plan",
    {
        "ship": _SHIP,
        "berth": _BERTH,
        "start": time_names("start, starts, begin", "etb, berthing, atb, from", starts=_OF_STAY),
        "end": time_names(
            "end, ends, finish, completion", "etd, departure, atd, until, to", starts=_OF_STAY
        ),
    },
    required=("ship", "berth"),
    titles=("plan",),
    extras=("position", "cranes", "first_crane"),
)

_BRACKETS = re.compile(r"[(\[{<【]([^()\[\]{}<>【】]*)[)\]}>】]")


@lru_cache(maxsize=4096)
def readings(header: str) -> dict[str, str]:
    """Each name that a header may stand for, with the unit or remark that is then left over."""
    header = unicodedata.normalize("NFKC", header[:200])
    brackets = _BRACKETS.findall(header)
    name = words(_BRACKETS.sub(" ", header))
    found = {key(header): "", "".join(name): " ".join(brackets).strip()}
    if len(brackets) > 1:
        found["".join(name) + key(brackets[0])] = brackets[-1]
    for cut in range(max(1, len(name) - 3), len(name)):
        if is_unit(unit := "".join(name[cut:]).removeprefix("in")):
            found.setdefault("".join(name[:cut]), unit)
    return found


def exactly(field: str) -> Names:
    """The field's own name, in any letter case and spacing."""
    return names(field)


def without_brackets(header: str) -> str:
    return _BRACKETS.sub(" ", unicodedata.normalize("NFKC", header[:200]))


def match(header: str, field: str, groups: Names) -> tuple[int, str] | None:
    """The group of names that a header is in, and its unit."""
    for rank, group in enumerate(groups):
        for name, unit in readings(header).items():
            if name in group and not _rules_out(unit, field):
                return rank, unit
    return None


def _rules_out(unit: str, field: str) -> bool:
    """A weight in tonnes is cargo, and `Locked days` or `Cranes (t)` is no flag or count."""
    if field in ("continuous", "locked", "cranes", "min_cranes", "max_cranes", "first_crane"):
        return is_unit(key(unit))
    return field == "weight" and key(unit) in MASSES


def chosen_headers(columns: Mapping[str, str], kind: Kind) -> dict[str, str]:
    """What the user mapped for one kind of table, by field."""
    chosen = {field: columns[field] for field in kind.fields if field in columns}
    if kind is CLOSURES:  # `length=` is meant for ships and berths
        chosen = {field: header for field, header in chosen.items() if header}
    for field in kind.fields:
        if (qualified := f"{kind.name}.{field}") in columns:
            chosen[field] = columns[qualified]
    if kind is SHIPS:
        chosen |= {name: columns[name] for name in columns if name.startswith("handling.")}
    return chosen


def check_fields(columns: Mapping[str, str]) -> None:
    kinds = (SHIPS, BERTHS, PLAN, CLOSURES)
    fields = list(dict.fromkeys(field for kind in kinds for field in kind.all_fields))
    qualified = [f"{kind.name}.{field}" for kind in kinds for field in kind.all_fields]
    for name, header in columns.items():
        if name not in (*fields, *qualified) and not name.startswith("handling."):
            swapped = f"Put pbap's name first: {header}={name}."
            remedy = swapped if header in fields else suggest(name, fields)
            raise InputError(f"--column {name}={header}: pbap has no column '{name}'. {remedy}")
