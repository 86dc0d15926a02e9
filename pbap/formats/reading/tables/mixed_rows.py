"""Points at cancelled calls, and at several terminals, that no condition has dealt with."""

import re

from pbap.formats.reading.tables.quantities import YES
from pbap.formats.reading.tables.sheet import as_text, has_value, quoted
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
        texts = [as_text(cell) for cell in dict.fromkeys(ships.cells(at)) if has_value(cell)]
        # A list may also say it in place of the berth, after the name, or as a column of ticks.
        ticks = YES if _CANCELLED.search(" ".join(words(header))) else ()
        if gone := [text for text in texts if _CANCELLED.search(text) or text.casefold() in ticks]:
            ships.notice(
                f"calls with {quoted(gone[0])} in {quoted(header)} are planned too. To leave them"
                f' out, give --where "{header}!={"|".join(gone[:5])}".'
            )
        elif terminals and at in free and _TERMINAL.fullmatch(key(header)) and texts[1:]:
            ships.notice(
                f"{quoted(header)} has {len(texts):,} values, and all are planned as one terminal."
                f' To plan one, give --where "{header}={texts[0]}".'
            )
