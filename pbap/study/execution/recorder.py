"""Stores the driver's results from a thread, so that the workers do not wait for the database."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Self, TypeVar

from pbap.solvers.outcome import Outcome
from pbap.storage import writing
from pbap.storage.database import Database
from pbap.storage.records import Activity, Failure, Trial
from pbap.storage.writer import Writer, outlast
from pbap.study.definition.spec import Spec
from pbap.study.execution.optuna_view import OptunaView

WRITE_SECONDS = 0.25  # between transactions, and between signs of life to PostgreSQL
BACKLOG_BYTES = 24_000_000  # with more than this unstored, the driver waits
RUN_BYTES, TRIAL_BYTES = 600, 3_000  # in memory, roughly, without plan and curve

Result = TypeVar("Result")


@dataclass
class Changes:
    """What one transaction stores: runs, the trials that count them, and Optuna's view of those."""

    runs: list[Outcome] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    trials: dict[tuple[str, str, int], Trial] = field(default_factory=dict)
    settled: list[Trial] = field(default_factory=list)  # the next ones for Optuna, in order
    bounds: dict[tuple[str, str], tuple[float, bool]] = field(default_factory=dict)

    def size(self) -> int:
        runs = sum(RUN_BYTES + len(run.curve) + len(run.plan) for run in self.runs)
        errors = sum(RUN_BYTES + len(failure.error) for failure in self.failures)
        return (
            runs + errors + TRIAL_BYTES * (len(self.trials) + len(self.settled) + len(self.bounds))
        )

    def add(self, later: "Changes") -> None:
        self.runs += later.runs
        self.failures += later.failures
        self.trials |= later.trials
        self.settled += later.settled
        self.bounds |= later.bounds


class Recorder:
    """While it is open, only its thread uses the writer. The driver reads through `read`."""

    def __init__(self, writer: Writer, spec: Spec, views: Mapping[str, OptunaView]) -> None:
        self._writer, self._spec, self._views = writer, spec, views
        self._reader = writer.database.new_reader()
        self._thread = threading.Thread(target=self._work, name="pbap-recorder", daemon=True)
        self._changed = threading.Condition()
        self._pending = Changes()
        self._urgent = self._closing = False
        self._error: BaseException | None = None
        self.submitted = self.stored = 0  # both in bytes, since the start
        self.activity = self._stored_activity = Activity(0, 0.0)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._reader.close()
        with self._changed:
            self._closing = self._urgent = True
            self._changed.notify_all()
        self._thread.join()
        if self._error and self.stored < self.submitted and error is not self._error:
            raise self._error

    def submit(self, changes: Changes) -> None:
        """It never waits. The changes must not be touched afterwards."""
        with self._changed:
            self._pending.add(changes)
            self.submitted += changes.size()

    def wait(self, backlog: int = 0) -> None:
        """Returns once at most so many bytes are unstored, or raises what stopped the thread."""
        with self._changed:
            while not self._error and self.submitted - self.stored > backlog:
                self._urgent = True
                self._changed.notify_all()
                self._changed.wait(0.1)  # a signal may reach another thread, and not end this wait
            self._urgent = False
        if self._error:
            raise self._error

    def read(self, query: Callable[[Database], Result]) -> Result:
        def attempt(_again: bool) -> Result:
            if self._error:
                raise self._error
            return query(self._reader)

        return outlast(self._reader, attempt)

    def _work(self) -> None:
        closing, due = False, 0.0
        try:
            while not closing:
                with self._changed:
                    self._changed.wait_for(self._is_wanted, due - time.monotonic())
                    changes, self._pending = self._pending, Changes()
                    submitted, closing = self.submitted, self._closing
                due = time.monotonic() + WRITE_SECONDS
                if submitted > self.stored or self.activity != self._stored_activity:
                    self._writer.persist(partial(self._store, changes))
                elif not closing:
                    self._writer.persist(self._writer.show_life)
                del changes
                with self._changed:
                    self.stored = submitted
                    self._changed.notify_all()
        except BaseException as error:
            self._error = error

    def _is_wanted(self) -> bool:
        return self._closing or (self._urgent and self.submitted > self.stored)

    def _store(self, changes: Changes) -> None:
        study, activity = self._writer.study, self.activity
        settled: dict[str, list[Trial]] = defaultdict(list)
        for trial in changes.settled:
            settled[trial.arm].append(trial)
        with self._writer.database.transaction(write=True) as connection:
            writing.add_bounds(connection, changes.bounds, self._spec.bound_revision)
            writing.add_runs(connection, changes.runs)
            writing.put_failures(connection, study, changes.failures)
            writing.put_trials(connection, study, changes.trials.values())
            for arm, trials in settled.items():
                self._views[arm].extend(connection, trials)
            if activity != self._stored_activity:
                writing.mark_study(connection, study, **activity._asdict())
        self._stored_activity = activity
