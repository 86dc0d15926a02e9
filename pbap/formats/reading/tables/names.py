"""The names of ships, calls and berths, and finding them again in lists and plans."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from pbap.errors import suggest
from pbap.formats.cell_text import unescape_formula
from pbap.formats.reading.tables.headers import VOYAGE
from pbap.formats.reading.tables.issues import Issue, Read, TableError
from pbap.formats.reading.tables.sheet import as_text, has_value
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.units import key
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance

MAX_NAME = 200
_MOST_PARTS = 30  # berths in a range such as `K1-K3`
_SIDES = r"(?:p|s|ps|ss|sb|stb|stbd|p/s|s/s|(?:port|starboard)(?: ?side)?(?: to)?)"
_SIDE = re.compile(rf"\s*[(\[]{_SIDES}[)\]]$|(?<=\d)[ /-]{_SIDES}$", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*?)(\d{1,4})([^\W\d]?)")  # as `Pier 1` and `K2a`
_TAGGED = re.compile(r"(.+) \(([^()]+)\)")
_ARRIVAL = re.compile(r"\d{4}-\d\d-\d\d.*|at [\d.e+]+")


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


class BerthIndex(NameIndex):
    """Also finds a berth that is spaced in another way, by a side of the ship, or by a part."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(names)
        self._by_key = NameIndex([key(name) for name in names])
        parts = [(part, at) for at, name in enumerate(names) for part in berth_parts(name)]
        self._by_part = NameIndex([key(part) for part, _ in parts])
        self._wholes = [at for _, at in parts]

    def find(self, name: str) -> int | None:
        position = self._spelled(name)
        if position is None:  # `K2` and `K1/K2` are both at a quay that is called `K1-K3`
            found = {
                self._by_part.find(key(part)) for part in berth_parts(name) or [without_side(name)]
            }
            wholes = {None if at is None else self._wholes[at] for at in found}
            return wholes.pop() if len(wholes) == 1 else None
        return position

    def spanned(self, name: str) -> list[int]:
        """Returns the known berths among those of a name such as `K1/K2`."""
        found = [self.find(part) for part in berth_parts(name)]
        # `K1-2` may as well be the second berth of a pier, and `North/Old` one name.
        if None in found and not re.search(r"\d.*(?:[/+&,;]|[-–] ?[^\W\d])", name):
            return []
        return sorted({at for at in found if at is not None})

    def _spelled(self, name: str) -> int | None:
        for spelling in (name, without_side(name)):
            position = super().find(spelling)
            if position is not None:
                return position
        if not any(map(str.isalpha, name)):  # 1-2 is not 12
            return None
        position = self._by_key.find(key(name))
        return self._by_key.find(key(without_side(name))) if position is None else position


def berth_parts(name: str) -> list[str]:
    """Returns the berths in `K1/K2`, `Pier 1+2` or `K1-K3`, and none for the name of one."""
    name = without_side(name)
    parts = re.split(r"\s*[/+&,;]\s*", name)
    ends = re.fullmatch(r"(\D*)(\d{1,3}) ?[-–] ?(?:\1)?(\d{1,3})", name)
    if ends and 0 < int(ends[3]) - int(ends[2]) < _MOST_PARTS:
        numbers = range(int(ends[2]), int(ends[3]) + 1)
        return [f"{ends[1]}{number:0{len(ends[2])}}" for number in numbers]
    numbered = [found for part in parts if (found := _NUMBERED.fullmatch(part))]
    if len(numbered) == len(parts):
        parts = [(one[1] or numbered[0][1]) + one[2] + one[3] for one in numbered]
    elif numbered:
        return []
    return parts if len(set(parts)) > 1 and all(parts) else []


def without_spans(names: Collection[str]) -> set[str]:
    """Returns the berths without those such as `K1/K2`, which only join others."""
    index = BerthIndex([name for name in names if not berth_parts(name)])
    return {name for name in names if not index.spanned(name)}


def written_berths(ships: Table) -> list[str]:
    """Returns each name in the ships' column of berths once."""
    try:
        column = ships.column("berth")
    except TableError:
        return []
    rows = {cell: row for row, cell in column.cells.items()} if column else {}
    return sorted(name_in(column, row) for cell, row in rows.items() if column and has_value(cell))


