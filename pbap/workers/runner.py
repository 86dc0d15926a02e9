"""Runs batches. An actor holds one runner, and so does a driver without workers."""

import time
import traceback
from collections import deque
from contextlib import suppress
from itertools import product

from pbap.errors import PbapError
from pbap.problem.instance import Formulation
from pbap.solvers.budget import UNTIMED_PROOF_SECONDS
from pbap.solvers.cache import until_compiling
from pbap.solvers.catalog import solver_from
from pbap.solvers.contract import Arrays, Model, SearchFunction, Solver
from pbap.solvers.models import arrays_of, lower_bound, model_of
from pbap.solvers.outcome import Outcome, Setting, pack
from pbap.solvers.run import run_search
from pbap.workers.measuring import Measurer
from pbap.workers.pauses import PauseWatch
from pbap.workers.tasks import (
    Answer,
    BoundTask,
    Fault,
    MetricTask,
    Reply,
    RunTask,
    Suspended,
    Task,
    WorkerInputs,
)

# A batch that takes longer comes back in part, so a poor estimate or a slow node costs little.
LONGEST_BATCH_SECONDS = 1.0
HARMLESS_PAUSE = 0.02  # the share of its time that a run may lose
SUSPENDED = (
    "it was suspended, and so lost part of its time. Resume the study where nothing pauses it."
)


class Runner:
    """Answers tasks, and keeps the solvers and the instances' arrays for the next ones."""

    def __init__(self, inputs: WorkerInputs) -> None:
        self._inputs = inputs
        self._watch = PauseWatch()
        self._measurer = Measurer(inputs)
        self._solvers: dict[str, Solver] = {}
        self._searches: dict[tuple[str, str], SearchFunction] = {}
        self._problems: dict[tuple[str, Formulation, float], Arrays] = {}

    def warm(self) -> None:
        """Loads or compiles every solver that the study needs."""
        models = set(map(model_of, self._inputs.instances.values()))
        for algorithm, model in product(self._inputs.algorithms, models):
            with suppress(PbapError):  # its runs will report it
                self._search(algorithm, model)

    def run(self, batch: list[Task]) -> list[Answer]:
        """Returns the answers to the first tasks of a batch: at least one, and usually all."""
        deadline = time.monotonic() + LONGEST_BATCH_SECONDS
        answers = []
        with self._watch.watching():
            for task in batch:
                answers.append(self._answer(task))
                if time.monotonic() > deadline:
                    break
        return answers

    def _answer(self, task: Task) -> Answer:
        try:
            if isinstance(task, BoundTask):
                return lower_bound(self._inputs.instances[task.instance], task.formulation)
            if isinstance(task, MetricTask):
                return self._measurer.measure(task)
            return self._run(task)
        except PbapError as error:
            return Fault(str(error))
        except Exception:
            return Fault(traceback.format_exc())

    def _run(self, task: RunTask) -> Outcome | Suspended:
        setting, digest, seed, bound = task
        instance, formulation = self._inputs.instances[digest], setting.formulation
        setting = setting._replace(budget=setting.budget.for_ships(len(instance.ships)))
        key = digest, formulation, bound
        if key not in self._problems:
            self._problems[key] = arrays_of(instance, formulation, bound)
        search, problem = self._search(setting.algorithm, model_of(instance)), self._problems[key]
        self._watch.restart()
        run = run_search(
            search, instance, formulation, problem, setting.params, seed, setting.budget
        )
        span = self._watch.span()
        if span.paused:
            seconds = self._seconds_allowed(setting)
            if seconds and span.paused > HARMLESS_PAUSE * seconds:
                return Suspended(SUSPENDED)
            if not seconds:  # the result is the same, and only the time is not
                run = run._replace(seconds=min(run.seconds, span.awake))
        return pack(setting, instance, seed, run)

    def _seconds_allowed(self, setting: Setting) -> float | None:
        """Returns when the clock stops a run, or None if its result does not depend on that."""
        if self._solvers[setting.algorithm].proves:
            return setting.budget.seconds or UNTIMED_PROOF_SECONDS
        return setting.budget.seconds

    def _search(self, algorithm: str, model: Model) -> SearchFunction:
        key = algorithm, model.name
        if key not in self._searches:
            code, limit = self._inputs.algorithms[algorithm], self._inputs.run_time_limit
            self._solvers[algorithm] = solver_from(algorithm.rsplit("@", 1)[0], code, limit)
            self._searches[key] = self._solvers[algorithm].load(model)
        return self._searches[key]


def preload(inputs: WorkerInputs) -> None:
    """Warms this process as far as it can without compiling, and without users' code."""
    built_in = {name: "" for name, code in inputs.algorithms.items() if not code}
    with until_compiling():
        Runner(inputs._replace(algorithms=built_in, metrics={})).warm()


class InProcessPool:
    """Runs each batch in the driver's own process, when its reply is asked for."""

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

    def expect(self, batches: int) -> None:
        pass

    def close(self) -> None:
        del self._runner
