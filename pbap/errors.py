"""The errors that pbap raises on purpose. Each message names the place and the remedy."""

from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches


class PbapError(Exception):
    """Work could not be finished. The command line exits with 1."""


class InputError(PbapError, ValueError):
    """Bad input or usage. The command line exits with 2."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else all of them."""
    options = list(known)
    if near := get_close_matches(word, options, n=3):
        # 'seedz' is as near to 'seeds' as to 'seed'.
        likeness = {option: SequenceMatcher(None, option, word).ratio() for option in near}
        tied = [f"'{option}'" for option in near if likeness[option] > likeness[near[0]] - 0.1]
        return f"Did you mean {' or '.join(tied)}?"
    if not options:
        return "There are none."
    return f"Use one of: {', '.join(options[:20])}{', ...' if len(options) > 20 else ''}."
