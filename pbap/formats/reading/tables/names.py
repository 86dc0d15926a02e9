"""The names of ships and berths, and finding them again in lists and plans."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from pbap.errors import suggest
from pbap.formats.reading.tables.bad_rows import each_row
from pbap.formats.reading.tables.sheet import as_text, has_value, quoted
from pbap.formats.reading.tables.table import Column

MAX_NAME = 200


class NameIndex:
    """Finds a name as written, or else in another letter case or as a spreadsheet rewrites it."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name: position for position, name in enumerate(names)}
        counts = Counter(map(folded, names))
        self._folded = {
            folded(name): position
            for position, name in enumerate(names)
            if counts[folded(name)] == 1
        }

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._folded.get(folded(name))


def folded(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    number = re.fullmatch(r"(\d+)(?:\.0*)?", name)
    return number[1].lstrip("0") or "0" if number else name


def read_names(column: Column, what: str, *, unique: bool = True) -> list[str]:
    rows: dict[str, int] = {}

    def read(index: int) -> str:
        name = as_text(column.cells[index])
        if not name:
            raise column.error(index, f"the {what} has no name. Fill it in, or remove the row.")
        if len(name) > MAX_NAME:
            raise column.refuse(index, f"is too long. Give at most {MAX_NAME} characters.")
        if unique and name in rows:
            raise column.error(
                index,
                f"{what} {quoted(name)} is repeated from row {rows[name]}. Remove one, or give"
                " each its own name.",
            )
        rows[name] = column.table.rows[index].number
        return name

    return each_row(len(column.cells), read)


def read_berth_names(column: Column, berths: Sequence[str]) -> list[str | None]:
    """One known berth a cell, as the berths' table spells it."""
    names = NameIndex(berths)

    def read(index: int) -> str | None:
        text = as_text(column.cells[index])
        position = names.find(text)
        if text and position is None:
            raise column.error(index, f"there is no berth {quoted(text)}. {suggest(text, berths)}")
        return None if position is None else berths[position]

    return each_row(len(column.cells), read)


def read_allowed(column: Column, berths: Sequence[str]) -> list[tuple[str, ...] | None]:
    """Lists such as `1 2`, `1-3`, `North; South` or `Pier 1, Pier 2`. An empty cell allows all."""
    names = NameIndex(berths)
    longest = max(len(name.split()) for name in berths)

    def parse(text: str, index: int) -> tuple[str, ...] | None:
        if (position := names.find(text)) is not None:
            return (berths[position],)
        if text.casefold() in ("", "all", "any", "*") or not (
            has_value(text) or text.casefold() in ("none", "nil")
        ):
            return None
        found: set[int] = set()
        for part in _parts(text):
            words = part.split() if names.find(part) is not None else _words(part, names)
            while words:
                for count in range(min(longest, len(words)), 0, -1):
                    if (position := names.find(" ".join(words[:count]))) is not None:
                        break
                else:
                    if words[0].casefold() in ("and", "or") and (found or words[1:]):
                        del words[0]
                        continue
                    unknown = " ".join(words[:longest])
                    raise column.error(
                        index, f"there is no berth {quoted(unknown)}. {suggest(unknown, berths)}"
                    )
                found.add(position)
                del words[:count]
        return tuple(berths[position] for position in sorted(found))

    known: dict[str, tuple[str, ...] | None] = {}

    def read(index: int) -> tuple[str, ...] | None:
        if (text := as_text(column.cells[index])) not in known:
            known[text] = parse(text, index)
        return known[text]

    return each_row(len(column.cells), read)


def _parts(text: str) -> list[str]:
    """Also of `['North', 'South']`, as pandas saves a list."""
    if listed := re.fullmatch(r"\[(.*\w.*)\]", text):
        return [part.strip(" '\"") for part in listed[1].split(",")]
    return re.split(r"[,;|]", text)


def _words(part: str, names: NameIndex) -> list[str]:
    """With `2-4` written out, unless a berth has that name."""
    words: list[str] = []
    for word in re.findall(r"[^\s/+&]+", part):
        ends = re.fullmatch(r"(\d{1,3})[-–](\d{1,3})", word) if names.find(word) is None else None
        between = [str(number) for number in range(int(ends[1]), int(ends[2]) + 1)] if ends else []
        words += between if between and None not in map(names.find, between) else [word]
    return words
