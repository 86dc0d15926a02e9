"""Fits a table's columns to the terminal without breaking a word."""

from collections.abc import Collection, Sequence

from rich.cells import cell_len

_GAP = 2
_MOST_NAMES = 3  # text among the first columns says what a row is about


def fit(
    columns: Sequence[Sequence[str]],
    text_columns: Collection[int],
    groups: Sequence[range],
    room: int,
) -> list[dict[int, int]]:
    """Blocks to print one below the other, each with the widths of its columns by place.

    A column is its header and then its cells. Text wraps at spaces. If that is not enough, the
    table is split between groups, and each block repeats the columns that name the rows.
    """
    full, least = [], []
    for place, (header, *cells) in enumerate(columns):
        if place in text_columns:
            words = [word for text in (header, *cells) for word in text.split()]
            full.append(_widest([header, *cells]))
            least.append(min(_widest(words), room // 2))
        else:
            full.append(_widest([*header.split(), *cells]))
            least.append(full[-1])

    def needs(places: Sequence[int]) -> int:
        return sum(least[place] + _GAP for place in places) - _GAP

    names = list(range(1 + max((at for at in text_columns if at < _MOST_NAMES), default=0)))
    blocks = [list(names)]
    for place in range(len(names), len(columns)):
        group = next((group for group in groups if place in group), range(place, place + 1))
        if place == group.start and blocks[-1] != names and needs([*blocks[-1], *group]) > room:
            blocks.append(list(names))
        blocks[-1].append(place)
    return [
        _narrowed({place: full[place] for place in block}, least, text_columns, room)
        for block in blocks
    ]


def _widest(texts: Sequence[str]) -> int:
    return max([1, *map(cell_len, texts)])


def _narrowed(
    widths: dict[int, int], least: Sequence[int], text_columns: Collection[int], room: int
) -> dict[int, int]:
    """Narrows the widest text first. A word breaks only when no space is left to wrap at."""
    texts = [place for place in widths if place in text_columns]
    for _ in range(sum(widths.values()) + _GAP * (len(widths) - 1) - room if texts else 0):
        widest = max(texts, key=lambda place: (widths[place] > least[place], widths[place]))
        widths[widest] = max(widths[widest] - 1, 1)
    return widths
