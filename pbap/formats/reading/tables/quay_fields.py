"""Decides which of the quay model's columns count.

Tables had columns such as `cranes` and `due` before pbap could use them, and must keep their
results. So most count only beside `continuous`, or where the user maps them.
"""

from pbap.formats.reading.tables.headers import LOCK_FIELDS
from pbap.formats.reading.tables.sheet import quoted
from pbap.formats.reading.tables.table import Table

_ALWAYS = ("continuous", "locked")  # a plan that ignores these is wrong


def admit_quay_fields(ships: Table, berths: Table) -> None:
    berths.admit("continuous", berths.mapping("continuous"))
    ships.admit("locked", ships.mapping("locked"))
    for table in (berths, ships):
        left = []
        for field in table.kind.extras:
            if field in _ALWAYS or (table is ships and field in (*LOCK_FIELDS, "departure")):
                continue
            header = _shared_mapping(table, field) if field == "cranes" else table.mapping(field)
            if header is not None or berths.has("continuous"):
                table.admit(field, header)
            else:
                left.append(field)
        _notice_left(table, left)


def admit_lock_fields(ships: Table, berths: Table) -> None:
    for field in LOCK_FIELDS:
        ships.admit(field, ships_mapping(ships, berths, field))


def ships_mapping(ships: Table, berths: Table | None, field: str) -> str | None:
    """The header that is mapped to a field, unless it is meant for the berths or a plan."""
    header = _shared_mapping(ships, field)
    if header and berths and f"ships.{field}" not in ships.options.columns:
        for_berths = field in berths.chosen and berths.holds(header)
        if for_berths and (ships.named_exactly(field) or not ships.is_free(header)):
            return None
    return header


def _shared_mapping(table: Table, field: str) -> str | None:
    """A mapping of a name that several tables have may be meant for another of them."""
    header = table.mapping(field)
    meant = field == "departure" or f"{table.kind.name}.{field}" in table.options.columns
    if meant or (field == "cranes" and header == ""):
        return header
    return header if header and table.holds(header) else None


def _notice_left(table: Table, fields: list[str]) -> None:
    found = {field: headers[0] for field in fields if (headers := table.named_exactly(field))}
    if found:
        field, header = next(iter(found.items()))
        table.notice(
            f"the plan ignores {', '.join(map(quoted, found.values()))}. Such columns count if the"
            " berths table has a column 'continuous' (yes or no), or if you map each, as in"
            f' --column "{field}={header}".'
        )
