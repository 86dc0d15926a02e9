"""The time zones that the headers of dates name."""

import re
from collections.abc import Sequence
from datetime import datetime, tzinfo

from pbap.formats.reading.tables.dates import parse_zone
from pbap.formats.reading.tables.table import Column

_NAME = re.compile(
    r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?|[-+]\d\d:?\d\d|[a-z]{4,}(?:/[a-z_-]+)+|[a-z]+",
    re.IGNORECASE,
)
# Zones that `parse_zone` leaves out, mostly because the name has several meanings.
_UNCLEAR = re.compile(r"\b(?:[ABCIMP]ST|[ACM]DT|MSK|BRT|GST|MES?Z|SAST|NZ[SD]T|AWST|WIB|ICT)\b")


def column_zones(columns: Sequence[Column], zone: tzinfo | None) -> list[tzinfo | None]:
    """Each column's zone: the one in its header, or else `zone`."""
    named = [named_zone(column) for column in columns]
    unclear = [_unclear_name(column) for column in columns]
    for column, own, name in zip(columns, named, unclear, strict=True):
        if own or not name:
            continue
        if zone:
            fits = name in {zone.tzname(datetime(2026, month, 1)) for month in (1, 7)}
        else:  # where all dates are in one zone, it does not matter which
            fits = set(unclear) <= {name, None}
            column.table.notice(
                f"'{name}' in '{column.header}' is no clear time zone, so all dates are read as"
                " written, with no change of the clocks. Name the zone with --timezone."
            )
        if not fits:
            raise column.error(
                None, f"'{name}' is no clear time zone. Write its offset, as in (UTC+01:00)."
            )
    return [own or zone for own in named]


def named_zone(column: Column) -> tzinfo | None:
    header = column.header[:200].replace("−", "-")
    # In a header `est` says estimated, and outside brackets `West` is a place.
    names = [name for name in _NAME.findall(header) if name.lower() != "est"]
    names = [n for n in names if n.lower() not in ("west", "wet", "z") or n in column.unit]
    if column.unit.lower() == "z":
        names.append("z")
    zones = {zone for name in names if (zone := parse_zone(name.replace(" ", "")))}
    if len(zones) > 1:
        raise column.error(None, "the header names two time zones. Keep one.")
    return zones.pop() if zones else None


def _unclear_name(column: Column) -> str | None:
    found = _UNCLEAR.search(column.unit)
    return found[0] if found else None
