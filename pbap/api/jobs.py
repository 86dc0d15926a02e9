"""Running a study as a job on a Ray cluster."""

import base64
import json
from pathlib import Path

from pbap.api.studies import Launch, Progress
from pbap.errors import InputError
from pbap.spelling import option
from pbap.storage.location import StoragePlace, locate
from pbap.storage.records import pack_instance, unpack_instance
from pbap.study.definition.resolve import resolve
from pbap.study.definition.spec import Spec, Study
from pbap.study.definition.study_file import StudySource
from pbap.study.execution.progress import Status
from pbap.workers.identity import identity, mismatch
from pbap.workers.jobs import announce_start, check_jobs_address, submit_job
from pbap.workers.placement import check_placement, require_ray

JOB_FILE = "study.json"


def submit(
    study: StudySource,
    *,
    address: str,
    storage: StoragePlace = None,
    workers: int | None = None,
    trials: int | None = None,
    name: str | None = None,
    time_limit: float | None = None,
) -> str:
    """Hands a study, with its instances, algorithms and their files, to Ray's Jobs API.

    It returns once the job has its first worker, or has to wait for one. This machine may then
    disconnect. Submitting the study again continues it.

    Args:
        study: A study file, a preset's name or a mapping, as `run` takes it.
        address: The URL of the head's dashboard.
        storage: A PostgreSQL URL or an absolute path, as the head sees it.
        workers: The most workers to use. Default: one for each core of the cluster.
        trials: The total for each arm, in place of the file's.
        name: Replaces the file's name.
        time_limit: Seconds after which the job stops cleanly, finished or not.

    Returns:
        The job's id, for `ray job logs` and `ray job stop`.

    Raises:
        InputError: The study is not valid, the storage would not outlast the job, or the cluster
            does not answer or refuses the token or the study.
        PbapError: The job failed at once for another reason.

    Example:
        >>> import pbap
        >>> job = pbap.submit(  # doctest: +SKIP
        ...     "quickstart", address="http://127.0.0.1:8265", storage="/data/pbap.db"
        ... )
    """
    check_jobs_address(address)
    check_placement(workers, "auto")
    Launch(0, None, time_limit, None)  # checks the time limit
    location = locate(storage)
    if str(storage).startswith("~"):
        raise InputError(f"{storage}: the head's home may be another. Give its absolute path.")
    if location.path and (
        not location.path.is_absolute() or "runtime_resources" in location.path.parts
    ):
        raise InputError(
            f"the storage {location} would lie in the job's working folder, which Ray deletes."
            f" Give {option('storage')} a PostgreSQL URL, or an absolute path on a lasting disk of"
            " the head."
        )
    require_ray()
    spec, instances = resolve(study, name=name, trials=trials)
    job = {
        "identity": identity(),
        "spec": spec.model_dump(mode="json"),
        "instances": [base64.b64encode(pack_instance(one)).decode() for one in instances.values()],
        # Not in the command or the environment: Ray logs both, and shows them in its job list.
        "storage": location.with_password(),
        "workers": workers,
        "time_limit": time_limit,
    }
    return submit_job(address, f"python -m pbap job {JOB_FILE}", JOB_FILE, json.dumps(job).encode())


def run_job(progress: Progress, file: Path) -> tuple[Status, str]:
    """Runs what `submit` has sent. Returns the study's status and its storage."""
    job = json.loads(file.read_text())
    announce_start()
    difference = mismatch(job["identity"], identity())
    if difference:
        raise InputError(f"the head is refused: {difference}. Install the same pbap on both.")
    instances = (unpack_instance(base64.b64decode(packed)) for packed in job["instances"])
    study = Study(Spec.model_validate(job["spec"]), {one.name: one for one in instances})
    launch = Launch(job["workers"], "auto", job["time_limit"], progress)
    return launch(study, job["storage"]), job["storage"]
