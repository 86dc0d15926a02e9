"""A study with runs that last until the test lets them end."""

from pathlib import Path

from tests.support import study

ALGORITHM = """
import os, pathlib, time

def solve(problem, seed, budget):
    folder = pathlib.Path({folder!r})
    (folder / f"started-{{os.getpid()}}").touch()
    while not (folder / "gate").exists():
        time.sleep(0.1)
    ships = list(range(problem.handling.shape[0]))
    return [ships] + [[] for _ in range(problem.handling.shape[1] - 1)]
"""


def gated_study(seeds):
    Path("gated.py").write_text(ALGORITHM.format(folder=str(Path.cwd())))
    Path("own.txt").write_text("3\n2\n0 1 2\n0 0\n4 6\n2 2\n5 3\n100 100\n100 100 100\n")
    arms = {"gated": {"algorithm": "gated.py:solve"}, "sga": {"mutation_rate": [0.2, 0.6]}}
    return study(instances=["own.txt"], seeds=seeds, arms=arms)


def started():
    """The processes that have begun a gated run."""
    return [int(file.name.removeprefix("started-")) for file in Path().glob("started-*")]


def open_gate():
    Path("gate").touch()
