"""Times one version of pbap, in processes of its own."""

import compileall
import hashlib
import io
import json
import os
import resource
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PROCESSES = 4  # where a process has its code and arrays changes its speed by a few percent

# The problems have no lower bound, so that `lns` too spends its whole budget.
SOLVING = """
import hashlib, json, sys, time
import pbap
from pbap.solvers.arrays import as_problem
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.parameters import settle
try:
    from pbap.solvers.models import arrays_of, model_of
except ImportError:  # 0.1.0 had one model, and its solvers were loaded without naming it
    arrays_of, model_of = as_problem, None
instances = {
    "paper:1": lambda: pbap.load_instance("paper:1"),
    "200 ships": lambda: pbap.generate(ships=200, berths=10),
    "a quay": lambda: pbap.generate(ships=40, quay=1200, cranes=10),
    "a quay without cranes": lambda: pbap.generate(ships=40, quay=1200),
}
for line in sys.stdin:
    algorithm, given, name, evaluations, seed = json.loads(line)
    solver = BUILT_IN[algorithm]
    instance, params = instances[name](), settle(solver.parameters, given)
    search = solver.load(model_of(instance)) if model_of else solver.load()
    problem = arrays_of(instance)
    search(problem, params, 0, pbap.Budget(3))  # some code is loaded only when it is needed
    started = time.process_time()
    found = search(problem, params, seed, pbap.Budget(evaluations))
    print(time.process_time() - started, hashlib.sha256(found.curve).hexdigest(), flush=True)
"""
RUNS = "SELECT setting, instance, seed, objective, curve FROM pbap_runs ORDER BY 1, 2, 3"


class Search(NamedTuple):
    algorithm: str
    params: dict[str, str]
    problem: str  # a key of `instances` above
    evaluations: int


class Sample(NamedTuple):
    seconds: float
    result: str = ""  # a digest


class Version:
    """The pbap in a source tree. Its commands work in the folder."""

    def __init__(self, tree: Path, folder: Path) -> None:
        self._folder = folder
        self._environment = os.environ | {"PYTHONPATH": str(tree)}
        self._environment.pop("PYTHONDONTWRITEBYTECODE", None)
        compileall.compile_dir(tree / "pbap", quiet=1)  # as installing does

    @cached_property
    def _solving(self) -> list[subprocess.Popen[str]]:
        return [
            subprocess.Popen(
                [sys.executable, "-c", SOLVING],
                cwd=self._folder,
                env=self._environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for _ in range(PROCESSES)
        ]

    def close(self) -> None:
        for process in vars(self).get("_solving", ()):
            process.communicate()

    def solve(self, search: Search, seed: int) -> Sample:
        """In processor time."""
        process = self._solving[seed % PROCESSES]
        assert process.stdin and process.stdout
        print(json.dumps([*search, seed]), file=process.stdin, flush=True)
        seconds, result = process.stdout.readline().split()
        return Sample(float(seconds), result)

    def empty_the_cache(self) -> None:
        """Makes the next command compile all that it needs."""
        self._environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=self._folder)

    def plan(self, instance: str) -> Sample:
        """`pbap solve`, from command to exit."""
        started = time.perf_counter()
        found = json.loads(self.command("solve", instance, "--json"))
        result = [found[key] for key in ("objective", "lower_bound", "evaluations")]
        return Sample(time.perf_counter() - started, repr(result))

    def help(self) -> Sample:
        """In processor time."""
        before = _children_seconds()
        self.command("--help")
        return Sample(_children_seconds() - before)

    def run(self, study: str, storage: str) -> Sample:
        """From command to exit, on two workers. `study` is the text of a study file."""
        (self._folder / "study.toml").write_text(study)
        started = time.perf_counter()
        self.command("run", "study.toml", "--workers", "2", "--storage", storage)
        seconds = time.perf_counter() - started
        with closing(sqlite3.connect(self._folder / storage)) as database:
            runs = repr(database.execute(RUNS).fetchall())
        return Sample(seconds, hashlib.sha256(runs.encode()).hexdigest())

    def command(self, *arguments: str) -> str:
        """Returns what the command prints."""
        command = [sys.executable, "-m", "pbap", *arguments]
        ended = subprocess.run(
            command, cwd=self._folder, env=self._environment, capture_output=True, text=True
        )
        if ended.returncode:
            raise SystemExit(ended.stderr)
        return ended.stdout


@contextmanager
def version(commit: str | None) -> Iterator[Version]:
    """None stands for the working tree."""
    with tempfile.TemporaryDirectory() as name:
        folder, tree = Path(name), ROOT
        if commit:
            tree = folder / "tree"
            archive = subprocess.check_output(["git", "archive", commit, "pbap"], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(tree, filter="data")
        with closing(Version(tree, folder)) as opened:
            yield opened


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
