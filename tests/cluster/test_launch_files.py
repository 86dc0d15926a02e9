"""The launch files that no test can run are at least well formed and closed to the world."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support import ROOT, outcome, study, undisturbed, write


def load(name):
    return yaml.safe_load((ROOT / "cluster" / name).read_text())


def test_the_launcher_file_meets_rays_schema():
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(load("ray-launcher.yaml"))
    validate_config(config)
    assert config["auth_mode"] == "token"


def test_compose_publishes_loopback_ports_only_and_demands_a_token():
    services = load("compose.yaml")["services"]
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)
    for name in ("head", "worker"):
        assert services[name]["environment"]["RAY_AUTH_TOKEN"].startswith("${RAY_AUTH_TOKEN:?")


def test_the_ray_job_has_a_token_and_no_outside_service():
    cluster = load("rayjob.yaml")["spec"]["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["headGroupSpec"]["serviceType"] == "ClusterIP"


@pytest.mark.slow
@pytest.mark.usefixtures("no_route_out")
def test_the_slurm_script_runs_a_study_on_one_node(postgres):
    Path("scontrol").write_text("#!/bin/sh\necho 127.0.0.1\n")
    Path("scontrol").chmod(0o755)
    storage = postgres.new_database()
    environment = os.environ | {
        "PATH": os.pathsep.join(
            [os.getcwd(), str(Path(sys.executable).parent), os.environ["PATH"]]
        ),
        "PBAP_STORAGE": storage,
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "SLURM_JOB_NODELIST": "here",
        "SLURM_JOB_ID": "1",
        "SLURM_JOB_NUM_NODES": "1",
        "SLURM_CPUS_PER_TASK": "1",
    }
    script = ["bash", ROOT / "cluster/slurm.sbatch", write(study())]
    subprocess.run(script, env=environment, check=True, timeout=300)
    assert outcome(storage=storage) == undisturbed(study())
