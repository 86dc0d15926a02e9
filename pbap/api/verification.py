"""Checking a stored study again, as a referee would."""

from pbap.api.stored import opened
from pbap.errors import InputError
from pbap.spelling import option
from pbap.storage.location import StoragePlace
from pbap.study.results.verifying import Verification, Verifier

MAX_RERUNS = 100_000


def verify(study: str, *, rerun: int = 0, storage: StoragePlace = None) -> Verification:
    """Checks a study's plans, values, trials and winners again, and repeats a sample of runs.

    Args:
        study: The study's name. It may be unfinished.
        rerun: How many runs to repeat. Above 0, users' code that the storage holds is run.
        storage: A path or a database URL, which may be read-only. Default: $PBAP_STORAGE, or else
            pbap.db.

    Returns:
        The counts, and every mismatch. A mismatch raises no error.

    Raises:
        InputError: The storage or the study does not exist, or the storage cannot be read.

    Example:
        >>> study = {"name": "demo", "instances": ["paper:1"], "seeds": 2, "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, workers=0)
        >>> pbap.verify("demo", rerun=1)
        Verification(checked=2, rerun=1, mismatches=[])
    """
    if rerun not in range(MAX_RERUNS + 1):
        raise InputError(
            f"{option('rerun')} cannot be {rerun}. Give a number from 0 to {MAX_RERUNS:,}."
        )
    with opened(storage) as database:
        return Verifier(database, study, int(rerun)).verify()
