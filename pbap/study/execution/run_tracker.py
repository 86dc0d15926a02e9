"""The runs that trials are waiting for, and all that is finished but not yet stored."""

from collections import Counter, defaultdict, deque
from copy import copy
from operator import attrgetter

import numpy as np

from pbap.solvers.outcome import Outcome, Setting
from pbap.storage.database import Database
from pbap.storage.reading import Bounds, settings_with_runs
from pbap.storage.records import Failure, Stage, Trial
from pbap.study.definition.spec import FIRST_TEST_SEED, Spec
from pbap.study.execution.failures import Failures
from pbap.study.execution.recorder import Changes, Recorder
from pbap.study.search.plan_metrics import PlanMetrics
from pbap.study.search.run_order import RunOrder
from pbap.study.search.setting_runs import COLUMNS, SettingRuns
from pbap.workers.dispatcher import Dispatcher
from pbap.workers.tasks import Answer, Fault, Measured, MetricTask, RunTask, Task

Key = tuple[str, bool]  # a setting, and whether its runs are held out

MAX_ERROR_LENGTH = 10_000

_row = attrgetter(*COLUMNS)
_plan = attrgetter("instance", "seed", "plan")


class RunTracker:
    """Finds the runs that trials ask for in the storage, or has the workers compute them."""

    def __init__(
        self, spec: Spec, recorder: Recorder, dispatcher: Dispatcher, bounds: Bounds
    ) -> None:
        self._recorder, self._dispatcher = recorder, dispatcher
        self._orders = [RunOrder(spec, "tuning"), *([RunOrder(spec, "test")] if spec.test else [])]
        self._references = {
            (held_out, form): np.array([bounds[digest, form][0] for digest in order.digests])
            for held_out, order in enumerate(self._orders)
            for form in spec.formulations
        }
        # One entry serves all trials with its setting, so no run is asked for twice.
        self._results: dict[Key, SettingRuns] = {}
        self._unread: dict[Key, SettingRuns] = {}
        self._wanted: list[tuple[SettingRuns, slice]] = []
        self._changes = Changes()
        self._touched: set[SettingRuns] = set()  # those with runs in `_changes`
        self._unstored: deque[tuple[int, set[SettingRuns]]] = deque()
        self.computed = 0
        self.failures = Failures()
        self._objectives = spec.objectives
        self._metrics = recorder.read(lambda database: PlanMetrics.of_stored(database, spec))
        self.metric_failures: Counter[str] = Counter()  # of the metrics that are no objective
        self.metric_errors: dict[str, str] = {}  # the first of each

    def results(self, setting: Setting, stage: Stage) -> SettingRuns:
        """Returns the setting's runs. They lack the stored ones until the next `dispatch`."""
        held_out = stage != "tuning"
        if (key := (setting.key, held_out)) not in self._results:
            references = self._references[held_out, setting.formulation]
            results = SettingRuns(setting, self._orders[held_out], references)
            self._results[key] = self._unread[key] = results
        return self._results[key]

    def ask(self, results: SettingRuns, runs: slice) -> None:
        self._wanted.append((results, runs))

    def dispatch(self) -> None:
        """Looks for the stored runs of all new settings at once, and queues those that it lacks."""
        if self._unread:
            self._measure(self._recorder.read(self._read_stored_runs))
            self._unread = {}
        for results, runs in self._wanted:
            if not results.hopeless:
                self._dispatcher.add(*results.ask(runs))
        self._wanted = []

    def changed(self, trial: Trial) -> None:
        self._changes.trials[trial.arm, trial.stage, trial.number] = trial

    def record(self, answers: list[tuple[Task, Answer]]) -> None:
        finished: dict[Key, list[Outcome]] = defaultdict(list)
        for task, answer in answers:
            if isinstance(task, MetricTask):
                self._record_metrics(task, answer)
                continue
            assert isinstance(task, RunTask)
            key = _key(task)
            if isinstance(answer, Outcome):
                finished[key].append(answer)
                self.failures.succeeded(key)
            elif isinstance(answer, Fault) and not self._results[key].hopeless:
                results = self._results[key]
                results.fail(task.instance, task.seed)
                error = _storable(answer.error)
                self._changes.failures.append(Failure(key[0], task.instance, task.seed, error))
                self.failures.failed(key, error)
                if key in self.failures.hopeless:
                    results.hopeless = True
                    self._dispatcher.skip = self._is_skipped
        for key, outcomes in finished.items():
            self._changes.runs += outcomes
            self._touched.add(self._results[key])
            self.computed += len(outcomes)
            self._results[key].add(list(map(_row, outcomes)))
            self._measure(self._metrics.add(self._results[key], map(_plan, outcomes), {}))

    def submit(self, settled: list[Trial], spec: Spec | None) -> None:
        """Hands all that has changed to the recorder.

        `settled` are the trials that Optuna gets next, and `spec` is given if its totals rose.
        """
        changes, self._changes = self._changes, Changes()
        changes.trials = {slot: copy(trial) for slot, trial in changes.trials.items()}
        changes.settled, changes.spec = settled, spec
        self._recorder.submit(changes)
        if self._touched:
            self._unstored.append((self._recorder.submitted, self._touched))
            self._touched = set()

    def forget_all_but(self, needed: set[SettingRuns]) -> None:
        """Forgets the other runs, if it can read them back from the storage.

        Call it after `submit`.
        """
        while self._unstored and self._unstored[0][0] <= self._recorder.stored:
            self._unstored.popleft()
        needed = needed.union(*(touched for _, touched in self._unstored))
        # Runs of hopeless settings may still be under way.
        self._results = {
            key: results
            for key, results in self._results.items()
            if results in needed or results.hopeless
        }

    def _measure(self, tasks: list[MetricTask]) -> None:
        for task in tasks:
            self._results[_key(task)].await_metrics(task.name, task.seed)
        self._dispatcher.add(iter(tasks), len(tasks), first=True)  # trials are waiting for them

    def _record_metrics(self, task: MetricTask, answer: Answer) -> None:
        """Stores the values. A run without a value of an objective fails its trial, but stays."""
        assert isinstance(answer, Measured | Fault)
        if isinstance(answer, Fault):  # its worker has died
            answer = Measured(dict.fromkeys(task.metrics, answer.error), 0.0)
        given = answer.values
        errors = {name: _storable(one) for name, one in given.items() if isinstance(one, str)}
        values = {name: one for name, one in given.items() if not isinstance(one, str)}
        self._changes.metrics += self._metrics.as_rows(task, {**values, **errors})
        results = self._results.get(_key(task))  # no trial may need them any more
        if results:
            results.set_metrics(task.name, task.seed, values)
            self._touched.add(results)
        for name, error in errors.items():
            if name not in self._objectives:
                self.metric_failures[name] += 1
                self.metric_errors.setdefault(name, f"On {task.name}, seed {task.seed}: {error}")
            elif results:
                results.fail(task.instance, task.seed)
                text = f"its plan is stored, but the metric {name} has no value: {error}"
                self._changes.failures.append(Failure(task.setting, task.instance, task.seed, text))

    def _is_skipped(self, task: Task) -> bool:
        return isinstance(task, RunTask) and _key(task) in self.failures.hopeless

    def _read_stored_runs(self, database: Database) -> list[MetricTask]:
        """Adds the stored runs of the new settings, and returns the metrics that these lack."""
        tasks = []
        stored = settings_with_runs(database, {setting for setting, _ in self._unread})
        for key, results in self._unread.items():
            if key[0] in stored:
                results.add_stored(database, key[0], results.order.digests)
                if results.changes:
                    self.failures.succeeded(key)
                tasks += self._metrics.add_stored(database, results, key[0])
        return tasks


def _key(task: RunTask | MetricTask) -> Key:
    setting = task.setting if isinstance(task, MetricTask) else task.setting.key
    return setting, task.seed >= FIRST_TEST_SEED


def _storable(error: str) -> str:
    return error.replace("\0", "").encode(errors="replace").decode()[-MAX_ERROR_LENGTH:]
