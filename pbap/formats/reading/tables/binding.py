"""The fourth stage: settles which fields count in the tables, and which columns hold them."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, product
from typing import Literal, NamedTuple

from pbap.errors import InputError, suggest
from pbap.formats.reading.tables.call_times import place_names, without_places
from pbap.formats.reading.tables.dates import is_date
from pbap.formats.reading.tables.headers import (
    ACTUAL,
    CALL_BERTH,
    ESTIMATED,
    HANDLING,
    declared_columns,
    declared_names,
    kind_of,
    readings,
)
from pbap.formats.reading.tables.issues import Issue, Read
from pbap.formats.reading.tables.names import folded, merge_sides, read_names, without_spans
from pbap.formats.reading.tables.sheet import Row, Sheet, as_text, has_value, quoted
from pbap.formats.reading.tables.table import Report, Table
from pbap.formats.reading.tables.time_of_day import holds_times_of_day
from pbap.formats.reading.tables.units import DURATIONS, key, words
from pbap.problem.declarations import QUAY_MARK
from pbap.problem.limits import MAX_BERTHS
from pbap.spelling import option

_HANDLING = [name for group in HANDLING for name in group]
_AS_WRITTEN = re.compile(r"handling (.+?)(?: \((seconds|minutes|hours|days)\))?")
_PLACES = ("", "at", "berth", "atberth", "b", "quay")


class Tables(NamedTuple):
    """The tables of one terminal, with their fields bound."""

    ships: Table
    berths: Table
    further: Mapping[str, Table]  # such as the closures, by name
    berth_names: Mapping[int, str]  # by row
    assumed: Literal["equal", "listed"] | None  # how there are berths without a table of them


def bind(ships: Table, given: Table | int | None, further: Mapping[str, Table]) -> Read[Tables]:
    """Returns the tables with all fields that count. `given` is the berths, or their number."""
    with Report() as report:
        assumed: Literal["equal", "listed"] | None = None
        if isinstance(given, Table):
            berths = replace(given, near=ships.near)
        else:
            ships = with_call_fields(ships, None, "berth")
            assumed = "listed" if given is None else "equal"
            berths = _berths_table(
                ships, listed_berths(ships) if given is None else _numbered(given)
            )
            if given is None:
                report.require(ships, "berth")
        ships, berths = report.keep(_with_extras(ships, berths, further))
        names = report.keep(read_names(report.require(berths, "berth")))
        ships = report.keep(_with_berth_columns(ships, berths, list(names.values())))
        ships = with_call_fields(ships, berths, "berth", "start", "departure")
        check_chosen(ships, berths)
        for field in ("position", "cranes"):
            ships = ships.with_field(field, _ships_mapping(ships, berths, field))
        further = {name: replace(table, near=ships.near) for name, table in further.items()}
        return Tables(ships, berths, further, names, assumed), report.findings


def gives_handling(ships: Table, given: Table | int | None) -> bool:
    """Returns whether any of the first rows has a handling time that is not just its stay."""
    sample = replace(ships, rows=ships.rows[:100])
    berths = given if isinstance(given, Table) else _berths_table(ships, _numbered(1))
    (sample, berths), _ = _with_extras(sample, berths, ())
    if isinstance(given, Table):
        names = list(map(as_text, berths.require("berth").cells.values()))
        sample, _ = _with_berth_columns(sample, berths, names)
    return len(rows_without_handling(sample, berths)[0]) < len(sample.rows)


def rows_without_handling(ships: Table, berths: Table) -> Read[list[int]]:
    """Returns the rows that have no handling time, no crane hours, and no volume with a rate."""
    own = (field for field in (*ships.pinned, *ships.chosen) if field.startswith("handling."))
    rated = has_rate(berths) or ships.options.crane_rate is not None
    fields = ["handling", *own, "crane_hours", *(["teu"] if rated else [])]
    rows, uses = list(ships.by_number), []
    for field in fields:
        if rows and (column := ships.column(field)):
            rows = [row for row in rows if not has_value(column.cells[row])]
            uses += column.uses
    return rows, uses


def has_rate(berths: Table) -> bool:
    return berths.has("rate") or berths.options.teu_rate is not None


def check_chosen(ships: Table, berths: Table) -> None:
    """Refuses a mapped header that is in none of the tables that have its field."""
    for name, header in ships.options.columns.items():
        tables = [t for t in (ships, berths) if name.removeprefix(f"{t.kind.name}.") in t.chosen]
        if header and tables and not any(table.named(header) for table in tables):
            raise tables[0].absent(name, header).error()


def _numbered(count: int) -> list[str]:
    if not 1 <= count <= MAX_BERTHS:
        raise InputError(
            f"{option('berths')} cannot be {count}. Give a file, or from 1 to {MAX_BERTHS}."
        )
    return [str(number) for number in range(1, count + 1)]


def listed_berths(ships: Table) -> list[str]:
    """Returns the berths that a list of calls names."""
    header = ships.mapping("berth")
    if header and not ships.named(header):
        raise ships.absent("berth", header).error()
    column = ships.column("berth")
    texts = {as_text(cell) for cell in column.cells.values() if has_value(cell)} if column else ()
    berths = without_spans(merge_sides(texts))
    spellings = {folded(name): name for name in sorted(berths, reverse=True)}
    if not column or not spellings:
        raise Issue("no_berths", ships.sheet.place, table="ships").error()
    if len(spellings) > MAX_BERTHS:
        raise column.issue("too_many_berths", count=len(spellings), limit=MAX_BERTHS).error()
    return [spellings[name] for name in sorted(spellings, key=_natural)]


def _natural(name: str) -> str:
    """Returns a key by which K2 comes before K10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name)


