"""Lists and counts in sentences."""

from collections.abc import Iterable


def listing(names: Iterable[str], limit: int = 6) -> str:
    """Returns the names as in "a, b and c"."""
    items = list(names)
    if len(items) > limit:
        items[limit - 1 :] = [f"{len(items) - limit + 1} others"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
