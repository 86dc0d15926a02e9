"""How many runs a storage takes, and how many actors one driver keeps busy.

python -m benchmarks.driver [POSTGRESQL_URL]    The database should be an empty one.
"""

import os
import pickle
import sys
import tempfile
import time
from collections import deque
from pathlib import Path
from unittest.mock import patch

import pbap
from pbap.formats.reading.paper import paper_case
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.outcome import Outcome, make_setting
from pbap.storage.database import Database
from pbap.storage.location import locate
from pbap.storage.writing import add_runs
from pbap.workers.runner import Runner
from pbap.workers.tasks import Reply, RunTask, Task, WorkerInputs


def real_run() -> Outcome:
    instance = paper_case(1)
    runner = Runner(WorkerInputs({instance.digest: instance}, {"sga": ""}, None))
    setting = make_setting(BUILT_IN["sga"], "constrained", {}, pbap.Budget())
    answers = runner.run([RunTask(setting, instance.digest, seed, 0) for seed in range(21)])
    return sorted((a for a in answers if isinstance(a, Outcome)), key=lambda run: run.seconds)[10]


class StandIns:
    """Actors that answer at once with copies of a real run, pickled both ways as on Ray."""

    workers = 64

    def __init__(self, run: Outcome) -> None:
        self._tail = run[3:]
        self._waiting: deque[tuple[int, list[Task]]] = deque()
        self._runner = Runner(
            WorkerInputs({c.digest: c for c in map(paper_case, range(1, 11))}, {}, None)
        )

    def send(self, batch_id: int, batch: list[Task]) -> None:
        self._waiting.append((batch_id, pickle.loads(pickle.dumps(batch))))

    def receive(self, seconds: float) -> list[tuple[int, Reply]]:
        replies = []
        while self._waiting:
            batch_id, batch = self._waiting.popleft()
            answers = [
                Outcome._make((task.setting.key, task.instance, task.seed, *self._tail))
                if isinstance(task, RunTask)
                else self._runner.run([task])[0]
                for task in batch
            ]
            replies.append((batch_id, pickle.loads(pickle.dumps(answers))))
        return replies

    def close(self) -> None:
        pass


def storage_pace(storage: str, run: Outcome) -> float:
    """In transactions of 100 runs, each with a new setting."""
    with Database(locate(storage), create=True) as database:
        started = time.perf_counter()
        for _ in range(500):
            setting = os.urandom(16).hex()
            with database.transaction(write=True) as connection:
                add_runs(connection, [run._replace(setting=setting, seed=s) for s in range(100)])
        return 50_000 / (time.perf_counter() - started)


def driver_pace(storage: str, run: Outcome, seeds: int, trials: int) -> float:
    rate = {"low": 0.0, "high": 1.0}
    study = {"name": f"stand-ins-{seeds}", "instances": ["paper:*"], "seeds": seeds, "seed": seeds}
    study |= {"sampler": "random", "trials": trials, "arms": {"sga": {"mutation_rate": rate}}}
    with patch("pbap.study.execution.running.InProcessPool", lambda inputs: StandIns(run)):
        started = time.perf_counter()
        done = pbap.run(study, storage=storage, workers=0).runs_done
    return done / (time.perf_counter() - started)


def main() -> None:
    run = real_run()
    print(f"One SGA run: {run.seconds * 1000:.1f} ms")
    with tempfile.TemporaryDirectory() as folder:
        for storage in (str(Path(folder, "pbap.db")), *sys.argv[1:2]):
            kind = "SQLite" if locate(storage).path else "PostgreSQL"
            print(f"{kind} takes {storage_pace(storage, run):,.0f} runs a second")
            for seeds, trials in ((10, 300), (100, 100)):
                pace = driver_pace(storage, run, seeds, trials)
                print(
                    f"  trials of {10 * seeds:5,} runs: the driver takes {pace:6,.0f} a second,"
                    f" the output of {pace * run.seconds:.0f} actors"
                )


if __name__ == "__main__":
    main()