def _berths_table(ships: Table, names: list[str]) -> Table:
    rows = [Row(number, [name]) for number, name in enumerate(names, 1)]
    sheet = Sheet(ships.sheet.place, rows.__iter__, separator=ships.sheet.separator)
    return Table.of(
        sheet, kind_of("berths"), Row(0, ["berth"]), rows, replace(ships.options, columns={})
    )


def _with_extras(ships: Table, berths: Table, further: Container[str]) -> Read[tuple[Table, Table]]:
    """Adds the declared fields that count: by themselves, beside another, or since they are mapped.

    Tables had columns such as `cranes` and `due` before pbap used them, and keep their results.
    """
    tables = {"berths": berths, "ships": ships}

    def is_given(beside: str) -> bool:
        name, _, column = beside.partition(".")
        if not column:
            return name in further
        table = tables[name]
        names = declared_names(declared_columns(name)[column])
        return table.with_field(column, table.mapping(column), names).has(column)

    notices = []
    for name, table in tables.items():
        ignored = {}
        for column, field in declared_columns(name).items():
            if column in table.kind.fields:
                continue
            header = _shared_mapping(table, column) if column == "cranes" else table.mapping(column)
            extended = table.with_field(column, header, declared_names(field))
            for_rate = "crane" in column and table.options.crane_rate is not None
            if header is not None or for_rate or not field.beside or is_given(field.beside):
                table = extended
            elif field.beside == QUAY_MARK and extended.has(column):
                ignored[column] = table.headers[min(extended.positions(column))]
        if ignored:
            first = next(iter(ignored))
            notices.append(
                table.issue(
                    "ignored_quay_columns",
                    headers=", ".join(map(quoted, ignored.values())),
                    field=first,
                    header=ignored[first],
                )
            )
        tables[name] = table
    return (tables["ships"], tables["berths"]), notices


def with_call_fields(ships: Table, berths: Table | None, *fields: str) -> Table:
    """Returns the table in which `berth`, `start` or `departure` counts."""
    for field in fields:
        if field in ships.kind.fields:
            continue
        if field == "berth":
            names = (*CALL_BERTH, place_names(ships))
        else:
            names = without_places(ships, (*ACTUAL[field], *ESTIMATED[field]))
        header = "" if ships.mapping(field) == "" else _ships_mapping(ships, berths, field)
        ships = ships.with_field(field, header, names)
    return ships


