"""How well one driver keeps up with its storage, with many trials, and with its sampler.

    python -m benchmarks.driver [POSTGRESQL_URL] [--parts storage,trials] [--size 0.2]

The parts are `storage`, `trials` and `tpe`. The last takes several minutes, so it runs only when
it is named. Without a URL, which should be an empty database's, it starts its own PostgreSQL.
"""

import argparse
import os
import pickle
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

import optuna
import psutil
import tomli_w

import pbap
from pbap.formats.reading.paper import paper_case
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.outcome import Outcome, make_setting
from pbap.storage.database import Database
from pbap.storage.location import locate
from pbap.storage.writing import add_runs
from pbap.workers.runner import InProcessPool, Runner
from pbap.workers.tasks import Reply, RunTask, Task, WorkerInputs

RATE = {"low": 0.0, "high": 1.0}
RUN_SECONDS = 0.008  # what the stand-ins say that a run took, which sets the size of batches


def real_run() -> Outcome:
    instance = paper_case(1)
    runner = Runner(WorkerInputs({instance.digest: instance}, {"sga": ""}, None))
    setting = make_setting(BUILT_IN["sga"], "constrained", {}, pbap.Budget())
    [run] = runner.run([RunTask(setting, instance.digest, 0, 0)])
    assert isinstance(run, Outcome)
    return run._replace(seconds=RUN_SECONDS)


class StandIns(InProcessPool):
    """Actors that answer at once with copies of a real run, pickled both ways as on Ray."""

    workers = 128

    def __init__(self, inputs: WorkerInputs, run: Outcome) -> None:
        super().__init__(inputs)
        self._run = run
        self._batches: deque[tuple[int, list[Task]]] = deque()

    def send(self, batch_id: int, batch: list[Task]) -> None:
        self._batches.append((batch_id, pickle.loads(pickle.dumps(batch))))

    def receive(self, seconds: float) -> list[tuple[int, Reply]]:
        replies = []
        while self._batches:
            batch_id, batch = self._batches.popleft()
            answers = [
                self._copy(task) if isinstance(task, RunTask) else self._runner.run([task])[0]
                for task in batch
            ]
            replies.append((batch_id, pickle.loads(pickle.dumps(answers))))
        return replies

    def _copy(self, task: RunTask) -> Outcome:
        """With blobs of its own, which pickle would otherwise share."""
        run = self._run
        blobs = bytes(memoryview(run.curve)), bytes(memoryview(run.plan))
        return Outcome._make((task.setting.key, task.instance, task.seed, *run[3:-3], *blobs, None))


def storage_pace(storage: str, run: Outcome, trials: int) -> float:
    """In transactions of 100 runs, each with a new setting."""
    with Database(locate(storage), create=True) as database:
        started = time.perf_counter()
        for _ in range(trials):
            setting = os.urandom(16).hex()
            with database.transaction(write=True) as connection:
                add_runs(connection, [run._replace(setting=setting, seed=s) for s in range(100)])
        return 100 * trials / (time.perf_counter() - started)


def driver_pace(storage: str, run: Outcome, trials: int) -> float:
    """In trials of 100 runs, from the call to its return."""
    seed = int.from_bytes(os.urandom(3))  # new settings, so that no run is reused
    study = {"name": f"stand-ins-{seed}", "instances": ["paper:*"], "seeds": 10, "seed": seed}
    study |= {"sampler": "random", "trials": trials, "arms": {"sga": {"mutation_rate": RATE}}}
    with patch("pbap.study.execution.running.RayPool", lambda inputs, *_: StandIns(inputs, run)):
        started = time.perf_counter()
        done = pbap.run(study, storage=storage, workers=1).runs_done
    return done / (time.perf_counter() - started)


@contextmanager
def own_postgres() -> Iterator[str]:
    server = import_module("tests.postgres").Postgres(durable=True)
    try:
        yield server.new_database()
    finally:
        server.remove()


