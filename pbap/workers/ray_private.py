"""Every private name of Ray that pbap uses. Check each one before allowing a later Ray."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

# Ray's API server probes cloud metadata addresses, whatever its settings. The two monitors only
# cost time.
UNWANTED_SERVICES = ("start_api_server", "start_monitor", "start_log_monitor")
CHATTY_LOGGERS = ("ray.dashboard.modules.dashboard_sdk", "ray._private.runtime_env.packaging")


def local_options(folder: str) -> dict[str, Any]:
    """Keywords for `ray.init`."""
    return {
        # The public RAY_TMPDIR adds a folder to the paths of sockets, which must be short.
        "_temp_dir": folder,
        # By default Ray lowers its workers' priority, and any other load then starves them.
        "_system_config": {"enable_metrics_collection": False, "worker_niceness": 0},
    }


@contextmanager
def without_unwanted_services() -> Iterator[None]:
    """If a later Ray renames one of them, this fails, and nothing is started."""
    from ray._private.node import Node

    with ExitStack() as stack:
        for service in UNWANTED_SERVICES:
            stack.enter_context(patch.object(Node, service))
        yield


def jobs_client(address: str, connect_seconds: float, request_seconds: float) -> Any:
    """A quiet client with time limits. Ray sets none, and waits for ever at a wrong address."""
    from ray.job_submission import JobSubmissionClient

    class Client(JobSubmissionClient):  # type: ignore[misc]
        def _do_request(self, method: str, endpoint: str, **options: Any) -> Any:
            seconds = connect_seconds if endpoint.endswith("version") else request_seconds
            return super()._do_request(method, endpoint, timeout=seconds, **options)

    for name in CHATTY_LOGGERS:
        logging.getLogger(name).setLevel(logging.WARNING)
    return Client(address)
