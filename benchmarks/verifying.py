"""`pbap verify` on 20,000 and on 100,000 runs: python -m benchmarks.verifying. About a minute."""

import tempfile
from pathlib import Path

from benchmarks.commands import measure

STUDY = """
name = "checked"
instances = ["paper:*"]
seeds = {seeds}
evaluations = 300

[arms.sga]
mutation_rate = {{ low = 0.1, high = 1.0, step = 0.1 }}
"""

if __name__ == "__main__":
    print("Target: 100,000 runs in a minute, in memory that does not grow with their number")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for seeds in (200, 1000):
            (folder / "study.toml").write_text(STUDY.format(seeds=seeds))
            measure(folder, "run", "study.toml")
            seconds, megabytes = measure(folder, "verify", "checked")
            print(f"{100 * seeds:,} runs: {seconds:.1f} s, {megabytes:.0f} MB")
