"""Loading compiled code does without the parts of numba that only compiling needs."""

import os
import subprocess
import sys

import pytest


@pytest.mark.slow
def test_code_from_disk_runs_in_a_process_that_compiles_nothing(tmp_path):
    (tmp_path / "words.py").write_text(
        "import sys, numpy\nfrom pbap.solvers.jit import jit\n"
        "@jit\ndef count(word):\n    return numpy.ones(len(word)), hash(word)\n"
        "ones, code = count('quay')\n"
        "print(ones.sum(), code == hash('quay'), len(count.stats.cache_hits))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, str(tmp_path / "words.py")]
    printed = [subprocess.check_output(command, env=environment, text=True) for _ in range(2)]
    assert printed == ["4.0 True 0\n", "4.0 True 1\n"]