def _ships_mapping(ships: Table, berths: Table | None, field: str) -> str | None:
    """Returns the header that is mapped to a field, unless it is meant for the berths or a plan."""
    header = _shared_mapping(ships, field)
    if header and berths and f"ships.{field}" not in ships.options.columns:
        for_berths = field in berths.chosen and berths.named(header)
        is_claimed = not ships.claimed_positions().isdisjoint(ships.named(header))
        if for_berths and (is_claimed or ships.with_field(field).has(field)):
            return None
    return header


def _shared_mapping(table: Table, field: str) -> str | None:
    """Returns a field's mapped header, unless it may be meant for another table with that field."""
    header = table.mapping(field)
    meant = field == "departure" or f"{table.kind.name}.{field}" in table.options.columns
    if meant or (field == "cranes" and header == ""):
        return header
    return header if header and table.named(header) else None


def _with_berth_columns(ships: Table, berths: Table, names: Sequence[str]) -> Read[Table]:
    """Returns the table with a field `handling.NAME` for each berth that has its own column."""
    for field, header in ships.chosen.items():
        if field.startswith("handling.") and (name := field.partition(".")[2]) not in names:
            given = option("columns", {field: header})
            raise InputError(f"{given}: there is no berth '{name}'. {suggest(name, names)}")
    # A berth's bare name may as well head a column of ticks, so it is the last resort.
    rated = ships.has("teu") and has_rate(berths)
    bare = not (ships.has("handling") or ships.has("crane_hours") or rated)
    hits, notices = _berth_hits(ships, names, bare)
    cells = (cell for hit in hits.values() for cell in ships.cells(hit.position))
    if bare and hits and all(cell in (None, "1", 1) for cell in cells):
        hits, more = _berth_hits(ships, names, bare=False)
        notices = [*notices, *more]
    pinned = {f"handling.{names[berth]}": (hit.position, hit.unit) for berth, hit in hits.items()}
    return replace(ships, pinned=pinned), notices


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


def _berth_hits(ships: Table, berths: Sequence[str], bare: bool) -> Read[dict[int, _Hit]]:
    """Returns each berth's column, by its number. `bare` says that nothing else gives the times.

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
        exact = _AS_WRITTEN.fullmatch(header)
        if exact and exact[1] in berths:  # `+A` and `-A` differ in nothing else
            form = _Form(berths.index(exact[1]), "handling", "", (0, 0))
            found = [(form, exact[2] or "")]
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
        twin = hits.get(form.berth)
        if twin and twin.clear == clear:
            raise ships.issue(
                "berth_twice", first=ships.headers[twin.position], other=header
            ).error()
        if clear or not twin:
            hits[form.berth] = _Hit(position, unit, clear)
    if len({*hits, *mapped}) < len(berths) or all(hit.position in common for hit in hits.values()):
        hits = {berth: hit for berth, hit in hits.items() if hit.clear}
    return hits, [
        ships.issue("not_a_berths_column", header=ships.headers[position], berth=berths[berth])
        for position, berth in doubtful.items()
        if berth not in hits
    ]


def _holds_moments(ships: Table, position: int) -> bool:
    cells = ships.cells(position)
    return holds_times_of_day(cells) or any(map(is_date, cells))


def _stands_apart(header: str, form: _Form) -> bool:
    """Returns whether the berth's name is whole words of the header, or a whole number in it."""
    parts = [part for word in words(header) for part in re.findall(r"\d+|\D+", word)]
    edges = {0, *accumulate(map(len, parts))}
    start, end = form.name_at
    long = end - start > 3 and form.what in _HANDLING  # `handlingnorth` is no accident
    return long or {start, end} <= edges


def _forms(berths: Sequence[str], bare: bool) -> dict[str, _Form]:
    """Returns `Handling North`, `HT at berth 2` and their like, by their keys."""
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
