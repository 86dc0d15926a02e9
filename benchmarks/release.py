"""The solvers' speed and the start-up time, beside those of an earlier commit.

    python -m benchmarks.release [COMMIT] [--rounds N]

Each version runs in a process of its own, and the two take turns. Times are processor time, and
the table shows each version's least. The ratio is the median over all rounds, because a busy spell
slows both runs of a round alike. Exits with 1 if a result differs, or a ratio is above 1.03.
"""

import argparse
import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rich.console import Console
from rich.table import Table

ROOT = Path(__file__).parents[1]
RELEASE = "ac7f66e"
TOLERANCE = 1.03
ALGORITHMS = ("cga", "sga", "memetic", "lns")
EVALUATIONS = {"paper:1": 30_000, "200 ships": 3_000}

# The problems have no lower bound, so that `lns` too spends its whole budget.
WORKER = """
import hashlib, sys, time
import pbap
from pbap.solvers.arrays import as_problem
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.parameters import settle
try:
    from pbap.solvers.models import MODELS
except ImportError:  # 0.1.0 had one model, and its solvers were loaded without naming it
    MODELS = []
problems = {
    "paper:1": as_problem(pbap.load_instance("paper:1")),
    "200 ships": as_problem(pbap.generate(ships=200, berths=10)),
}
for line in sys.stdin:
    algorithm, name, evaluations = line.split(",")
    solver = BUILT_IN[algorithm]
    search, params = solver.load(*MODELS[:1]), settle(solver.parameters, {})
    started = time.process_time()
    found = search(problems[name], params, 1, pbap.Budget(int(evaluations)))
    print(time.process_time() - started, hashlib.sha256(found.curve).hexdigest(), flush=True)
"""
HELP = "import sys; from pbap.cli.main import main; sys.argv[1:] = ['--help']; main()"

Measure = Callable[[str], tuple[float, str]]


class Comparison(NamedTuple):
    before: float  # seconds
    now: float
    ratio: float
    same_results: bool


def extract(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", commit, "pbap"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


@contextmanager
def version(tree: Path) -> Iterator[Measure]:
    """Gives a function from a case to its seconds and its result, with the tree's pbap."""
    env = os.environ | {"PYTHONPATH": str(tree)}
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    with subprocess.Popen(
        [sys.executable, "-c", WORKER],
        cwd=tree,
        env=env,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as worker:

        def measure(case: str) -> tuple[float, str]:
            if case == "--help":
                before = _children_seconds()
                subprocess.check_output([sys.executable, "-c", HELP], cwd=tree, env=env)
                return _children_seconds() - before, ""
            assert worker.stdin and worker.stdout
            print(case, file=worker.stdin, flush=True)
            seconds, result = worker.stdout.readline().split(maxsplit=1)
            return float(seconds), result

        yield measure


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compare(case: str, old: Measure, new: Measure, rounds: int) -> Comparison:
    runs: dict[Measure, list[tuple[float, str]]] = {old: [], new: []}
    for turn in range(rounds):
        for measure in (old, new) if turn % 2 else (new, old):
            runs[measure].append(measure(case))
    results = {result for _, result in runs[old] + runs[new]}
    ratio = median(now[0] / before[0] for before, now in zip(runs[old], runs[new], strict=True))
    return Comparison(min(runs[old])[0], min(runs[new])[0], ratio, len(results) == 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=60)
    given = parser.parse_args()
    cases = {
        f"{algorithm} on {name}": f"{algorithm},{name},{evaluations}"
        for algorithm in ALGORITHMS
        for name, evaluations in EVALUATIONS.items()
    } | {"pbap --help": "--help"}
    table, passed = Table("", f"{given.commit}, ms", "Now, ms", "Ratio", "Result"), True
    with tempfile.TemporaryDirectory() as folder:
        extract(given.commit, Path(folder))
        with version(Path(folder)) as old, version(ROOT) as new:
            for label, case in cases.items():
                before, now, ratio, same = compare(case, old, new, given.rounds)
                passed &= same and ratio <= TOLERANCE
                times = f"{1000 * before:.2f}", f"{1000 * now:.2f}", f"{ratio:.3f}"
                table.add_row(label, *times, "same" if same else "differs")
    Console().print(table)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
