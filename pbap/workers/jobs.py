"""Hands a command and one file to a cluster through Ray's Jobs API."""

import logging
import os
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

from pbap.errors import InputError, PbapError
from pbap.spelling import option
from pbap.workers.ray_pool import READY, WAITING
from pbap.workers.ray_private import jobs_client
from pbap.workers.ray_start import token_error

START_SECONDS = 120
SETTLE_SECONDS = 3  # after its first worker is ready, for a job whose runs all fail
LARGEST_UPLOAD_BYTES = 100 * 2**20  # Ray's limit
ARCHIVE_BYTES = 1000  # more than Ray's archive adds to the file
LOG_LINES = 12  # that an error shows of a job's log

logger = logging.getLogger(__name__)


def submit_job(address: str, command: str, file_name: str, content: bytes) -> str:
    """Returns the job's id once it has started. The command's folder holds the file."""
    from ray.exceptions import AuthenticationError

    if len(content) + ARCHIVE_BYTES > LARGEST_UPLOAD_BYTES:
        raise InputError(
            f"the study takes {len(content) / 2**20:,.1f} MiB with its instances and files, and"
            f" Ray's Jobs API takes less than {LARGEST_UPLOAD_BYTES // 2**20} MiB. Copy its files"
            f" to the cluster's head and run it there, with {option('address', 'auto')}."
        )
    try:
        with patch.dict(os.environ):
            for name in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):  # they would win over `address`
                os.environ.pop(name, None)
            client = jobs_client(address, connect_seconds=5, request_seconds=300)
    except AuthenticationError:
        raise token_error(address) from None
    except (OSError, RuntimeError, KeyError, ValueError) as error:
        raise _address_error(address, _gist(error)) from None
    try:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, file_name).write_bytes(content)
            job = str(client.submit_job(entrypoint=command, runtime_env={"working_dir": folder}))
    except AuthenticationError:
        raise token_error(address) from None
    except (OSError, RuntimeError, KeyError, ValueError) as error:
        raise InputError(
            f"the Ray Jobs API at {address} answers, but the study did not reach it"
            f" ({_gist(error)}). Check that the temporary folder has room, and that the tunnel or"
            f" proxy passes {len(content) / 2**20:,.1f} MiB."
        ) from None
    try:
        started = wait_for_start(client, job)
    except (OSError, RuntimeError):  # the job runs on, and the caller needs its id
        started = False
    if not started:
        logger.warning("The job has no worker yet, so it may still fail. Follow its log.")
    return job


def wait_for_start(client: Any, job: str) -> bool:
    """Returns whether the job got as far as its first worker. Raises if it failed on the way."""
    deadline, started = time.monotonic() + START_SECONDS, False
    while True:
        about, log = client.get_job_info(job), client.get_job_logs(job)
        if about.status in ("FAILED", "STOPPED"):
            raise _job_error(job, about, log)
        if about.status == "SUCCEEDED":
            return True
        if READY in log and not started:
            deadline, started = time.monotonic() + SETTLE_SECONDS, True
        if time.monotonic() > deadline or (WAITING in log and not started):
            return started
        time.sleep(0.5)


def announce_start() -> None:
    """Makes this job write to its log what `wait_for_start` looks for."""
    pool_logger = logging.getLogger("pbap.workers.ray_pool")
    pool_logger.setLevel(logging.DEBUG)
    pool_logger.addHandler(logging.StreamHandler())
    pool_logger.propagate = False


def _job_error(job: str, about: Any, log: str) -> PbapError:
    lines = (log.strip() or about.message or "").splitlines()[-LOG_LINES:]
    # Ray's own lines about the job come first, and say nothing of the fault.
    ending = "\n".join(f"  {line[:1000]}" for line in lines if "\tINFO " not in line)
    kind = InputError if about.driver_exit_code == 2 else PbapError
    return kind(f"job {job} ended at once on the cluster. Its log ends with:\n{ending}")


def check_jobs_address(address: str) -> None:
    """Refuses an address that is not a plain URL."""
    if "@" in address:
        raise InputError(
            f"{option('address')} takes no user or password. Put the token in RAY_AUTH_TOKEN."
        )
    try:
        parts = urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return
    except ValueError:
        pass
    raise _address_error(address, "that is not an http:// URL")


def _gist(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(".")[:200]


def _address_error(address: str, reason: str) -> InputError:
    return InputError(
        f"no Ray Jobs API answers at {address} ({reason}). Give the head's dashboard address,"
        " such as http://127.0.0.1:8265, and check that your tunnel to it is open."
    )
