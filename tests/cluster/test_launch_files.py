"""The launch files that no test can run are at least well formed and closed to the world."""

import os
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.support import ROOT


def load(name):
    return yaml.safe_load((ROOT / "cluster" / name).read_text())


def fake_program(name, script):
    """Returns an environment in which the script stands for a program."""
    Path(name).write_text(f"#!/bin/sh\n{script}\n")
    Path(name).chmod(0o755)
    return os.environ | {"PATH": f"{Path.cwd()}:{os.environ['PATH']}", "HOME": str(Path.cwd())}


def test_the_launcher_file_meets_rays_schema():
    pytest.importorskip("ray", minversion="2.61")
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(load("ray-launcher.yaml"))
    validate_config(config)
    assert config["auth_mode"] == "token"
    for kind in ("head", "worker"):
        stop, start = config[f"{kind}_start_ray_commands"]
        assert stop.endswith("ray stop") and "ray start" in start


def test_the_launchers_head_starts_every_worker_machine():
    pytest.importorskip("ray")
    from ray.autoscaler._private.resource_demand_scheduler import _add_min_workers_nodes
    from ray.autoscaler._private.util import prepare_config, with_envs

    config = prepare_config(load("ray-launcher.yaml"))
    # `ray up` asks for the second autoscaler, which counts the head among the workers.
    _, start = with_envs(config["head_start_ray_commands"], {"RAY_enable_autoscaler_v2": "1"})
    environment = fake_program("ray", 'echo "$RAY_enable_autoscaler_v2"')
    done = subprocess.run(["bash", "-c", start], env=environment, capture_output=True, text=True)
    assert done.stdout == "0\n"

    kinds, head = config["available_node_types"], config["head_node_type"]
    *_, added = _add_min_workers_nodes(
        [{}], {head: 1}, kinds, config["max_workers"], head, [], utilization_scorer=None
    )
    assert added == {head: len(config["provider"]["worker_ips"])}


def test_the_ray_jobs_secret_gets_no_newline():
    text = (ROOT / "cluster/rayjob.yaml").read_text()
    command = re.search(r"^# +(tr .*\n)#(.*create secret.*)", text, re.MULTILINE).expand(r"\1\2")
    Path("FILE_WITH_THE_POSTGRESQL_URL").write_text("postgresql://host/pbap\n")
    environment = fake_program("kubectl", 'cat "${5#--from-file=url=}"')
    assert subprocess.check_output(command, shell=True, env=environment).endswith(b"/pbap")


def test_compose_publishes_loopback_ports_only_and_demands_a_token():
    services = load("compose.yaml")["services"]
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)
    for name in ("head", "worker"):
        assert services[name]["environment"]["RAY_AUTH_TOKEN"].startswith("${RAY_AUTH_TOKEN:?")


def test_the_ray_job_has_a_token_and_no_outside_service():
    cluster = load("rayjob.yaml")["spec"]["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["autoscalerOptions"] == {"version": "v2"}
    assert cluster["headGroupSpec"]["serviceType"] == "ClusterIP"
