"""Starts a private, silent Ray, or joins a cluster."""

import os
import re
import secrets
import socket
import sys
from typing import NamedTuple
from urllib.parse import urlsplit

from pbap.errors import InputError
from pbap.processes.child import python_environment
from pbap.solvers.plugins.child import WORKING_FOLDER
from pbap.spelling import command

PROBE_SECONDS = (4, 20)  # for the first and the second try
OBJECT_STORE_BYTES = 256 * 2**20  # of a private Ray
HTTP2_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"


class StartRequest(NamedTuple):
    """The driver's first message to its gateway."""

    address: str | None  # None starts a private Ray on this machine
    workers: int | None
    identity: dict[str, str]  # what every worker must match
    folder: str  # for a private Ray's files
    attempt: int  # from 0; a second try waits longer


class NoHead(InputError):
    """There is no head at the address. The text is the bare reason, which the driver words."""


class NoAnswer(InputError):
    """A head that is only busy may answer a second try. The text is the bare reason."""


def ray_environment(local: bool) -> dict[str, str]:
    """Returns the gateway's environment. Ray reads these once, when it is imported."""
    environment = python_environment() | {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_NUM_REDIS_GET_RETRIES": os.environ.get(
            "RAY_NUM_REDIS_GET_RETRIES", "20" if local else "2"
        ),
        "RAY_gcs_rpc_server_reconnect_timeout_s": "60" if local else "20",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    for name in ("RAY_AUTH_TOKEN_PATH", "NUMBA_CACHE_DIR"):  # the gateway works in another folder
        if environment.get(name):
            environment[name] = os.path.abspath(environment[name])
    # Workers need neither the storage nor the folder of a submitted job, which names it.
    for name in ("PBAP_STORAGE", "PGPASSWORD", "RAY_JOB_CONFIG_JSON_ENV_VAR"):
        environment.pop(name, None)
    if local:
        environment |= {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name: loopback only
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            WORKING_FOLDER: os.getcwd(),
        }
    return environment


def start_ray(request: StartRequest) -> None:
    """Connects this process to a new private Ray, or to the cluster that the request names."""
    if request.address is None:
        _start_private(request)
    else:
        _join(request.address, request.attempt)


def connect_error(address: str, reason: str, more: str = "") -> InputError:
    return InputError(
        f"cannot join a Ray cluster at {address}: {reason}. Give the HOST:PORT that `ray start"
        " --head` printed, on a node of the cluster. From any other machine use"
        f" `{command('submit')}`. {more}".rstrip()
    )


def token_error(address: str) -> InputError:
    """Returns the error for a failed authentication. Ray's own error does not tell the cause."""
    return InputError(
        f"the Ray cluster at {address} and this command do not agree on authentication. Does the"
        " cluster run without it? Then set RAY_AUTH_MODE=disabled. Does it have a token? Set"
        " RAY_AUTH_TOKEN to it, or RAY_AUTH_TOKEN_PATH to its file, and RAY_AUTH_MODE=token."
    )


def _start_private(request: StartRequest) -> None:
    import ray

    from pbap.workers import ray_private

    with ray_private.private_start():
        ray.init(
            address="local",
            num_cpus=request.workers,
            num_gpus=0,
            include_dashboard=False,
            log_to_driver=False,
            object_store_memory=OBJECT_STORE_BYTES,
            **ray_private.local_options(request.folder),
        )


def _join(address: str, attempt: int) -> None:
    if address != "auto":
        _probe(address, PROBE_SECONDS[attempt])

    import ray

    try:
        ray.init(address=address, log_to_driver=False)
    except ray.exceptions.AuthenticationError:
        raise token_error(address) from None
    except (ConnectionError, RuntimeError, ValueError) as error:
        raise join_error(address, error) from error


def join_error(address: str, error: Exception) -> InputError:
    """Returns the error of `ray.init` in pbap's words."""
    match re.findall(r"Ray: (\S+)\s+Python: (\S+)", str(error)):
        case [(their_ray, their_python), (our_ray, our_python)]:
            return InputError(
                f"the Ray cluster at {address} runs Ray {their_ray} on Python {their_python}, and"
                f" this command runs Ray {our_ray} on Python {our_python}. Ray needs the same"
                " versions on both: run pbap in the cluster's environment."
            )
    reason = str(error).strip().partition("\n")[0].rstrip(".")
    no_cluster = address == "auto" and reason.startswith("Could not find any running Ray")
    if isinstance(error, ValueError) or no_cluster:
        return NoHead(reason)
    if reason.startswith("Failed to connect to Ray cluster"):  # an older Ray says no more
        reason += "; check that RAY_AUTH_MODE and RAY_AUTH_TOKEN are the cluster's"
    return NoAnswer(reason)


def _probe(address: str, seconds: float) -> None:
    """Refuses an address at which no head answers, as Ray would try it for minutes.

    A head speaks HTTP/2, and its dashboard does not.
    """
    try:
        with socket.create_connection(host_and_port(address), timeout=seconds) as connection:
            if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
                return
            connection.sendall(HTTP2_PREFACE)
            if connection.recv(9)[3:4] != b"\x04":  # the type of a SETTINGS frame
                raise NoHead("it does not answer as a Ray head")
    except TimeoutError as error:
        raise NoAnswer(f"no answer for {seconds} s") from error
    except OSError as error:
        raise NoHead(error.strerror or str(error)) from None


def host_and_port(address: str) -> tuple[str, int]:
    """Returns the two parts of a head's address."""
    try:
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port and not parts.path:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise connect_error(address, "that is neither HOST:PORT nor 'auto'")
