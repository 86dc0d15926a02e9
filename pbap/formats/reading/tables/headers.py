"""The kinds of table, and the usual names of their columns.

A declared field counts under its own name. Another name belongs here only if it can mean nothing
else. A requested departure is a wish and a ship's berth may be last week's, so neither becomes a
constraint unless the user maps it.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.tables.units import MASSES, is_unit, key, without_accents, word_set, words
from pbap.problem.berth import BERTH_HEADERS
from pbap.problem.data import FURTHER_TABLES, TABLES
from pbap.problem.declarations import Declaration, declarations
from pbap.problem.declarations import Kind as ValueKind
from pbap.problem.limits import MAX_SHIPS
from pbap.problem.ship import Berthing
from pbap.spelling import option

Names = tuple[frozenset[str], ...]  # a later group counts only where no earlier one is found
_EXPECTED = ("estimated", "est", "expected", "planned", "scheduled")
_OF_SHIP = ("ship", "vessel")
_OF_STAY = ("", *_EXPECTED, "berthing", "handling", "service")
_MAXIMUM = ("max", "maximum", "maxallowed", "maxpermissible")
_BRACKETS = re.compile(r"[(\[{<【]([^()\[\]{}<>【】]*)[)\]}>】]")
_WHEN_BEFORE = word_set("fecha hora fechahora fechayhora data datahora dataehora date heure ora")
_WHEN_AFTER = word_set("zeit szeit datum sdatum tijd tid stid dato sdato")


def names(*groups: str, starts: tuple[str, ...] = ("",), endings: tuple[str, ...] = ()) -> Names:
    return tuple(
        frozenset(
            start + key(name) + ending
            for name in group.split(",")
            for start in starts
            for ending in ("", *endings)
        )
        for group in groups
    )


def time_names(*groups: str, starts: tuple[str, ...] = ("",)) -> Names:
    return names(*groups, starts=starts, endings=("time", "date", "datetime", "dateandtime", "at"))


def foreign_names(text: str) -> Names:
    """Returns these names with and without their accents."""
    return (frozenset(_spellings(text.split(","))),)


def foreign_time_names(text: str, adjectives: str) -> Names:
    """Returns names such as `Fecha de llegada prevista` or `Geplante Ankunftszeit`."""
    befores = ["", *(when + of for when in _WHEN_BEFORE for of in ("", "de", "d", "di", "da"))]
    forms = set()
    for noun in _spellings(text.split(",")):
        for adjective in _spellings(adjectives.split(" ")):
            forms |= {before + noun + adjective for before in befores}
            forms |= {adjective + noun + after for after in ("", *_WHEN_AFTER)}
    return (frozenset(forms),)


def _spellings(words: list[str]) -> set[str]:
    return {key(form) for word in words for form in (word, without_accents(word))}


def _sizes(*groups: str) -> Names:
    return names(*groups, starts=("", *_OF_SHIP), endings=("ofship", "ofvessel"))


def _limits(text: str) -> Names:
    """Returns the largest ship that a berth takes, as in `Max vessel length` or `LOA limit`."""
    [sizes] = _sizes(text)
    largest = {start + size for start in _MAXIMUM for size in sizes}
    return (frozenset(largest | {size + end for size in sizes for end in ("max", "limit")}),)


_FORESEEN = (
    "prevista previsto estimada estimado programada estimée estimé prévue prévu stimato stimata"
    " geplante erwartete voraussichtliche verwachte verwacht geplande gepland"
    " previsão previsãode prev forventet planlagt beräknad planerad"
)
_REAL = "real efetiva efectiva réelle réel effettivo effettiva tatsächliche werkelijke faktisk"
_ABROAD = {
    "arrival": "llegada, arribo, entrada, chegada, arrivée, entrée, ankunft, arrivo, aankomst,"
    " ankomst",
    "start": "atraque, atracação, accostage, anlegen, ormeggio, accosto, attracco, aanmeren,"
    " fortøyning, förtöjning, fortøjning",
    "departure": "salida, zarpe, desatraque, saída, partida, desatracação, départ, sortie,"
    " appareillage, abfahrt, ablegen, partenza, disormeggio, vertrek, avgang, avgång, afgang",
}
_BERTHING = "berthing, time of berthing, time of berth, mooring"
_LEAVING = "departure, time of departure, date of departure, sailing, time of sailing"
# A list may give each time twice.
ACTUAL = {
    "arrival": time_names(
        "ata, actual arrival, actual time of arrival, act arrival, arrived",
        starts=("", *_EXPECTED, *_OF_SHIP),
    ),
    "start": time_names("atb, berthed, all fast")
    + time_names(f"start, {_BERTHING}", starts=("actual", "act")),
    "departure": time_names("atd, ats, departed, sailed")
    + time_names(_LEAVING, starts=("actual", "act")),
}
ESTIMATED = {
    "arrival": time_names(
        "arrival, eta, arrives, time of arrival, date of arrival",
        "arr",
        "arrive, arriving, eta/ata, ata/eta",
        starts=("", *_EXPECTED, *_OF_SHIP),
    ),
    "start": time_names(
        "start", f"etb, {_BERTHING}", "berth date, etb/atb, atb/etb", starts=("", *_EXPECTED)
    ),
    "departure": time_names(
        f"etd, departs, {_LEAVING}",
        "ets, dep, depart, departing, sail, unberthing, etu, etd/atd, atd/etd",
        "end, etc, completion",
        starts=("", *_EXPECTED, *_OF_SHIP),
    ),
}
_STAMPS = ("dt", "dttm", "ts", "timestamp")  # as in a database's ETA_DT
for _field, _letter in (("arrival", "a"), ("start", "b"), ("departure", "d")):
    ESTIMATED[_field] += names(f"et{_letter}", endings=_STAMPS)
    ACTUAL[_field] += names(f"at{_letter}", endings=_STAMPS)
for _field, _nouns in _ABROAD.items():
    ESTIMATED[_field] += foreign_time_names(_nouns, f" {_FORESEEN}")
    ACTUAL[_field] += foreign_time_names(_nouns, _REAL)
# Ports use each of these for the berth as well as for the time of berthing.
PLACE_OR_TIME = frozenset(("atraque", "ormeggio", "accosto", "attracco", "mooring"))
VOYAGE = names(
    "voyage, voy, in voyage, voyage in, inbound voyage, import voyage, in voy, voy in, viaje,"
    " viagem, reise, viaggio, reis",
    "call, visit, vessel visit, port call, rotation, vcn, escala, escale",
    endings=("no", "nr", "nbr", "number", "id", "ref", "code"),
)


class Kind(NamedTuple):
    """A kind of table. Its first required field names the rows."""

    name: str
    fields: dict[str, Names]
    required: tuple[str, ...]
    titles: tuple[str, ...]  # of a sheet that holds it
    max_rows: int
    extras: tuple[str, ...] = ()  # fields that count only once `binding` adds them

    @property
    def all_fields(self) -> tuple[str, ...]:
        return (*self.fields, *self.extras)


MAX_CALLS = 500_000  # rows of a ships table, before they are filtered
LOCK_FIELDS = tuple(declarations(Berthing))


def _declared(table: str, field: str) -> tuple[str, ...]:
    return TABLES[table].fields[field].headers


_SHIP = names(*_declared("ships", "name")) + foreign_names(
    "buque, nombre buque, nombre del buque, barco, nave, nome nave, navio, nome do navio,"
    " embarcação, navire, nom du navire, schiff, schiffsname, schip, scheepsnaam, cruise ship,"
    " vessel/voyage, vessel/voy, fartøy, fartyg, fartøj, skipsnavn, skibsnavn, fartygsnamn, skib"
)
_BERTH = names(*BERTH_HEADERS)
CALL_BERTH = (
    *_BERTH,
    *foreign_names(
        "muelle, sitio, berço, cais, quai, poste, poste à quai, liegeplatz, banchina, ligplaats,"
        " kade, sitio de atraque, puesto de atraque, berço de atracação, poste d'amarrage,"
        " kai, kaj, kaiplass, kajplats, kajplads"
    ),
)
_HANDLING, _PROCESSING, _DURATION = _declared("ships", "handling")
HANDLING = (
    *names(_HANDLING, endings=("time", "times")),
    *names("handling, handling duration", starts=(*_EXPECTED, "total"), endings=("time",)),
    # Without `time`, a service is a shipping line's route, and an operation is loading.
    *names(_PROCESSING, starts=("", *_EXPECTED)),
    *names(_DURATION),
)
# The columns that have more forms than their declared headers, and those that are not fields.
_MORE_NAMES = {
    "ships": {
        "ship": _SHIP,
        "arrival": time_names(*_declared("ships", "arrival"), starts=("", *_EXPECTED, *_OF_SHIP))
        + ESTIMATED["arrival"][2:]
        + ACTUAL["arrival"],
        "handling": HANDLING,
        "teu": names(
            "teu, teus, teu volume, total teu, teu count",
            "volume, cargo, cargo volume, cargo quantity, container volume, containers, moves",
            "total moves, container moves, number of containers, no of containers",
        ),
        "length": _sizes(*_declared("ships", "length")),
        "draught": _sizes(*_declared("ships", "draught")),
        "allowed_berths": names(
            *_declared("ships", "allowed_berths"), endings=("berth", "berths", "quay", "quays")
        ),
    },
    "berths": {
        "length": _limits("loa, length") + names(*_declared("berths", "length")),
        "depth": _limits("draught, draft") + names(*_declared("berths", "depth")),
        "rate": names(
            "rate, teu rate, handling rate, productivity, crane rate, teu per hour, teu/h, teu/hr,"
            " teu/hour, moves per hour, moves/h, minutes per teu, min per teu, min/teu, moves/hr,"
            " moves/hour, teu per day, teu/day"
        ),
    },
}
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
    max_rows=2 * MAX_SHIPS,
    extras=("position", "cranes", "first_crane"),
)


def declared_columns(table: str) -> dict[str, Declaration]:
    """Returns the declarations of a table's fields by their columns."""
    return {field.column: field for field in TABLES[table].fields.values() if field.column}


