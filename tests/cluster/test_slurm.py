import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, outcome, require, study, undisturbed, write

pytestmark = pytest.mark.slow


@pytest.mark.usefixtures("no_route_out")
def test_the_slurm_script_runs_a_study_on_two_nodes():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    programs = "munged", "slurmctld", "slurmd", "sbatch"
    require(all(shutil.which(name, path=path) for name in programs), "Slurm and MUNGE")
    # The head keeps its one core for the driver, so every run is on the other node.
    options = "--nodes=2", "--cpus-per-task=1", "--time=10"
    script = ROOT / "cluster/slurm.sbatch"
    done = subprocess.run(
        ["bash", ROOT / "tests/cluster/slurm.sh", *options, script, write(study())],
        env=os.environ | {"PATH": path, "PBAP_STORAGE": str(Path("pbap.db").absolute())},
        timeout=700,
    )
    assert done.returncode == 0, "\n".join(log.read_text() for log in Path().glob("*.log"))
    assert outcome() == undisturbed(study())
    limit = re.search(r"on 10\.99\.0\.1:\d+ --time-limit (\d+)s", Path("job.log").read_text())
    assert 0 < int(limit[1]) <= 540