def storage_part(folder: Path, url: str | None, size: float) -> None:
    run, trials = real_run(), max(10, round(1000 * size))
    with ExitStack() as stack:
        url = url or stack.enter_context(own_postgres())
        for kind, storage in {"SQLite": str(folder / "storage.db"), "PostgreSQL": url}.items():
            driver_pace(storage, run, 1)  # computes the references, and imports all that it needs
            paces = [
                (storage_pace(storage, run, trials // 2), driver_pace(storage, run, trials))
                for _ in range(3)
            ]
            alone, through = map(statistics.median, zip(*paces, strict=True))
            print(
                f"{kind}: {alone:,.0f} runs a second alone, {through:,.0f} through the driver:"
                f" {through / alone:.0%} (target 50%),"
                f" or {through * RUN_SECONDS:.0f} actors at 8 ms"
            )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"  The driver's peak memory, with the stand-ins: {peak:.0f} MB (target 500)")


def command(folder: Path, study: dict[str, Any], *options: str) -> tuple[float, float]:
    """The seconds from `pbap run` to its exit, and the driver's peak memory in MB."""
    file, storage = (folder / f"{study['name']}.{ending}" for ending in ("toml", "db"))
    file.write_text(tomli_w.dumps(study))
    arguments = [sys.executable, "-m", "pbap", "run", str(file), "--storage", str(storage)]
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        driver = psutil.Popen([*arguments, *options], stdout=log, stderr=subprocess.STDOUT)
        while driver.poll() is None:
            peak = max(peak, driver.memory_info().rss)
            time.sleep(0.05)
        if driver.returncode:
            log.seek(0)
            sys.exit(log.read())
    return time.perf_counter() - started, peak / 2**20


def short_runs(name: str, sampler: str, trials: int, seeds: int) -> dict[str, Any]:
    arms = {"sga": {"mutation_rate": RATE, "crossover_rate": RATE}}
    study = {"name": name, "instances": ["paper:1"], "seeds": seeds, "evaluations": 100}
    return study | {"sampler": sampler, "trials": trials, "arms": arms}


def trials_part(folder: Path, size: float) -> None:
    few = max(1, round(50 * size))
    command(folder, short_runs("warm", "random", 1, 1), "--workers", "0")
    base, _ = command(folder, short_runs("few", "random", few, 1000))
    many, peak = command(folder, short_runs("many", "random", 100 * few, 10))
    print(
        f"{1000 * few:,} short runs on Ray: {base:.1f} s in {few} trials, {many:.1f} s in"
        f" {100 * few:,}: {many / base:.2f} times (target 2), in {peak:.0f} MB"
    )


def tpe_part(folder: Path, size: float) -> None:
    """The runs' time is that of the same runs in one trial, so it includes the start-up."""
    trials = max(20, round(3000 * size))
    command(folder, short_runs("tpe-warm", "random", 1, 1), "--workers", "0")
    runs, _ = command(folder, short_runs("tpe-runs", "random", 1, 2 * trials))
    whole, peak = command(folder, short_runs("tpe", "tpe", trials, 2))
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    space: Any = dict.fromkeys("xy", optuna.distributions.FloatDistribution(0, 1))
    started = time.perf_counter()
    for _ in range(trials):
        trial = study.ask(space)
        study.tell(trial, sum((value - 0.3) ** 2 for value in trial.params.values()))
    sampler = time.perf_counter() - started
    print(
        f"tpe with {trials:,} trials: {whole:.1f} s, against {sampler:.1f} s for the sampler alone"
        f" and {runs:.1f} s for the runs: {(whole - runs) / sampler:.2f} times the sampler"
        f" (target 1.5), in {peak:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", nargs="?", help="an empty PostgreSQL database")
    parser.add_argument("--parts", default="storage,trials", help="of storage, trials and tpe")
    parser.add_argument("--size", type=float, default=1.0, help="scales the numbers of trials")
    options = parser.parse_args()
    parts = options.parts.split(",")
    if unknown := set(parts) - {"storage", "trials", "tpe"}:
        parser.error(f"there is no part '{unknown.pop()}'")
    with tempfile.TemporaryDirectory() as folder:
        if "storage" in parts:
            storage_part(Path(folder), options.url, options.size)
        if "trials" in parts:
            trials_part(Path(folder), options.size)
        if "tpe" in parts:
            tpe_part(Path(folder), options.size)


if __name__ == "__main__":
    main()
