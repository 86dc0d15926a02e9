"""Points at cancelled calls, and at several terminals, that no condition has dealt with."""

import re

from pbap.formats.reading.tables.quantities import YES
from pbap.formats.reading.tables.sheet import Cell, as_text, has_value, quoted
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import key, words

_CANCELLED = re.compile(
    r"\b(?:cancel|kansell|(?:ge)?annul|anulad|storn|omit|abgesagt|a[fv]lyst|inställ|cxl\b)",
    re.IGNORECASE,
)
_TERMINAL = re.compile(r"(?:terminal|facility|port)(?:name|id|code)?")


def notice_mixed_rows(ships: Table, *, terminals: bool) -> None:
    free = ships.free_positions()
    for at, header in enumerate(ships.headers):
        cells = list(dict.fromkeys(ships.cells(at)))
        if gone := _cancellations(header, cells):
            ships.notice(
                f"calls with {quoted(gone[0])} in {quoted(header)} are planned too. To leave them"
                f' out, give --where "{header}!={"|".join(gone[:5])}".'
            )
        elif terminals and at in free and _TERMINAL.fullmatch(key(header)):
            first, *others = [as_text(cell) for cell in cells if has_value(cell)] or [""]
            if others:
                ships.notice(
                    f"{quoted(header)} has {len(others) + 1:,} values, and all are planned as one"
                    f' terminal. To plan one, give --where "{header}={first}".'
                )


def _cancellations(header: str, cells: list[Cell]) -> list[str]:
    """A list may say it as a status, in place of the berth, after the name, or with a tick."""
    flags = cells if _CANCELLED.search(" ".join(words(header))) else []
    if ticks := [text for text in map(as_text, flags) if text.casefold() in YES]:
        return ticks
    texts = (cell for cell in cells if isinstance(cell, str) and not cell[0].isdigit())
    return list(filter(_CANCELLED.search, texts))
