"""`pbap compare` on 100 arms: python -m benchmarks.comparing [OTHER_PYTHON]. About a minute.

OTHER_PYTHON is the interpreter of another installation, such as the last release. It writes the
study, so that both can read it, and its time is the one to beat.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.peers import deap_seconds

ARMS = 100
STUDY = 'name = "many"\ninstances = ["paper:*"]\nseeds = 10\nevaluations = 1000\n' + "".join(
    f'[arms.a{arm}]\nalgorithm = "sga"\nmutation_rate = {arm / ARMS}\n' for arm in range(ARMS)
)


def seconds(python: str, folder: str, *arguments: str) -> float:
    started = time.perf_counter()
    command = [python, "-m", "pbap", *arguments, "--storage", "pbap.db"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    other = [str(Path(python).absolute()) for python in sys.argv[1:2]]
    deap = deap_seconds()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "many.toml").write_text(STUDY)
        seconds([*other, sys.executable][0], folder, "run", "many.toml", "--workers", "0")
        ours = min(seconds(sys.executable, folder, "compare", "many") for _ in range(3))
        print(f"pbap compare, {ARMS} arms: {ours:.1f} s, or {ours / deap:.1f} DEAP runs")
        for python in other:
            theirs = seconds(python, folder, "compare", "many")
            print(f"The other installation: {theirs:.1f} s. Ours takes {ours / theirs:.0%} of it.")


if __name__ == "__main__":
    main()
