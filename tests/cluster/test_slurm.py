import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, outcome, require, undisturbed, wait_for, write
from tests.workers.gated import gated_study, open_gate, started

pytestmark = pytest.mark.slow


@pytest.mark.usefixtures("no_route_out")
def test_the_slurm_script_runs_a_study_on_two_nodes_and_outlasts_one():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    programs = "munged", "slurmctld", "slurmd", "sbatch"
    require(all(shutil.which(name, path=path) for name in programs), "Slurm and MUNGE")
    # The head keeps one core for the driver, so it has one worker and the other node has two.
    options = "--nodes=2", "--cpus-per-task=2", "--mem-per-cpu=900M", "--time=10"
    keys = gated_study(seeds=3)
    script = ROOT / "cluster/slurm.sbatch"
    slurm = subprocess.Popen(
        ["bash", ROOT / "tests/cluster/slurm.sh", *options, script, write(keys)],
        env=os.environ | {"PATH": path, "PBAP_STORAGE": str(Path("pbap.db").absolute())},
    )
    try:
        wait_for(lambda: len(started()) >= 2 or slurm.poll() is not None, "runs on both", 500)
        Path("fail-node").touch()
        wait_for(lambda: Path("node-failed").exists() or slurm.poll() is not None, "the failure")
        open_gate()
        assert slurm.wait(500) == 0, "\n".join(log.read_text() for log in Path().glob("*.log"))
    finally:
        slurm.kill()
        slurm.wait()
    assert outcome() == undisturbed(keys)
    log = Path("job.log").read_text()
    assert "A worker has died" in log
    limit = re.search(r"on 10\.99\.0\.1:\d+ --time-limit (\d+)s", log)
    assert 0 < int(limit[1]) <= 540
