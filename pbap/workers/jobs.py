"""Hands a command and one file to a cluster through Ray's Jobs API."""

import os
import tempfile
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlsplit

from pbap.errors import InputError
from pbap.workers.ray_private import jobs_client
from pbap.workers.ray_start import token_error


def submit_job(address: str, command: str, file_name: str, content: bytes) -> str:
    """Returns the job's id. The command starts in a folder that holds the file."""
    from ray.exceptions import AuthenticationError

    try:
        with patch.dict(os.environ):
            for name in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):  # they would win over `address`
                os.environ.pop(name, None)
            client = jobs_client(address, connect_seconds=5, request_seconds=300)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, file_name).write_bytes(content)
            return str(client.submit_job(entrypoint=command, runtime_env={"working_dir": folder}))
    except AuthenticationError:
        raise token_error(address) from None
    except (OSError, RuntimeError, KeyError, ValueError) as error:
        raise _address_error(address, str(error).partition("\n")[0].rstrip(".")[:200]) from None


def check_jobs_address(address: str) -> None:
    if "@" in address:
        raise InputError("--address takes no user or password. Put the token in RAY_AUTH_TOKEN.")
    try:
        parts = urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return
    except ValueError:
        pass
    raise _address_error(address, "that is no http:// URL")


def _address_error(address: str, reason: str) -> InputError:
    return InputError(
        f"no Ray Jobs API answers at {address} ({reason}). Give the head's dashboard address,"
        " such as http://127.0.0.1:8265, and check that your tunnel to it is open."
    )
