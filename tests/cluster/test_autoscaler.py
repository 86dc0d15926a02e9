"""Ray's own autoscaler, with the provider that starts its nodes as local processes."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from pbap.processes.child import descendants, kill
from tests.postgres import free_port
from tests.support import ROOT, alive, outcome, undisturbed, wait_for, write
from tests.workers.gated import gated_study, open_gate, started

pytestmark = pytest.mark.slow

HEAD_ID = "f" * 51 + "00000"  # the provider expects it
STORE = 100_000_000
COMMANDS = "setup", "head_setup", "worker_setup", "head_start_ray", "worker_start_ray"


def autoscaler_config(address):
    node = {"resources": {"CPU": 1, "object_store_memory": STORE}, "node_config": {}}
    return {
        "cluster_name": "test",
        "max_workers": 2,
        "idle_timeout_minutes": 0.15,
        "provider": {
            # The type "fake_multinode" needs a file that Ray's wheel lacks.
            "type": "external",
            "module": "tests.cluster.fake_nodes.Provider",
            "gcs_address": address,
            "launch_multiple": True,
            "use_node_id_as_ip": True,
            "disable_node_updaters": True,
            "disable_launch_config_check": True,
        },
        "head_node_type": "ray.head.default",
        "available_node_types": {
            "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": node | {"min_workers": 0, "max_workers": 2},
        },
        **{f"{kind}_commands": [] for kind in COMMANDS},
        "file_mounts": {},
        "auth": {},
        "cluster_synced_files": [],
        "file_mounts_sync_continuously": False,
    }


@pytest.fixture
def head(no_route_out, monkeypatch):
    """Its address, and a function that counts the other nodes."""
    folder, port = Path(tempfile.mkdtemp(prefix="pbap-", dir="/tmp")), free_port()
    address, log = f"127.0.0.1:{port}", Path("head.log")
    Path("autoscaler.json").write_text(json.dumps(autoscaler_config(address)))
    (folder / "ray_bootstrap_config.yaml").write_text("{}")  # or the head probes cloud addresses
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_AUTH_TOKEN", "a" * 48)
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    environment = os.environ | {
        "HOME": str(folder),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
        "PYTHONPATH": str(ROOT),
        "PYTHONUNBUFFERED": "1",
        "RAY_worker_niceness": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "nowhere",
        "RAY_FAKE_CLUSTER": "1",
        "RAY_CLOUD_INSTANCE_ID": HEAD_ID,
        "RAY_OVERRIDE_NODE_ID_FOR_TESTING": HEAD_ID,
        "RAY_enable_autoscaler_v2": "1",
        "AUTOSCALER_UPDATE_INTERVAL_S": "1",
    }
    options = (
        f"start --head --block --num-cpus 0 --port {port} --include-dashboard false --temp-dir"
        f" {folder} --object-store-memory {STORE} --autoscaling-config autoscaler.json"
    )
    command = [sys.executable, "-m", "tests.cluster.fake_nodes", *options.split()]
    with log.open("w") as output:
        process = subprocess.Popen(
            command, env=environment, stdout=output, stderr=output, start_new_session=True
        )
    seen = set()

    def nodes():
        time.sleep(0.5)  # counting is not cheap
        assert process.poll() is None, log.read_text()
        seen.update(descendants(process.pid))
        raylets = 0
        for member in filter(alive, seen):
            with suppress(psutil.Error):
                raylets += member.name() == "raylet"
        return raylets - 1

    try:
        wait_for(lambda: nodes() == 0 and "runtime started" in log.read_text(), "the head")
        yield address, nodes
    finally:
        kill([*seen, *descendants(process.pid)])
        process.kill()
        process.wait()
        for file in folder.glob("session_latest/logs/monitor.*"):  # shown if the test fails
            print(
                *(line for line in file.read_text().splitlines() if "legacy" not in line), sep="\n"
            )
        shutil.rmtree(folder, ignore_errors=True)


def test_a_cluster_grows_from_no_workers_and_shrinks_again(head, background):
    address, nodes = head
    keys = gated_study(seeds=6)

    # Six runs ask for more than two nodes. A request that outlived its driver would keep both.
    run = background("run", write(keys), "--address", address)
    wait_for(lambda: nodes() == 2 and len(started()) == 2, "two nodes at work")
    run.process.kill()
    wait_for(lambda: nodes() == 0, "the nodes of a killed driver to go")

    run = background("resume", "small", "--address", address, "--workers", 2)
    wait_for(lambda: nodes() == 2 and len(started()) == 4, "two nodes at work again")
    run.process.send_signal(signal.SIGSTOP)  # so the workers run out of work
    open_gate()
    wait_for(lambda: nodes() == 1, "the idle node to go")
    run.process.send_signal(signal.SIGCONT)
    run.finish()
    wait_for(lambda: nodes() == 0, "the last node to go")
    assert outcome() == undisturbed(keys)