def quay_parts(ships: Table, instance: Instance) -> list[str]:
    """Returns the list's berths, if the only berth is a quay that goes by none of their names."""
    if len(instance.berths) > 1 or not instance.berths[0].continuous:
        return []
    index, names = BerthIndex([instance.berths[0].name]), written_berths(ships)
    return names if all(index.find(name) is None for name in names) else []


def without_side(name: str) -> str:
    """Returns `K1` for `K1(P)` and `K1 stbd`, which say how a ship lies there."""
    return _SIDE.sub("", name) or name


def merge_sides(names: Collection[str]) -> set[str]:
    """Returns the berths, with one for those that differ only in the side of the ship."""
    groups: dict[str, set[str]] = {}
    for name in sorted(names):
        groups.setdefault(folded(without_side(name)), set()).add(name)
    merged = set()
    for group in groups.values():
        base = without_side(min(group))
        # Beside `Pier (N)`, `Pier (S)` is the south side of the pier.
        has_north = any(key(name) == key(f"{base}n") for name in names)
        is_one = len(set(map(folded, group))) > 1 and not has_north
        merged |= {base} if is_one else group
    return merged


def folded(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    number = re.fullmatch(r"(\d+)(?:\.0*)?", name)
    return number[1].lstrip("0") or "0" if number else name


def name_in(column: Column, row: int) -> str:
    """Returns a cell as a name. In text, an apostrophe may keep `+A` from being a formula."""
    text = as_text(column.cells[row])
    return unescape_formula(text) if column.table.sheet.separator else text


def read_names(column: Column, *, unique: bool = True) -> Read[dict[int, str]]:
    rows: dict[str, int] = {}

    def read(row: int) -> str | Issue:
        name = name_in(column, row)
        if not name:
            return column.issue("no_name", row, what=column.field)
        if len(name) > MAX_NAME:
            return column.issue("long_name", row, limit=MAX_NAME)
        if rows.setdefault(name, row) != row and unique:
            return column.issue("repeated_name", row, what=column.field, first=rows[name])
        return name

    return column.parse(read)


def read_texts(column: Column, *, many: bool = False) -> Read[dict[int, Any]]:
    """Returns each cell's text, or with `many` a tuple of its parts between semicolons."""
    texts = {row: name_in(column, row) for row, cell in column.cells.items() if has_value(cell)}
    if many:
        return {row: tuple(map(str.strip, text.split(";"))) for row, text in texts.items()}, []
    return texts, []


def read_voyages(ships: Table) -> Read[dict[int, str]]:
    """Returns each row's voyage, from the first column that holds such."""
    positions = ships.with_field("voyage", names=VOYAGE).positions("voyage")
    if not positions:
        return {}, []
    column = ships.column_at(min(positions), "voyage")
    return read_texts(column)[0], column.uses


def read_berth_names(column: Column, berths: Sequence[str]) -> Read[dict[int, str]]:
    """Returns one known berth a cell, as the berths' table spells it."""
    index = NameIndex(berths)

    def read(row: int) -> str | Issue | None:
        text = name_in(column, row)
        position = index.find(text)
        if position is not None:
            return berths[position]
        return _unknown_berth(column, row, text, berths) if text else None

    return column.parse(read)


def read_berth_lists(column: Column, berths: Sequence[str]) -> Read[dict[int, tuple[str, ...]]]:
    """Returns lists such as `1 2`, `1-3` or `North; South`. A cell that allows all has none."""
    index = NameIndex(berths)
    longest = max(len(name.split()) for name in berths)

    @cache
    def parse(text: str) -> tuple[str, ...] | str | None:
        """Returns the berths, or else the first words that name none."""
        parts = {part.strip() for part in text.split(";")}
        if text not in berths and parts.issubset(berths):  # as pbap writes them
            return tuple(name for name in berths if name in parts)
        position = index.find(text)
        if position is not None:
            return (berths[position],)
        says_nothing = not has_value(text) and text.casefold() not in ("none", "nil")
        if says_nothing or text.casefold() in ("all", "any", "*"):
            return None
        found: set[int] = set()
        for part in _list_parts(text):
            words = part.split() if index.find(part) is not None else _list_words(part, index)
            while words:
                for count in range(min(longest, len(words)), 0, -1):
                    position = index.find(" ".join(words[:count]))
                    if position is not None:
                        found.add(position)
                        break
                else:
                    if words[0].casefold() not in ("and", "or") or not (found or words[1:]):
                        return " ".join(words[:longest])
                del words[:count]
        return tuple(berths[position] for position in sorted(found))

    def read(row: int) -> tuple[str, ...] | Issue | None:
        found = parse(name_in(column, row))
        return _unknown_berth(column, row, found, berths) if isinstance(found, str) else found

    return column.parse(read)


def _unknown_berth(column: Column, row: int, name: str, berths: Sequence[str]) -> Issue:
    return column.issue("unknown_berth", row, berth=name, remedy=suggest(name, berths))


def _list_parts(text: str) -> list[str]:
    """Splits a list, also `['North', 'South']` as pandas saves one."""
    listed = re.fullmatch(r"\[(.*\w.*)\]", text)
    if listed:
        return [part.strip(" '\"") for part in listed[1].split(",")]
    return re.split(r"[,;|]", text)


def _list_words(part: str, names: NameIndex) -> list[str]:
    """Returns the words of a list with `2-4` written out, unless a berth has that name."""
    words: list[str] = []
    for word in re.findall(r"[^\s/+&]+", part):
        ends = re.fullmatch(r"(\d{1,3})[-–](\d{1,3})", word) if names.find(word) is None else None
        between = [str(number) for number in range(int(ends[1]), int(ends[2]) + 1)] if ends else []
        words += between if between and None not in map(names.find, between) else [word]
    return words


def name_calls(
    names: Mapping[int, str],
    voyages: Mapping[int, str],
    arrivals: Mapping[int, float],
    clock: Clock,
) -> dict[int, str]:
    """Returns a name of its own for each call of a ship that calls several times.

    It is `Alder (12N)` by the voyage, or else `Alder (2026-03-02)`. The rows' order plays no part.
    """
    calls: dict[str, list[int]] = {}
    for row, name in names.items():
        calls.setdefault(name, []).append(row)
    named = dict(names)
    for name, rows in calls.items():
        if len(rows) == 1:
            continue
        by_arrival = zip(*(_arrival_tags(clock, arrivals[row]) for row in rows), strict=True)
        choices = [tuple(voyages.get(row, "") for row in rows), *by_arrival]
        tags = next((one for one in choices if len(set(one) - {""}) == len(one)), choices[-1])
        named |= {row: f"{name} ({tag})" for row, tag in zip(rows, tags, strict=True)}
    return named


def call_aliases(name: str, voyage: str | None, arrival: float, clock: Clock) -> list[str]:
    """Returns the names that a call has under other filters, where its ship calls more often."""
    tags = [*filter(None, [voyage]), *_arrival_tags(clock, arrival)]
    return [f"{name} ({tag})" for tag in tags]


def _arrival_tags(clock: Clock, arrival: float) -> list[str]:
    moment = clock.moment(arrival)
    if not isinstance(moment, datetime):
        return [f"at {as_text(arrival)}"]
    return [f"{moment:%Y-%m-%d}", f"{moment:%Y-%m-%d %H:%M}", str(moment)]


def match_calls(
    names: Sequence[str], starts: Sequence[float | None], calls: Sequence[str]
) -> dict[int, str]:
    """Returns, by row, the calls that a plan means by names that the instance does not have.

    A plan may say `Alder` twice, or name a call by an arrival that has since moved. Its rows are
    matched in order of start with `calls`, which are in order of arrival, if they are as many.
    """
    known, used = set(calls), set(names)
    rows: dict[str, list[int]] = {}
    for row in sorted(range(len(names)), key=lambda row: starts[row] or 0.0):
        if names[row] not in known:
            rows.setdefault(_parts(names[row])[0], []).append(row)
    left: dict[str, list[str]] = {}
    for call in calls:
        if call not in used:
            left.setdefault(_parts(call)[0], []).append(call)
    return {
        row: call
        for ship, found in rows.items()
        if len(found) == len(left.get(ship, ()))
        for row, call in zip(found, left[ship], strict=True)
        if not (_parts(names[row])[1] and _parts(call)[1])  # two voyages are two calls
    }


def _parts(name: str) -> tuple[str, str]:
    """Returns the ship, and the voyage if the name has one."""
    tagged = _TAGGED.fullmatch(name)
    if tagged:
        return folded(tagged[1]), "" if _ARRIVAL.fullmatch(tagged[2]) else tagged[2]
    return folded(name), ""
