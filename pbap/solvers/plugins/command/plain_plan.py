"""Reads a plan that is spelled exactly as the manual shows, which is what most programs print.

The reader of planners' files first works out what each column holds. For a short run, that takes
longer than the program itself.
"""

import csv
import re

from pbap.problem.instance import Instance
from pbap.problem.timetable import Entry, Timetable, resolution_of

_NUMBER = re.compile(r"[0-9]{1,9}(\.[0-9]+)?")
_CELLS = {"start": _NUMBER, "position": _NUMBER, "cranes": re.compile(r"[1-9][0-9]?")}


def plain_timetable(table: bytes, instance: Instance) -> Timetable | None:
    """None for any other table, and for one that does not list each ship once."""
    try:
        header, *lines = filter(None, csv.reader(table.decode().splitlines()))
        rows = [dict(zip(header, line, strict=True)) for line in lines]
    except (ValueError, csv.Error):
        return None
    numbers = header[2:]
    if header[:3] != ["ship", "berth", "start"] or numbers != [n for n in _CELLS if n in numbers]:
        return None
    if (
        sorted(row["ship"] for row in rows) != sorted(ship.name for ship in instance.ships)
        or not {row["berth"] for row in rows} <= {berth.name for berth in instance.berths}
        or not all(_CELLS[name].fullmatch(row[name]) for row in rows for name in numbers)
    ):
        return None
    entries = tuple(map(_entry, rows))
    return Timetable(entries, resolution_of(entry.start for entry in entries))


def _entry(row: dict[str, str]) -> Entry:
    return Entry(
        row["ship"],
        row["berth"],
        float(row["start"]),
        position=float(row["position"]) if "position" in row else None,
        cranes=int(row["cranes"]) if "cranes" in row else None,
    )
