"""Running studies."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from pbap.errors import InputError
from pbap.storage.database import Database, NoStorage
from pbap.storage.location import StoragePlace, locate
from pbap.storage.reading import read_study
from pbap.study import estimate as estimating
from pbap.study.estimate import Estimate
from pbap.study.growth import check_revisions, check_size, renewed, with_trials
from pbap.study.progress import Status, read_status
from pbap.study.resolve import resolve
from pbap.study.running import Placement, continued, run_study, stored_study
from pbap.study.schema import check_name
from pbap.study.spec import Study
from pbap.study.study_file import StudySource
from pbap.workers.ray_start import check_placement, cores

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
            `instances` may also hold `Instance` objects.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        workers: Default: one per core. With 0 the study runs in this process, without Ray.
        address: An existing Ray cluster, as HOST:PORT or "auto".
        trials: The total for each arm. It replaces the file's, and never shrinks a stored one.
        name: Replaces the file's name.
        time_limit: Seconds after which it stops cleanly, finished or not.
        progress: Is called about twice a second.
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
) -> Status:
    """Continues a stored study from the storage alone. The options are those of `run`.

    With `name`, it runs as a new study with today's solvers, and the stored one stays as it is.
    """
    launch = Launch(workers, address, time_limit, progress)
    with Database(locate(storage)) as database:
        spec, instances = stored_study(database, study)
    if name not in (None, study):
        spec = renewed(spec, check_name(str(name)))
    check_revisions(spec)
    if trials is not None:
        spec = with_trials(spec, trials)
        check_size(spec)
    return launch(Study(spec, instances), storage)


def estimate(
    study: StudySource,
    *,
    storage: StoragePlace = None,
    workers: int | None = None,
    trials: int | None = None,
    name: str | None = None,
) -> Estimate:
    """Counts a study's runs and times a few of them on this machine. It stores nothing."""
    if workers is not None and workers < 0:
        raise InputError(f"--workers cannot be {workers}. Give 0 or more.")
    resolved = resolve(study, name=name, trials=trials)
    with ExitStack() as stack:
        database = None
        with suppress(NoStorage):
            database = stack.enter_context(Database(locate(storage)))
            resolved = resolved._replace(spec=continued(database, resolved.spec))
        return estimating.estimate(resolved, database, cores() if workers is None else workers or 1)


class Launch:
    """Checks the options of a run before any work, and then runs a resolved study."""

    def __init__(
        self, workers: int | None, address: str | None, time_limit: float | None, progress: Progress
    ) -> None:
        check_placement(workers, address)
        if time_limit is not None and not 0 < time_limit < 1e9:
            raise InputError(f"the time limit cannot be {time_limit:g} seconds. Give one above 0.")
        self._placement = Placement(workers, address)
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._progress = progress or (lambda status: None)

    def __call__(self, study: Study, storage: StoragePlace) -> Status:
        with Database(locate(storage), create=True) as database:
            run_study(database, study, self._placement, self._deadline, self._progress)
            return read_status(database, read_study(database, study.spec.name))
