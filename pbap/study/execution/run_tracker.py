"""The runs that trials are waiting for, and all that is finished but not yet stored."""

from collections import defaultdict
from collections.abc import Set
from operator import attrgetter

import numpy as np

from pbap.solvers.outcome import Outcome, Setting
from pbap.storage import writing
from pbap.storage.reading import Bounds, read_runs
from pbap.storage.records import Activity, Failure, Stage, Trial
from pbap.storage.writer import Writer
from pbap.study.definition.spec import FIRST_TEST_SEED, Spec
from pbap.study.execution.failures import Failures
from pbap.study.search.run_order import RunOrder
from pbap.study.search.setting_runs import COLUMNS, FAILED, SettingRuns
from pbap.workers.dispatcher import Dispatcher
from pbap.workers.tasks import Answer, Fault, RunTask, Task

_row = attrgetter(*COLUMNS)


class RunTracker:
    _hopeless: Set[SettingRuns] = frozenset()  # a tracker that runs nothing has none

    def __init__(self, spec: Spec, writer: Writer, dispatcher: Dispatcher, bounds: Bounds) -> None:
        self._writer, self._dispatcher, self._bounds = writer, dispatcher, bounds
        self._orders = [RunOrder(spec, "tuning"), *([RunOrder(spec, "test")] if spec.test else [])]
        # One entry serves all trials with its setting, so no run is asked for twice.
        self._results: dict[tuple[str, bool], SettingRuns] = {}
        self._hopeless = set()
        self._runs: list[Outcome] = []
        self._failures: list[Failure] = []
        self._trials: dict[tuple[str, str, int], Trial] = {}
        self.computed = 0
        self.failures = Failures()

    def results(self, setting: Setting, stage: Stage) -> SettingRuns:
        key = setting.key, stage != "tuning"
        if key not in self._results:
            self._results[key] = self._writer.persist(lambda: self._load(setting, key[1]))
        return self._results[key]

    def ask(self, results: SettingRuns, runs: int) -> None:
        if not self.is_hopeless(results):
            self._dispatcher.add(*results.ask(runs))

    def is_hopeless(self, results: SettingRuns) -> bool:
        """Have its first runs all failed in the same way? The others are then not tried."""
        return results in self._hopeless

    def changed(self, trial: Trial) -> None:
        self._trials[trial.arm, trial.stage, trial.number] = trial

    def record(self, answers: list[tuple[Task, Answer]]) -> None:
        finished: dict[tuple[str, bool], list[Outcome]] = defaultdict(list)
        for task, answer in answers:
            assert isinstance(task, RunTask)
            key = _key(task)
            if isinstance(answer, Outcome):
                finished[key].append(answer)
                self.failures.succeeded(key)
            elif isinstance(answer, Fault) and not self.is_hopeless(results := self._results[key]):
                results.status[results.order.cell(task.instance, task.seed)] = FAILED
                error = answer.error.replace("\0", "").encode(errors="replace").decode()[-10_000:]
                self._failures.append(Failure(key[0], task.instance, task.seed, error))
                self.failures.failed(key, error)
                if key in self.failures.hopeless:
                    self._hopeless |= {results}
                    self._dispatcher.skip = self._is_skipped
        for key, outcomes in finished.items():
            self._runs += outcomes
            self.computed += len(outcomes)
            self._results[key].add(list(map(_row, outcomes)))

    def store(self, activity: Activity) -> None:
        """Runs and the trials that count them go in one transaction."""
        if not (self._runs or self._trials or self._failures):
            return
        study = self._writer.study
        with self._writer.database.transaction(write=True) as connection:
            writing.add_runs(connection, self._runs)
            writing.put_failures(connection, study, self._failures)
            writing.put_trials(connection, study, self._trials.values())
            writing.mark_study(connection, study, **activity._asdict())
        self._runs, self._failures, self._trials = [], [], {}

    def forget_all_but(self, needed: set[SettingRuns]) -> None:
        """Call it after `store`: what is forgotten must be in the storage."""
        needed = needed | self._hopeless  # runs of theirs may still be under way
        self._results = {
            key: results for key, results in self._results.items() if results in needed
        }

    def _is_skipped(self, task: Task) -> bool:
        return isinstance(task, RunTask) and _key(task) in self.failures.hopeless

    def _load(self, setting: Setting, held_out: bool) -> SettingRuns:
        order = self._orders[held_out]
        references = np.array(
            [self._bounds[digest, setting.formulation][0] for digest in order.digests]
        )
        results = SettingRuns(setting, order, references)
        database = self._writer.database
        for rows in read_runs(database, setting.key, order.digests, order.seeds, COLUMNS):
            results.add(rows)
            self.failures.succeeded((setting.key, held_out))
        return results


def _key(task: RunTask) -> tuple[str, bool]:
    return task.setting.key, task.seed >= FIRST_TEST_SEED
