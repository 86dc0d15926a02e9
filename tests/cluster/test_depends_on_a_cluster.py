from contextlib import suppress
from pathlib import Path

import pytest

import pbap
from tests.support import study, wait_for

pytestmark = pytest.mark.slow


def test_a_submitted_function_runs_its_program_after_the_file_is_gone(cluster, tiny):
    def solve(problem, seed, budget):
        import json
        import subprocess

        return json.loads(subprocess.check_output("./plan"))

    Path("plan").write_text("#!/bin/sh\necho '[[1, 2], [0]]'")
    Path("plan").chmod(0o755)
    keys = study(instances=[tiny], arms={"mine": {"algorithm": solve, "depends": ["plan"]}})
    pbap.run(study(name="other", arms={"fcfs": {}}), storage=cluster.storage, workers=0)
    cluster.add("node")

    def submitted():
        with suppress(pbap.InputError):  # the Jobs API starts later than the head
            return pbap.submit(keys, address=cluster.jobs, storage=cluster.storage)

    wait_for(submitted, "the Jobs API")
    Path("plan").unlink()
    wait_for(lambda: pbap.status(storage=cluster.storage)["finished"].sum() == 2, "the job")
    assert list(pbap.export("small", storage=cluster.storage)["objective"]) == [20] * 3
