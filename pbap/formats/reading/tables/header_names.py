"""Spells out the forms in which a column's name is written."""

from pbap.formats.reading.tables.calendar_words import without_accents
from pbap.formats.reading.tables.units import key, word_set

Names = tuple[frozenset[str], ...]  # a later group counts only where no earlier one is found

EXPECTED = ("estimated", "est", "expected", "planned", "scheduled")
OF_SHIP = ("ship", "vessel")

_WHEN_BEFORE = word_set("fecha hora fechahora fechayhora data datahora dataehora date heure ora")
_WHEN_AFTER = word_set("zeit szeit datum sdatum tijd tid stid dato sdato")


def names(*groups: str, starts: tuple[str, ...] = ("",), endings: tuple[str, ...] = ()) -> Names:
    return tuple(
        frozenset(
            start + key(name) + ending
            for name in group.split(",")
            for start in starts
            for ending in ("", *endings)
        )
        for group in groups
    )


def time_names(*groups: str, starts: tuple[str, ...] = ("",)) -> Names:
    return names(*groups, starts=starts, endings=("time", "date", "datetime", "dateandtime", "at"))


def foreign_names(text: str) -> Names:
    """With or without accents."""
    return (frozenset(_spellings(text.split(","))),)


def foreign_time_names(text: str, adjectives: str) -> Names:
    """Such as `Fecha de llegada prevista` or `Geplante Ankunftszeit`."""
    befores = ["", *(when + of for when in _WHEN_BEFORE for of in ("", "de", "d", "di", "da"))]
    forms = set()
    for noun in _spellings(text.split(",")):
        for adjective in _spellings(adjectives.split(" ")):
            forms |= {before + noun + adjective for before in befores}
            forms |= {adjective + noun + after for after in ("", *_WHEN_AFTER)}
    return (frozenset(forms),)


def _spellings(words: list[str]) -> set[str]:
    return {key(form) for word in words for form in (word, without_accents(word))}
