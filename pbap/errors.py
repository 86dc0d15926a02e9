"""The errors that pbap raises on purpose. Each message names the place and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class PbapError(Exception):
    """Work could not be finished. The command line exits with 1."""


class InputError(PbapError, ValueError):
    """Bad input or usage. The command line exits with 2."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else all of them."""
    options = list(known)
    if nearest := get_close_matches(word, options, n=1):
        return f"Did you mean '{nearest[0]}'?"
    if not options:
        return "There are none."
    return f"Use one of: {', '.join(options[:20])}{', ...' if len(options) > 20 else ''}."
