"""Tells a user whose list lacks known headers all that a second try needs."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

from pbap.errors import InputError
from pbap.formats.reading.options import ReadOptions, given_options
from pbap.formats.reading.tables.binding import with_call_fields
from pbap.formats.reading.tables.dates import is_date
from pbap.formats.reading.tables.finding import HEADER_WITHIN, missing_fields
from pbap.formats.reading.tables.headers import kind_of
from pbap.formats.reading.tables.issues import Issue, TableError
from pbap.formats.reading.tables.sheet import Row, Sheet, as_text, has_value, meanings, quoted
from pbap.formats.reading.tables.table import Table
from pbap.spelling import command, option

_LACKING = ("no_table", "no_column", "no_handling_column", "no_berths")
_MOST_HEADERS = 100
_GIVE_HANDLING = ("handling", "departure", "teu")


@contextmanager
def guiding(
    source: str, sheets: list[Sheet], options: ReadOptions, tables: dict[str, object]
) -> Iterator[None]:
    """Adds the headers, all missing fields and a command to a refusal for lack of a column."""
    try:
        yield
    except TableError as error:
        issue = error.issues[0]
        if issue.code in _LACKING and issue.table == "ships":
            table = _sample(sheets, issue, options)
            if table:
                error.args = (f"{error}\n{_advice(source, table, issue, tables)}",)
        raise


def _sample(sheets: list[Sheet], issue: Issue, options: ReadOptions) -> Table | None:
    """Returns the first rows of the widest table, under the refused header or the likeliest."""
    best: tuple[int, Table] | None = None
    for sheet in (one for one in sheets if one.place == issue.place or issue.row is None):
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(islice(sheet.rows(), 2 * HEADER_WITHIN))
        widths = [len(row.cells) - row.cells.count(None) for row in rows]
        usual = Counter(widths).most_common(1)[0][0] if rows else 0
        for at, row in enumerate(rows):
            is_refused_header = row.number == issue.row and widths[at] > 1
            if is_refused_header or (issue.code != "no_handling_column" and widths[at] >= usual):
                if usual > 1 and rows[at + 1 :] and (best is None or usual > best[0]):
                    best = usual, Table.of(sheet, kind_of("ships"), row, rows[at + 1 :], options)
                break
    return with_call_fields(best[1], None, "berth", "start", "departure") if best else None


def _advice(source: str, table: Table, issue: Issue, tables: dict[str, object]) -> str:
    missing = missing_fields(table)
    if not any(map(table.has, _GIVE_HANDLING)):
        missing.append("departure")
    if not table.has("berth") and "berths" not in tables and not table.sheet.title:
        missing.append("berth")
    lines = ["Its columns, each with an example:"]
    for at, header in enumerate(table.headers[:_MOST_HEADERS]):
        example = next(filter(has_value, table.cells(at)), None)
        lines.append(f"  {header or f'(column {at + 1})'}: {quoted(example)}")
    if not missing:
        return "\n".join(lines)
    words = {"departure": "departure (or handling)", "berth": f"berth (or {option('berths')})"}
    lines.append(f"Missing: {', '.join(words.get(field, field) for field in missing)}.")
    guessed = _guess(table, missing)
    options = replace(table.options, columns=table.options.columns | guessed)
    given = {name: str(value) for name, value in tables.items()}
    if "berth" in missing and "berth" not in guessed:
        given["berths"] = "N"
    keywords = {**given, **given_options(options)}
    spelled = [option(name, value) for name, value in keywords.items()]
    whole = command("inspect", source, **keywords)
    # Only a command line takes the options beside the file. Python and TOML keep them apart.
    proposal = whole if whole.endswith(" ".join(spelled)) else ", ".join(spelled)
    lines += ["Correct this guess, and try it:", f"  {proposal}"]
    return "\n".join(lines)


def _guess(table: Table, missing: list[str]) -> dict[str, str]:
    """Returns a header for each missing field, going by what the unclaimed columns hold."""
    claimed = table.claimed_positions()
    dates, texts = [], []
    for at, header in enumerate(table.headers):
        cells = list(filter(has_value, table.cells(at)))
        if header and cells and at not in claimed:
            if 2 * sum(map(is_date, cells)) > len(cells):
                dates.append(header)
            elif not all(meanings(as_text(cell)) for cell in cells):
                letters = sum(c.isalpha() for cell in set(cells) for c in as_text(cell))
                texts.append((letters, header))
    names = [header for _, header in sorted(texts)]
    guessed = {}
    if "ship" in missing:
        guessed["ship"] = names.pop() if names else "HEADER"
    if "arrival" in missing:
        guessed["arrival"] = dates.pop(0) if dates else "HEADER"
    if "departure" in missing:
        guessed["departure" if dates else "handling"] = dates.pop() if dates else "HEADER"
        if len(dates) == 1 and not table.has("start"):
            guessed["start"] = dates[0]
    if "berth" in missing and names:
        guessed["berth"] = names[0]
    return guessed
