"""Runs batches. An actor holds one runner, and so does a driver without workers."""

import time
import traceback
from collections import deque
from contextlib import suppress
from itertools import product

from pbap.errors import PbapError
from pbap.problem.instance import Formulation
from pbap.solvers.cache import until_compiling
from pbap.solvers.catalog import solver_from
from pbap.solvers.contract import Arrays, Model, SearchFunction
from pbap.solvers.models import arrays_of, lower_bound, model_of
from pbap.solvers.outcome import Outcome, pack
from pbap.solvers.run import run_search
from pbap.workers.tasks import Answer, BoundTask, Fault, Reply, RunTask, Task, WorkerInputs

# A batch that takes longer comes back in part, so a poor estimate or a slow node costs little.
LONGEST_BATCH_SECONDS = 1.0


class Runner:
    def __init__(self, inputs: WorkerInputs) -> None:
        self._inputs = inputs
        self._searches: dict[tuple[str, str], SearchFunction] = {}
        self._problems: dict[tuple[str, Formulation, float], Arrays] = {}

    def warm(self) -> None:
        models = set(map(model_of, self._inputs.instances.values()))
        for algorithm, model in product(self._inputs.algorithms, models):
            with suppress(PbapError):  # its runs will report it
                self._search(algorithm, model)

    def run(self, batch: list[Task]) -> list[Answer]:
        deadline = time.monotonic() + LONGEST_BATCH_SECONDS
        answers = []
        for task in batch:
            answers.append(self._answer(task))
            if time.monotonic() > deadline:
                break
        return answers

    def _answer(self, task: Task) -> Answer:
        try:
            if isinstance(task, BoundTask):
                return lower_bound(self._inputs.instances[task.instance], task.formulation)
            return self._run(task)
        except PbapError as error:
            return Fault(str(error))
        except Exception:
            return Fault(traceback.format_exc())

    def _run(self, task: RunTask) -> Outcome:
        setting, digest, seed, bound = task
        instance, formulation = self._inputs.instances[digest], setting.formulation
        if (key := (digest, formulation, bound)) not in self._problems:
            self._problems[key] = arrays_of(instance, formulation, bound)
        search, problem = self._search(setting.algorithm, model_of(instance)), self._problems[key]
        run = run_search(
            search, instance, formulation, problem, setting.params, seed, setting.budget
        )
        return pack(setting, instance, seed, run)

    def _search(self, algorithm: str, model: Model) -> SearchFunction:
        if (key := (algorithm, model.name)) not in self._searches:
            code, limit = self._inputs.algorithms[algorithm], self._inputs.run_time_limit
            self._searches[key] = solver_from(algorithm.rsplit("@", 1)[0], code, limit).load(model)
        return self._searches[key]


def preload(inputs: WorkerInputs) -> None:
    """Warms this process as far as it can without compiling, and without users' code."""
    built_in = {name: "" for name, code in inputs.algorithms.items() if not code}
    with until_compiling():
        Runner(inputs._replace(algorithms=built_in)).warm()


class InProcessPool:
    workers = 1

    def __init__(self, inputs: WorkerInputs) -> None:
        self._runner = Runner(inputs)
        self._waiting: deque[tuple[int, list[Task]]] = deque()

    def send(self, batch_id: int, batch: list[Task]) -> None:
        self._waiting.append((batch_id, batch))

    def receive(self, seconds: float) -> list[tuple[int, Reply]]:
        if not self._waiting:
            return []
        batch_id, batch = self._waiting.popleft()
        return [(batch_id, self._runner.run(batch))]

    def close(self) -> None:
        del self._runner
