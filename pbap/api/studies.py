"""Running studies."""

import errno
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from pbap.errors import InputError
from pbap.spelling import option
from pbap.storage.database import Database
from pbap.storage.errors import NoStorage
from pbap.storage.location import StoragePlace, locate
from pbap.storage.reading import find_study
from pbap.study.definition.growth import check_revisions, renewed
from pbap.study.definition.resolve import resolve
from pbap.study.definition.schema import check_name
from pbap.study.definition.size import check_size, with_trials
from pbap.study.definition.spec import Study
from pbap.study.definition.study_file import StudySource
from pbap.study.execution import estimate as estimating
from pbap.study.execution.estimate import Estimate
from pbap.study.execution.progress import Status, read_status
from pbap.study.execution.running import continued, run_study, stored_study
from pbap.workers.placement import choose_placement, default_workers

Progress = Callable[[Status], None] | None


def run(
    study: StudySource,
    *,
    storage: StoragePlace = None,
    workers: int | None = None,
    address: str | None = None,
    trials: int | None = None,
    name: str | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
) -> Status:
    """Runs a study, or continues it if the storage has it.

    Args:
        study: A study file, a preset's name, or a mapping with a study file's keys, whose
            `instances` may also hold `Instance` objects, and whose arms may have a function as
            their `algorithm`.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        workers: Default: one per core. With 0 the study runs in this process, without Ray.
        address: An existing Ray cluster, as HOST:PORT or "auto".
        trials: The total for each arm. It replaces the file's, and never shrinks a stored one.
        name: Replaces the file's name.
        time_limit: Seconds after which it stops cleanly, finished or not.
        progress: Is called with a `Status` about twice a second.

    Returns:
        How far the study is. Failed runs raise no error: look at `finished` and `runs_failed`.

    Raises:
        InputError: The study is not valid, is already running, or changes a stored study other
            than by growing.
        PbapError: Ray or the storage failed. All finished runs are stored.

    Example:
        >>> import pbap
        >>> study = {"name": "first", "instances": "paper:1", "seeds": 2, "arms": {"fcfs": {}}}
        >>> pbap.run(study, workers=0).runs_done
        2
    """
    launch = Launch(workers, address, time_limit, progress)
    return launch(resolve(study, name=name, trials=trials), storage)


def resume(
    study: str,
    *,
    storage: StoragePlace = None,
    workers: int | None = None,
    address: str | None = None,
    trials: int | None = None,
    name: str | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
    finish: bool = False,
) -> Status:
    """Continues a stored study from the storage alone, and tries its failed runs again.

    Args:
        study: The stored study's name.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        workers: Default: one per core. With 0 the study runs in this process, without Ray.
        address: An existing Ray cluster, as HOST:PORT or "auto".
        trials: A higher total of trials for each arm.
        name: Runs it as a new study with today's solvers. The stored one stays as it is.
        time_limit: Seconds after which it stops cleanly, finished or not.
        progress: Is called with a `Status` about twice a second.
        finish: Starts no further trial. It completes those that have begun, and then runs the
            held-out test.

    Returns:
        How far the study is, as `run` does.

    Raises:
        InputError: There is no such study, it is running, or it ran with another revision of a
            built-in solver.
        PbapError: Ray or the storage failed. All finished runs are stored.

    Example:
        >>> import pbap
        >>> arms = {"sga": {"population": [10, 20], "evaluations": 100}}
        >>> study = {"name": "paused", "instances": "paper:1", "seeds": 2, "arms": arms}
        >>> pbap.run(study, trials=1, workers=0).trials_done
        1
        >>> pbap.resume("paused", trials=2, workers=0).trials_done
        2
    """
    launch = Launch(workers, address, time_limit, progress)
    if finish and (trials is not None or name not in (None, study)):
        other = option("name" if trials is None else "trials")
        raise InputError(
            f"{option('finish')} ends the search with the trials that exist. Drop {other}."
        )
    with Database(locate(storage)) as database:
        spec, instances = stored_study(database, study)
    if name not in (None, study):
        spec = renewed(spec, check_name(str(name)))
    check_revisions(spec)
    if trials is not None:
        spec = with_trials(spec, trials)
        check_size(spec)
    return launch(Study(spec, instances), storage, finish)


def estimate(
    study: StudySource,
    *,
    storage: StoragePlace = None,
    workers: int | None = None,
    trials: int | None = None,
    name: str | None = None,
) -> Estimate:
    """Counts a study's runs and times a few of them on this machine. It stores nothing.

    Args:
        study: A study file, a preset's name or a mapping, as `run` takes it.
        storage: Where to look for runs that are stored already.
        workers: How many would share the work. Default: one per core.
        trials: The total for each arm, in place of the file's.
        name: Replaces the file's name.

    Returns:
        The numbers of trials, runs and stored runs, and the seconds that the rest would take.

    Raises:
        InputError: The study is not valid, or changes a stored study other than by growing.
        PbapError: One of the timed runs failed.

    Example:
        >>> import pbap
        >>> study = {"name": "planned", "instances": "paper:1", "seeds": 2, "arms": {"fcfs": {}}}
        >>> pbap.estimate(study).runs
        2
    """
    if workers is not None and workers < 0:
        raise InputError(f"{option('workers')} cannot be {workers}. Give 0 or more.")
    resolved = resolve(study, name=name, trials=trials)
    check_new_name(resolved.spec.name, storage)
    with ExitStack() as stack:
        database = None
        with suppress(NoStorage):
            database = stack.enter_context(Database(locate(storage)))
            resolved = resolved._replace(spec=continued(database, resolved.spec))
        return estimating.estimate(
            resolved, database, default_workers() if workers is None else workers or 1
        )


def check_new_name(name: str, storage: StoragePlace) -> None:
    """Refuses a name that looks like an option, unless a study is stored under it."""
    if name.startswith("-"):
        with suppress(NoStorage), Database(locate(storage)) as database:
            if find_study(database, name):
                return
        raise InputError(
            f"{name!r} cannot be a study's name, as commands would take it for an option. Start"
            " the name with another character."
        )


class Launch:
    """Checks the options of a run before any work, and then runs a resolved study."""

    def __init__(
        self, workers: int | None, address: str | None, time_limit: float | None, progress: Progress
    ) -> None:
        self._placement = choose_placement(workers, address)
        if time_limit is not None and not 0 < time_limit < 1e9:
            raise InputError(f"the time limit cannot be {time_limit:g} seconds. Give one above 0.")
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._progress = progress or (lambda status: None)

    def _report(self, status: Status) -> None:
        try:
            self._progress(status)
        except OSError as error:
            if error.errno not in (errno.EIO, errno.EPIPE):  # a lost terminal or pipe is harmless
                raise

    def __call__(self, study: Study, storage: StoragePlace, finish: bool = False) -> Status:
        check_new_name(study.spec.name, storage)
        with Database(locate(storage), create=True) as database:
            run_study(database, study, self._placement, self._deadline, self._report, finish)
            return read_status(database, study.spec.name)
