import os
import shlex
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from shutil import rmtree

import psutil
import pytest

from tests.postgres import free_port, programs
from tests.support import ROOT, alive, require, wait_for


class Cluster:
    """A real head, nodes and PostgreSQL, from cluster/local.sh."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="pbap-cluster-"))
        self._ports = {
            name: str(free_port()) for name in ("RAY_PORT", "JOBS_PORT", "POSTGRES_PORT")
        }
        self.address = f"127.0.0.1:{self._ports['RAY_PORT']}"
        self.jobs = f"http://127.0.0.1:{self._ports['JOBS_PORT']}"

    def script(self, action, *arguments, prefix=(), **variables):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        command = [*prefix, ROOT / "cluster/local.sh", action, self.folder, *arguments]
        environment = os.environ | self._ports | {"PATH": path} | variables
        subprocess.run(command, env=environment, cwd="/", check=True, stdout=subprocess.DEVNULL)

    def up(self, monkeypatch):
        self.script("up", "0")
        for word in shlex.split((self.folder / "env").read_text(), comments=True):
            if "=" in word:
                monkeypatch.setenv(*word.split("=", 1))
        self.storage = os.environ["PBAP_STORAGE"]
        monkeypatch.delenv("PBAP_STORAGE")

    def add(self, name, **variables):
        """The node sees an empty folder where the study's is."""
        hide = [
            "unshare",
            "--mount",
            "sh",
            "-c",
            'mount -t tmpfs none "$0" && exec "$@"',
            Path.cwd(),
        ]
        self.script("add", name, prefix=hide, **variables)

    def pid(self, name):
        return int((self.folder / f"{name}.pid").read_text())

    def members(self, name):
        session, found = self.pid(name), []
        for process in psutil.process_iter():
            with suppress(OSError):
                if os.getsid(process.pid) == session:
                    found.append(process)
        return found

    def signal(self, name, number=signal.SIGKILL):
        for process in self.members(name):
            with suppress(psutil.Error):
                process.send_signal(number)


@pytest.fixture
def no_route_out():
    """Ray's own commands may contact outside addresses."""
    up = [name for name, interface in psutil.net_if_stats().items() if interface.isup]
    require(up == ["lo"] and os.geteuid() == 0, "root, and tests/offline around pytest")


@pytest.fixture
def cluster(no_route_out, monkeypatch):
    require(programs(), "PostgreSQL's server")
    running = Cluster()
    try:
        running.up(monkeypatch)
        yield running
    finally:
        started = [
            member for file in running.folder.glob("*.pid") for member in running.members(file.stem)
        ]
        running.script("down")
        rmtree(running.folder)
        wait_for(lambda: not any(map(alive, started)), "`down` to end the cluster", seconds=20)
