"""The driver loop: start trials, take in runs, store them, and show them to Optuna."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pbap.storage.reading import Bounds, read_trials
from pbap.storage.records import Activity, Trial
from pbap.storage.writer import Writer
from pbap.study.definition.spec import Spec
from pbap.study.execution.arm_search import ArmSearch
from pbap.study.execution.failures import RUNS_OF_A_SETTING
from pbap.study.execution.interrupts import Interrupts
from pbap.study.execution.optuna_view import OptunaView
from pbap.study.execution.progress import Pace, Status, read_status
from pbap.study.execution.run_tracker import RunTracker
from pbap.workers.dispatcher import Dispatcher

TURN_SECONDS = 0.25  # for each part of the loop, so that none starves the others
REPORT_SECONDS = 0.5

logger = logging.getLogger(__name__)


class Driver:
    def __init__(
        self,
        spec: Spec,
        writer: Writer,
        dispatcher: Dispatcher,
        bounds: Bounds,
        interrupts: Interrupts,
    ) -> None:
        self._writer, self._dispatcher, self._interrupts = writer, dispatcher, interrupts
        self._tracker = RunTracker(spec, writer, dispatcher, bounds)
        database = writer.database
        stored = writer.persist(lambda: read_trials(database, spec.name))
        # A second attempt tries every setting, as the first ones may be the only ones that fail.
        self._may_give_up = not any(trial.done or trial.failed for trial in stored)
        self._arms = [
            ArmSearch(spec, name, [trial for trial in stored if trial.arm == name], self._tracker)
            for name in spec.arms
        ]
        self._views = {name: OptunaView(database, spec, name) for name in spec.arms}
        self._pace = Pace()
        self._activity = Activity(0, 0.0)
        self._next_report = 0.0

    def run(self, report: Callable[[Status], None]) -> None:
        for view in self._views.values():
            self._write(view.open)
        while not all(arm.finished and not self._unpublished(arm) for arm in self._arms):
            self._report(report)
            self._start_trials()
            # With trials still to publish there is no time to wait.
            wait = 0 if any(map(self._unpublished, self._arms)) else TURN_SECONDS
            answers = self._dispatcher.exchange(wait)
            with self._interrupts.held():
                self._tracker.record(answers)
                ended = [trial for arm in self._arms for trial in arm.advance()]
            self._store(ended)
            self._interrupts.check()
            self._publish()
            if self._gives_up():
                return
        if self._tracker.failures.hopeless:
            logger.warning(
                "A setting whose first %d runs all failed in the same way was not run further: %s",
                RUNS_OF_A_SETTING,
                _gist(self._tracker.failures.hopeless_error),
            )

    def _gives_up(self) -> bool:
        error = self._may_give_up and self._tracker.failures.common_error
        if not error or all(arm.finished for arm in self._arms):
            return False
        logger.warning(
            "Stopped early, as every run failed in the same way: %s\nIf other settings may work,"
            " resume the study: it then tries them all.",
            _gist(error),
        )
        return True

    def _start_trials(self) -> None:
        deadline = time.monotonic() + TURN_SECONDS
        while self._dispatcher.needs_tasks and time.monotonic() < deadline:
            # Arms take turns, so that a running study can be compared.
            if not any(
                arm.start_trial() for arm in sorted(self._arms, key=lambda a: len(a.trials))
            ):
                break

    def _store(self, ended: list[Trial]) -> None:
        for trial in ended:
            view = self._views[trial.arm]
            # A failed trial has now succeeded, and Optuna cannot change a finished one.
            if trial.stage == "tuning" and trial.number < view.published and trial.state != "FAIL":
                self._write(view.remove)
        self._write(lambda: self._tracker.store(self._activity))
        self._tracker.forget_all_but(
            {results for arm in self._arms for results in arm.results_in_use()}
        )

    def _unpublished(self, arm: ArmSearch) -> bool:
        return self._views[arm.name].published < arm.settled

    def _publish(self) -> None:
        deadline = time.monotonic() + TURN_SECONDS
        for arm in self._arms:
            view = self._views[arm.name]
            while self._unpublished(arm) and time.monotonic() < deadline:
                self._write(partial(view.publish, arm.trials[view.published]))

    def _report(self, report: Callable[[Status], None]) -> None:
        started = time.monotonic()
        if started < self._next_report:
            return
        status = self._writer.persist(
            lambda: read_status(self._writer.database, self._writer.study)
        )
        # Counting gets slower as trials pile up, so it gets a fixed share of the time.
        self._next_report = started + max(REPORT_SECONDS, 100 * (time.monotonic() - started))
        pace = self._pace.measure(status) if self._tracker.computed else (0.0, None)
        self._activity = Activity(self._dispatcher._workers, *pace)
        report(replace(status, **self._activity._asdict()))

    def _write(self, action: Callable[[], None]) -> None:
        def whole() -> None:
            with self._interrupts.held():
                action()

        self._writer.persist(whole)


def _gist(error: str) -> str:
    """The error without the frames of its traceback."""
    lines = (line for line in error.splitlines() if not line.startswith((" ", "Traceback")))
    return " ".join(filter(None, lines))[:1000]
