"""The rules and costs that an instance may have beyond the paper's, as its declarations name them.

A model, a solver and a bound each list the features that they support, and get no other instance.
"""

from pbap.problem.data import TABLES
from pbap.problem.declarations import COST_KINDS, walk

Features = frozenset[str]

_FIELDS = [field for table in TABLES.values() for field, _ in walk(table.row, ()) if field.feature]

COSTS: Features = frozenset(field.feature for field in _FIELDS if field.kind in COST_KINDS)


def in_words(features: Features) -> str:
    """Returns the features as a list in a sentence."""
    *others, last = sorted(features)
    return f"{', '.join(others)} and {last}" if others else last
