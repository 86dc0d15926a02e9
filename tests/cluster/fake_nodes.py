"""Ray's command and its fake provider, with nodes that also start on a busy machine."""

import random
import socket
from contextlib import contextmanager, suppress
from unittest.mock import patch

from ray._private import services
from ray._private.node import Node
from ray.autoscaler._private.fake_multi_node.node_provider import FakeMultiNodeProvider

AGENT_PORTS = (
    "metrics_agent_port",
    "metrics_export_port",
    "dashboard_agent_listen_port",
    "runtime_env_agent_port",
)


@contextmanager
def without_waiting_for_agents():
    """A node dies if its agents take over 15 s to report their ports, unless it is told them."""
    start_raylet, start_process = Node.start_raylet, services.start_ray_process

    def start_with_ports(node, *arguments, **options):
        ports = dict(zip(AGENT_PORTS, _free_ports(), strict=False))
        node._ray_params.update(**ports)
        # Ray gives this one to the agent alone.
        flag = f"--dashboard_agent_listen_port={ports['dashboard_agent_listen_port']}"

        def start_with_flag(command, *arguments, **options):
            return start_process([*command, flag], *arguments, **options)

        with patch.object(services, "start_ray_process", start_with_flag):
            return start_raylet(node, *arguments, **options)

    with patch.object(Node, "start_raylet", start_with_ports):
        yield


def _free_ports():
    """Above the ports of Ray's workers, and below those that the system hands out."""
    for port in random.SystemRandom().sample(range(20_000, 32_000), 1000):
        with suppress(OSError):
            socket.create_server(("127.0.0.1", port)).close()
            yield port


class Provider(FakeMultiNodeProvider):
    def create_node_with_resources_and_labels(self, *arguments, **options):
        with self.lock, without_waiting_for_agents():
            super().create_node_with_resources_and_labels(*arguments, **options)


if __name__ == "__main__":
    from ray.scripts.scripts import main

    with without_waiting_for_agents():
        main()