def declared_names(field: Declaration) -> Names:
    """Returns the headers that a declared field counts under."""
    assert field.column
    own = exactly(field.column)
    if not field.headers:
        return own
    found = (time_names if field.kind is ValueKind.MOMENT else names)(*field.headers)
    return found if any(own[0] <= group for group in found) else own + found


@cache
def kind_of(name: str) -> Kind:
    """Returns the kind of one of an instance's tables."""
    table, columns = TABLES[name], declared_columns(name)
    # A field that has only its own name, or that needs another, does not show where a header is.
    fields = {
        column: declared_names(field)
        for column, field in columns.items()
        if not field.beside and (field.headers or field.required or not table.required)
    }
    extras = tuple(column for column in columns if column not in fields)
    required = tuple(column for column, field in columns.items() if field.required)
    kind = Kind(
        name,
        fields | _MORE_NAMES.get(name, {}),
        required,
        (name, *table.titles),
        table.limit,
        extras,
    )
    if name == "ships":
        return kind._replace(max_rows=MAX_CALLS, extras=(*extras, *LOCK_FIELDS, "departure"))
    return kind


@lru_cache(maxsize=4096)
def readings(header: str) -> dict[str, str]:
    """Returns each name that a header may stand for, with the unit or remark left over."""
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
    """Returns the field's own name, in any letter case and spacing."""
    return names(field)


