"""Says what went wrong in a user's compiled function."""

import re
from collections.abc import Iterable

import numba

from pbap.solvers.genetic.user_calls import InvalidResult
from pbap.solvers.plugins.copies import FOLDER_PREFIX
from pbap.solvers.plugins.operators.signature import ROLES

# numba's names for pbap's arguments, and what to say in their place.
_TYPES = {
    r"Random\(": "rng, which has random, integers and shuffle.",
    r"State\(": "state, which has progress, generation, stalled, diversity, costs, problem, and for"
    " a child cranes.",
    r"Problem__": "state.problem, which has the arrays that an algorithm of your own gets.",
    r"Scorer\(": "score, which is called with one order.",
}


def explain(error: Exception, kinds: Iterable[str]) -> str:
    """Returns the fault in a function for one of these parameters, with the remedy."""
    if isinstance(error, InvalidResult):
        return str(error)
    if isinstance(error, numba.NumbaError) or type(error).__module__.startswith("numba"):
        return f"numba cannot compile it. {_cause(str(error), kinds)}"
    return f"it raised {type(error).__name__}: {str(error).rstrip('.')}."


def _cause(report: str, kinds: Iterable[str]) -> str:
    """Returns the first cause in numba's report, and its first place in the user's code."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", report).splitlines()]
    lines = [line for line in lines if line and not line.startswith("Failed in ")]
    cause = " ".join(lines[:2] if lines[0].endswith(":") else lines[:1])
    for name, description in _TYPES.items():
        cause = re.sub(f"type {name}.*", description, cause)
    if re.search(r"setitem\(readonly|Cannot modify readonly", report):
        cause = "costs and state.problem cannot be changed. Change a copy."
    for index, line in enumerate(lines):
        place = re.match(rf'File "(.*/{FOLDER_PREFIX}.*)", line (\d+):', line)
        if place:
            marked = lines.index("^", index) - 1 if "^" in lines[index : index + 5] else index
            if "state.cranes" in lines[marked] and re.search(r"\bnone\b", report):
                cause = "state has cranes only in a crossover, a mutation or an improvement."
            return f"{place[1]}, line {place[2]}: {cause}\n    {lines[marked]}"
    roles = dict.fromkeys(ROLES[kind] for kind in kinds)
    results = " ".join(f"{role.noun.capitalize()} returns {role.result}." for role in roles)
    return f"{cause}\n{results}"
