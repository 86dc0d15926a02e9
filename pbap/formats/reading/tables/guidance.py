"""Tells a user whose list lacks known headers all that a second try needs."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cmp_to_key, partial
from itertools import count, islice, takewhile

from pbap.errors import InputError
from pbap.formats.reading.options import ReadOptions, given_options
from pbap.formats.reading.tables.binding import with_call_fields
from pbap.formats.reading.tables.date_columns import Moments, read_moments
from pbap.formats.reading.tables.dates import is_date, parse_date
from pbap.formats.reading.tables.finding import HEADER_WITHIN, missing_fields
from pbap.formats.reading.tables.headers import kind_of
from pbap.formats.reading.tables.issues import Issue, TableError
from pbap.formats.reading.tables.sheet import Row, Sheet, as_text, has_value, meanings, quoted
from pbap.formats.reading.tables.table import Near, Table
from pbap.formats.reading.tables.time_of_day import holds_times_of_day, moment_column
from pbap.formats.reading.tables.units import words
from pbap.spelling import command, option

_LACKING = ("no_table", "no_column", "no_handling_column", "no_berths")
_MOST_HEADERS = 100
_ANY_DAY = datetime(2024, 7, 1)  # to put dates without a year in order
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
    options = replace(
        table.options, columns=table.options.columns | guessed, day_first=_guess_order(table)
    )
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
    free = [at for at, header in enumerate(table.headers) if header and at not in claimed]
    dates = _dates_in_order(table, free)
    texts = {
        table.headers[at]: list(map(as_text, cells))
        for at in free
        if (cells := list(filter(has_value, table.cells(at))))
        and not (any(map(is_date, cells)) or _holds_times(table, at))
    }
    guessed = {}
    if "ship" in missing:
        guessed["ship"] = max(texts, key=lambda one: _like_ships(texts[one]), default="HEADER")
        texts.pop(guessed["ship"], None)
    # Any earlier date is rather that of a booking, or of the last port.
    last = {"departure": dates.pop()} if "departure" in missing and dates else {}
    if len(dates) > ("arrival" in missing) and not table.has("start"):
        last["start"] = dates.pop()
    if "arrival" in missing:
        if dates or not last:
            guessed["arrival"] = dates.pop() if dates else "HEADER"
        else:
            guessed["arrival"] = last.pop("departure")
    guessed |= dict(reversed(last.items()))
    if "departure" in missing and "departure" not in guessed:
        guessed["handling"] = "HEADER"
    berths = [header for header, names in texts.items() if _like_berths(names)[0]]
    if "berth" in missing and berths:
        guessed["berth"] = max(berths, key=lambda one: _like_berths(texts[one]))
    return guessed


def _holds_times(table: Table, at: int) -> bool:
    """Returns whether a column holds times of day, and no berths such as `201 (P)`."""
    cells = table.cells(at)
    return holds_times_of_day(cells) and not any("(" in as_text(cell) for cell in cells)


def _like_ships(texts: list[str]) -> tuple[bool, int]:
    """Ranks a column as the ships: its cells are words, and seldom repeat."""
    joined = "".join(texts)
    return 2 * sum(map(str.isalpha, joined)) > len(joined), len(set(texts))


def _like_berths(texts: list[str]) -> tuple[bool, bool, bool, float]:
    """Ranks a column as the berths: its cells are short, numbered and repeat, and are no sizes."""
    names = set(texts)
    numbers = [name for name in names if meanings(name)]
    is_size = (
        len(numbers) == len(names) and max(map(len, names)) > 2 and 2 * len(names) > len(texts)
    )
    is_numbered = all(any(map(str.isdigit, name)) for name in names)
    repeats = 1 < len(names) < len(texts)
    return not is_size, repeats, is_numbered, -sum(map(len, names)) / len(names)


def _dates_in_order(table: Table, positions: list[int]) -> list[str]:
    """Returns the headers of dates, each with any times of day beside it, the earliest first."""
    table = replace(table, day_first=_guess_order(table) is not False, near=Near(_ANY_DAY, ()))
    found: dict[str, Moments] = {}
    for at in positions:
        cells, header = list(filter(has_value, table.cells(at))), table.headers[at]
        if 2 * sum(map(is_date, cells)) <= len(cells):
            continue
        times = takewhile(partial(_holds_times, table), count(at + 1))
        for name in [f"{header}+{table.headers[one]}" for one in times] or [header]:
            found[name] = {}
            with suppress(InputError):
                column = moment_column(table.with_field("time", name), "time")[0]
                found[name] = read_moments([column], UTC)[0][0] if column else {}

    def signs(one: str, other: str) -> list[int]:
        pairs = [(at, found[other][row]) for row, at in found[one].items() if row in found[other]]
        return [(first > second) - (first < second) for first, second in pairs]

    def compare(one: str, other: str) -> int:
        return sum(signs(one, other))

    def are_twins(one: str, other: str) -> bool:
        """Returns whether they seem one time, as expected and as it happened."""
        shorter, longer = sorted((set(words(one)), set(words(other))), key=len)
        return shorter < longer or {-1, 1} <= set(signs(one, other))

    groups: list[list[str]] = []
    for name in sorted(found, key=cmp_to_key(compare)):
        if groups and len(groups[-1]) == 1 and are_twins(groups[-1][0], name):
            groups[-1].append(name)
        else:
            groups.append([name])
    # What has happened fills fewer rows than what is expected.
    return ["|".join(sorted(one, key=lambda name: (len(found[name]), len(name)))) for one in groups]


def _guess_order(table: Table) -> bool | None:
    """Returns whether the day comes first, where the dates leave room for doubt."""
    cells = {cell for row in table.rows for cell in row.cells if isinstance(cell, str)}
    dates = [one for one in map(parse_date, cells) if one and one.either_order and not one.dotted]
    if table.day_first is not None or not dates:
        return table.day_first
    if max(one.day for one in dates) > 12 or max(one.month for one in dates) > 12:
        return max(one.day for one in dates) > 12
    return len({one.day for one in dates}) >= len({one.month for one in dates})
