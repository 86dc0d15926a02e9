"""What a worker must have in common with its driver, for results to be the same."""

from pbap.version import __version__


def identity() -> dict[str, str]:
    """Returns the version of pbap and the revisions of its solvers and bounds."""
    # Not at the top, as the gateway needs only `mismatch`, and every study waits for its start.
    from pbap.solvers.catalog import BUILT_IN
    from pbap.solvers.models import BOUND_REVISION

    revisions = {f"{name} revision": solver.revision for name, solver in BUILT_IN.items()}
    return {"pbap": __version__, "bound revision": str(BOUND_REVISION), **revisions}


def mismatch(ours: dict[str, str], theirs: dict[str, str]) -> str | None:
    """Returns the first difference between two identities, in words."""
    for part, value in ours.items():
        if theirs.get(part) != value:
            return f"its {part} is {theirs.get(part, 'missing')}, and yours is {value}"
    return None
