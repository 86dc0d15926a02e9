"""Tells the time of day in `02-Mar 2030` from the year in `02 Mar 2026`."""

import re

from pbap.formats.reading.tables.call_columns import sources
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import key

_FORM = re.compile(
    r"(?:[^\W\d]+\.?,? )?(?:\d\d?(?P<mark>[-/ ]?)[^\W\d]{3,10}\.?|[^\W\d]{3,10}\.?[- ]\d\d?)"
    r",?(?P<gap>[ /])(?P<digits>(?:[01]\d|2[0-4])[0-5]\d)(?: ?(?:h|hrs|lt)\.?)?",
    re.IGNORECASE,
)
_YEARS = range(1990, 2060)
_SAMPLE = 500  # rows, spread over the list


def spell_out_hours(ships: Table) -> None:
    """Puts a colon in the four digits, if the calls' times as a whole show that they are hours."""
    positions = _time_positions(ships)
    sample = ships.all_rows[:: len(ships.all_rows) // _SAMPLE + 1]
    cells = (cell for row in sample for at in positions for cell in row.cells[at : at + 1])
    found = [form for cell in cells if isinstance(cell, str) and (form := _FORM.fullmatch(cell))]
    if not found:
        return
    if not _are_hours(found):
        if all(map(_stands_apart, found)):
            ships.notice(
                f"{found[0]['digits']} in '{found[0][0]}' is read as a year. If it is a time of"
                " day, write it with a colon."
            )
        return
    for row in ships.all_rows:
        for at in positions:
            cell = row.cells[at] if at < len(row.cells) else None
            if isinstance(cell, str) and (form := _FORM.fullmatch(cell)):
                digits = form["digits"]
                row.cells[at] = f"{cell[: form.start('gap')]} {digits[:2]}:{digits[2:]}"


def _time_positions(ships: Table) -> set[int]:
    fields = ("arrival", "start", "departure")
    mapped = {key(header) for field in fields if (header := ships.mapping(field))}
    positions = {at for at, header in enumerate(ships.headers) if key(header) in mapped}
    for field in fields:
        if not ships.mapping(field):
            positions.update(at for view in sources(ships, field) for at in view.positions(field))
    return positions


def _are_hours(found: list[re.Match[str]]) -> bool:
    numbers = [int(form["digits"]) for form in found]
    years = [number for number in numbers if number in _YEARS]
    if len(years) <= 2 * (len(numbers) - len(years)):  # more than a mistyped year or two
        return True
    with_gaps = max(years) - min(years) > len(set(years)) + 2
    return with_gaps and all(map(_stands_apart, found))


def _stands_apart(form: re.Match[str]) -> bool:
    """A year is usually joined to its month as the day is."""
    return form["mark"] in ("-", "/") and form["mark"] != form["gap"]