def without_brackets(header: str) -> str:
    return _BRACKETS.sub(" ", unicodedata.normalize("NFKC", header[:200]))


def match(header: str, field: str, groups: Names) -> tuple[int, str] | None:
    """Returns the group of names that a header is in, and its unit."""
    for rank, group in enumerate(groups):
        for name, unit in readings(header).items():
            if name in group and not _rules_out(unit, field):
                return rank, unit
    return None


def _rules_out(unit: str, field: str) -> bool:
    """Returns whether a unit shows another meaning, as in `Weight (t)` or `Locked days`."""
    if field in ("continuous", "locked", "cranes", "min_cranes", "max_cranes", "first_crane"):
        return is_unit(key(unit))
    return field == "weight" and key(unit) in MASSES


def chosen_headers(columns: Mapping[str, str], kind: Kind) -> dict[str, str]:
    """Returns what the user mapped for one kind of table, by field."""
    chosen = {field: columns[field] for field in kind.fields if field in columns}
    if kind.name in FURTHER_TABLES:  # `length=` is meant for ships and berths
        chosen = {field: header for field, header in chosen.items() if header}
    for field in kind.fields:
        qualified = f"{kind.name}.{field}"
        if qualified in columns:
            chosen[field] = columns[qualified]
    if kind.name == "ships":
        chosen |= {name: columns[name] for name in columns if name.startswith("handling.")}
    return chosen


def check_fields(columns: Mapping[str, str]) -> None:
    """Refuses a mapping of a field that no table has."""
    kinds = (kind_of("ships"), kind_of("berths"), PLAN, *map(kind_of, FURTHER_TABLES))
    fields = list(dict.fromkeys(field for kind in kinds for field in kind.all_fields))
    qualified = [f"{kind.name}.{field}" for kind in kinds for field in kind.all_fields]
    for name, header in columns.items():
        if name not in (*fields, *qualified) and not name.startswith("handling."):
            swapped = f"Put pbap's name first: {header}={name}."
            remedy = swapped if header in fields else suggest(name, fields)
            given = option("columns", {name: header})
            raise InputError(f"{given}: pbap has no column '{name}'. {remedy}")
