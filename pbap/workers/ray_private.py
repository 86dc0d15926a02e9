"""Every private name of Ray that pbap uses. Check each one before allowing a later Ray."""

import logging
import random
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from unittest.mock import patch

# The releases on which the patches that only save time were tried. Any other starts plainly.
KNOWN_VERSIONS = ("2.56.0", "2.57.1", "2.58.2", "2.59.0", "2.60.1", "2.61.0")
CHATTY_LOGGERS = ("ray.dashboard.modules.dashboard_sdk", "ray._private.runtime_env.packaging")
# The raylet insists on a process for each agent. This one ends when the raylet closes its input.
_IDLE = '/bin/sh -c "read line"'
NO_AGENTS = (
    f"--dashboard_agent_command={_IDLE}",
    f"--runtime_env_agent_command={_IDLE}",
    # With a port of 0, it would wait for the agent to choose one.
    "--metrics-agent-port=-1",
    "--metrics_export_port=-1",
    "--dashboard_agent_listen_port=-1",
    "--runtime_env_agent_port=-1",
)
AGENT_PORTS = (
    "metrics_agent_port",
    "metrics_export_port",
    "dashboard_agent_listen_port",
    "runtime_env_agent_port",
)


def local_options(folder: str) -> dict[str, Any]:
    """Returns the private keywords for `ray.init`."""
    return {
        # The public RAY_TMPDIR adds a folder to the paths of sockets, which must be short.
        "_temp_dir": folder,
        # By default Ray lowers its workers' priority, and any other load then starves them.
        "_system_config": {"enable_metrics_collection": False, "worker_niceness": 0},
    }


@contextmanager
def private_start() -> Iterator[None]:
    """Makes `ray.init` silent, and also quick where the version of Ray is known."""
    import ray

    patches = [_without_api_server]
    if ray.__version__ in KNOWN_VERSIONS:
        patches += [_without_monitors, _without_agents, _with_short_waits]
    with ExitStack() as stack:
        for applied in patches:
            stack.enter_context(applied())
        yield


@contextmanager
def _without_api_server() -> Iterator[None]:
    """Leaves out the API server, which probes cloud metadata addresses whatever its settings.

    If a later Ray renames it, this fails, and nothing is started.
    """
    from ray._private.node import Node

    with patch.object(Node, "start_api_server"):
        yield


@contextmanager
def _without_monitors() -> Iterator[None]:
    """Leaves out the monitors of the autoscaler and the logs, which a private Ray does not use."""
    from ray._private.node import Node

    with patch.object(Node, "start_monitor"), patch.object(Node, "start_log_monitor"):
        yield


@contextmanager
def _without_agents() -> Iterator[None]:
    """Leaves out the agents for dashboards and runtime environments, which a private Ray lacks.

    Ray would wait a second or two for them, and give up on a busy machine.
    """
    from ray._private import services, utils

    start_process = services.start_ray_process

    def start_with_flags(command: list[str], kind: str, **options: Any) -> Any:
        flags = NO_AGENTS if kind == "raylet" else ()
        return start_process([*command, *flags], kind, **options)

    with (
        patch.object(services, "start_ray_process", start_with_flags),
        patch.object(utils, "get_dashboard_dependency_error"),  # imports all that they would need
    ):
        yield


@contextmanager
def _with_short_waits() -> Iterator[None]:
    """Waits for the new node in short steps. Ray would look for it again only after a second."""
    from ray._private.node import Node

    start_raylet = Node.start_raylet

    def start_and_wait(node: Any, *arguments: Any, **options: Any) -> None:
        start_raylet(node, *arguments, **options)
        deadline = time.monotonic() + 1
        while not node.get_gcs_client().get_all_node_info() and time.monotonic() < deadline:
            time.sleep(0.01)

    with patch.object(Node, "start_raylet", start_and_wait):
        yield


@contextmanager
def without_waiting_for_agents() -> Iterator[None]:
    """Chooses the ports of the agents, for the nodes of cluster/local.sh.

    A node dies if its agents take over 15 s to report their ports, unless it is told them.
    """
    from ray._private import services
    from ray._private.node import Node

    start_raylet, start_process = Node.start_raylet, services.start_ray_process

    def start_with_ports(node: Any, *arguments: Any, **options: Any) -> Any:
        ports = dict(zip(AGENT_PORTS, _free_ports(), strict=False))
        node._ray_params.update(**ports)
        # Ray gives this one to the agent alone.
        flag = f"--dashboard_agent_listen_port={ports['dashboard_agent_listen_port']}"

        def start_with_flag(command: list[str], *arguments: Any, **options: Any) -> Any:
            return start_process([*command, flag], *arguments, **options)

        with patch.object(services, "start_ray_process", start_with_flag):
            return start_raylet(node, *arguments, **options)

    with patch.object(Node, "start_raylet", start_with_ports):
        yield


def _free_ports() -> Iterator[int]:
    """Yields free ports above those of Ray's workers, and below those that the system hands out."""
    for port in random.SystemRandom().sample(range(20_000, 32_000), 1000):
        with suppress(OSError):
            socket.create_server(("127.0.0.1", port)).close()
            yield port


def jobs_client(address: str, connect_seconds: float, request_seconds: float) -> Any:
    """Returns a quiet client with time limits. Ray's own waits for ever at a wrong address."""
    from ray.job_submission import JobSubmissionClient

    class Client(JobSubmissionClient):  # type: ignore[misc]
        def _do_request(self, method: str, endpoint: str, **options: Any) -> Any:
            seconds = connect_seconds if endpoint.endswith("version") else request_seconds
            return super()._do_request(method, endpoint, timeout=seconds, **options)

    for name in CHATTY_LOGGERS:
        logging.getLogger(name).setLevel(logging.WARNING)
    return Client(address)
