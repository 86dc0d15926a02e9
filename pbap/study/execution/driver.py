"""The driver loop: start trials, exchange runs with the workers, and pass the results on."""

import gc
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pbap.analysis.error_text import headline
from pbap.analysis.wording import count
from pbap.storage.reading import Bounds, read_trials
from pbap.storage.records import Activity, Trial
from pbap.study.definition.size import with_totals
from pbap.study.definition.spec import Spec
from pbap.study.execution.arm_search import ArmSearch
from pbap.study.execution.failures import RUNS_OF_A_SETTING
from pbap.study.execution.interrupts import Interrupts
from pbap.study.execution.progress import Pace, Status, read_status
from pbap.study.execution.recorder import BACKLOG_BYTES, Recorder
from pbap.study.execution.run_tracker import RunTracker
from pbap.workers.dispatcher import Dispatcher

WAIT_SECONDS = 0.25  # for the workers, when there is nothing else to do
# How long to start trials before turning to the workers, who each have a batch in reserve. A longer
# turn makes fuller batches, but an adaptive search needs each result soon.
TURN_SECONDS, ADAPTIVE_TURN_SECONDS = 0.25, 0.02
LARGEST_GROUP = 128  # of trials that start together
REPORT_SECONDS = 0.5
REPORT_SHARE = 1 / 30  # of the driver's time, at most

logger = logging.getLogger(__name__)


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Collects garbage rarely, since runs come and go by the thousand and form no cycles."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 50_000), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


class Driver:
    def __init__(
        self,
        spec: Spec,
        recorder: Recorder,
        dispatcher: Dispatcher,
        bounds: Bounds,
        interrupts: Interrupts,
        in_process: bool,
    ) -> None:
        self._spec, self._name, self._recorder = spec, spec.name, recorder
        self._dispatcher, self._interrupts = dispatcher, interrupts
        # Runs in this process would keep Python's lock from the recorder, so the two take turns.
        self._backlog = 0 if in_process else BACKLOG_BYTES
        self._turn = ADAPTIVE_TURN_SECONDS if spec.adaptive else TURN_SECONDS
        self._tracker = RunTracker(spec, recorder, dispatcher, bounds)
        stored = recorder.read(lambda database: read_trials(database, spec.name))
        # A second attempt tries every setting, as the first ones may be the only ones that fail.
        self._may_give_up = not any(trial.done or trial.failed for trial in stored)
        self._arms = [
            ArmSearch(spec, name, [trial for trial in stored if trial.arm == name], self._tracker)
            for name in spec.arms
        ]
        self._pace = Pace()
        self._next_report = 0.0

    @_rare_garbage_collection()
    def run(self, report: Callable[[Status], None]) -> None:
        if self._spec.metrics:
            self._measure_ended_trials(report)
        while not all(arm.finished for arm in self._arms):
            self._report(report)
            self._exchange(0 if self._start_trials() else WAIT_SECONDS)
            if self._gives_up():
                return
        for name, failures in self._tracker.metric_failures.items():
            logger.warning(
                "Warning: the metric %s has no value for %s. All runs are stored. %s\nMend it, and"
                " run the study again.",
                *(name, count(failures, "run"), self._tracker.metric_errors[name]),
            )
        if self._tracker.failures.hopeless:
            logger.warning(
                "A setting whose first %d runs all failed in the same way was not run further: %s",
                RUNS_OF_A_SETTING,
                headline(self._tracker.failures.hopeless_error),
            )

    def _exchange(self, seconds: float) -> None:
        """Takes the answers that come within that time, and passes on all that follows."""
        answers = self._dispatcher.exchange(seconds)
        with self._interrupts.held():
            self._tracker.record(answers)
            settled = [trial for arm in self._arms for trial in _advance(arm)]
            self._tracker.submit(settled, self._raised_totals())
        self._interrupts.check()
        self._tracker.dispatch()
        self._recorder.wait(self._backlog if answers else BACKLOG_BYTES)
        self._tracker.forget_all_but(
            {results for arm in self._arms for results in arm.results_in_use()}
        )

    def _measure_ended_trials(self, report: Callable[[Status], None]) -> None:
        """Works out a metric that is new, was edited or has failed, from the stored plans."""
        ended = (pair for arm in self._arms for pair in arm.ended_settings())
        distinct = {(setting.key, stage == "tuning"): (setting, stage) for setting, stage in ended}
        for setting, stage in distinct.values():
            self._tracker.results(setting, stage)
            self._tracker.dispatch()
            self._exchange(0)
            while not self._dispatcher.needs_tasks:
                self._report(report)
                self._exchange(WAIT_SECONDS)
        while not self._dispatcher.idle:
            self._exchange(WAIT_SECONDS)

    def _raised_totals(self) -> Spec | None:
        """Returns the spec with its new totals, if racing has left room for more trials."""
        totals = {arm.name: arm.total for arm in self._arms}
        if all(self._spec.arms[name].trials == total for name, total in totals.items()):
            return None
        self._spec = with_totals(self._spec, totals)
        return self._spec

    def _gives_up(self) -> bool:
        error = self._may_give_up and self._tracker.failures.common_error
        if not error or all(arm.finished for arm in self._arms):
            return False
        logger.warning(
            "Stopped early, as every run failed in the same way: %s\nIf other settings may work,"
            " resume the study: it then tries them all.",
            headline(error),
        )
        return True

    def _start_trials(self) -> bool:
        """Starts them in groups that double, since each group costs a query."""
        deadline, started = time.monotonic() + self._turn, 0
        while self._dispatcher.needs_tasks and time.monotonic() < deadline:
            goal = started + min(started + 1, LARGEST_GROUP)
            while started < goal and time.monotonic() < deadline and self._start_trial():
                started += 1
            self._tracker.dispatch()
            if started < goal:
                break
        return started > 0

    def _start_trial(self) -> bool:
        """Starts a trial of the arm with the fewest, so that a running study can be compared."""
        return any(arm.start_trial() for arm in sorted(self._arms, key=lambda a: len(a.trials)))

    def _report(self, report: Callable[[Status], None]) -> None:
        started = time.monotonic()
        if started < self._next_report:
            return
        status = self._recorder.read(lambda database: read_status(database, self._name))
        # Counting gets slower as trials pile up, so it gets a fixed share of the time.
        self._next_report = started + max(
            REPORT_SECONDS, (time.monotonic() - started) / REPORT_SHARE
        )
        pace = self._pace.measure(status) if self._tracker.computed else (0.0, None)
        self._recorder.activity = activity = Activity(self._dispatcher.workers, *pace)
        report(replace(status, **activity._asdict()))


def _advance(arm: ArmSearch) -> list[Trial]:
    """Returns the trials that have now ended with none before them still open."""
    before = arm.settled
    arm.advance()
    return arm.trials[before : arm.settled]
