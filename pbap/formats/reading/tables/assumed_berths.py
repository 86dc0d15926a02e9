"""Berths for a list of calls that comes without a table of them."""

import re
from dataclasses import replace

from pbap.errors import InputError
from pbap.formats.reading.tables.call_columns import admit_call_fields
from pbap.formats.reading.tables.headers import BERTHS
from pbap.formats.reading.tables.names import folded
from pbap.formats.reading.tables.sheet import Row, Sheet, as_text, has_value, quoted
from pbap.formats.reading.tables.table import Table
from pbap.problem.limits import MAX_BERTHS


def assumed_berths(ships: Table, count: int | None) -> Table:
    """`count` equal berths, or else those that the list names."""
    admit_call_fields(ships, None, "berth")
    if count is None:
        names = _listed(ships)
    elif 1 <= count <= MAX_BERTHS:
        names = [str(number) for number in range(1, count + 1)]
        equal = "is 1 berth" if count == 1 else f"are {count} equal berths, named 1 to {count}"
        ships.notice(f"there {equal}. Any ship may use any berth, whatever its size.")
    else:
        raise InputError(f"--berths cannot be {count}. Give a file, or from 1 to {MAX_BERTHS}.")
    rows = [Row(number, [name]) for number, name in enumerate(names, 1)]
    sheet = Sheet(ships.sheet.place, rows.__iter__)
    table = Table(sheet, BERTHS, Row(0, ["berth"]), rows, replace(ships.options, columns={}))
    return table.fresh()  # whose notices nobody asks for


def _listed(ships: Table) -> list[str]:
    if (header := ships.mapping("berth")) and not ships.holds(header):
        raise ships.absent("berth", header)
    column = ships.column("berth")
    cells = filter(has_value, column.cells if column else ())
    spellings = {folded(name): name for name in sorted(set(map(as_text, cells)), reverse=True)}
    if not column or not spellings:
        raise InputError(
            f"{ships.sheet.place}: it lists ships only, with no berths table and no berth names."
            " Give the berths' file or their number with --berths, or the ships' column with"
            " --column berth=HEADER."
        )
    if len(spellings) > MAX_BERTHS:
        raise column.error(
            None,
            f"it names {len(spellings):,} berths, and the limit is {MAX_BERTHS}. Choose one"
            " terminal with --where.",
        )
    names = [spellings[name] for name in sorted(spellings, key=_natural)]
    listed = ", ".join(names[:30]) + (f" and {len(names) - 30} more" if names[30:] else "")
    ships.notice(
        f"the berths are those that {quoted(column.header)} names: {listed}. Any ship may use any"
        " of them, whatever its size. For other berths, give --berths."
    )
    return names


def _natural(name: str) -> str:
    """K2 comes before K10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name)
