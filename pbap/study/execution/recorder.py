"""Stores the driver's results from a thread, so that the workers do not wait for the database."""

import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, Self, TypeVar

from pbap.solvers.outcome import Outcome
from pbap.storage import writing
from pbap.storage.database import Database
from pbap.storage.records import Activity, Failure, MetricValue, Trial
from pbap.storage.study_writer import Writer, retry_on_disconnect
from pbap.study.definition.spec import Spec
from pbap.study.execution.optuna_view import OptunaView

WRITE_SECONDS = 0.25  # between transactions, and between heartbeats to PostgreSQL
BACKLOG_BYTES = 24_000_000  # with more than this unstored, the driver waits
RUN_BYTES, TRIAL_BYTES = 600, 3_000  # in memory, roughly, without plan and curve

Result = TypeVar("Result")


@dataclass
class Changes:
    """What one transaction stores: runs, the trials that count them, and Optuna's view of those."""

    runs: list[Outcome] = field(default_factory=list)
    metrics: list[MetricValue] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    trials: dict[tuple[str, str, int], Trial] = field(default_factory=dict)
    settled: list[Trial] = field(default_factory=list)  # the next ones for Optuna, in order
    bounds: dict[tuple[str, str], tuple[float, bool]] = field(default_factory=dict)
    spec: Spec | None = None  # if these trials have left room for more

    def size(self) -> int:
        runs = sum(RUN_BYTES + len(run.curve) + len(run.plan) for run in self.runs)
        errors = sum(RUN_BYTES + len(failure.error) for failure in self.failures)
        runs += sum(RUN_BYTES + len(value.error or "") for value in self.metrics)
        return (
            runs + errors + TRIAL_BYTES * (len(self.trials) + len(self.settled) + len(self.bounds))
        )

    def add(self, later: "Changes") -> None:
        self.runs += later.runs
        self.metrics += later.metrics
        self.failures += later.failures
        self.trials |= later.trials
        self.settled += later.settled
        self.bounds |= later.bounds
        self.spec = later.spec or self.spec


# Changes come with the total of bytes that has been submitted up to them.
Message = tuple[Changes, int] | Literal["hurry", "close"]


class Recorder:
    """Writes the driver's changes from a thread.

    While it is open, only that thread uses the writer. The driver reads through `read`.
    """

    def __init__(self, writer: Writer, spec: Spec, views: Mapping[str, OptunaView]) -> None:
        self._writer, self._spec, self._views = writer, spec, views
        self._reader = writer.database.new_reader()
        self._thread = threading.Thread(target=self._work, name="pbap-recorder", daemon=True)
        # Unlike a lock, these queues stay sound if Ctrl-C strikes in the middle of a call.
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._written: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._error: BaseException | None = None
        self.submitted = self.stored = 0  # both in bytes, since the start
        self.activity = self._stored_activity = Activity(0, 0.0)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._reader.close()
        self._inbox.put("close")
        self._thread.join()
        if self._error and self.stored < self.submitted and error is not self._error:
            raise self._error

    def submit(self, changes: Changes) -> None:
        """Queues the changes without waiting. They must not be touched afterwards."""
        if size := changes.size():
            self.submitted += size
            self._inbox.put((changes, self.submitted))

    def wait(self, backlog: int = 0) -> None:
        """Returns once at most so many bytes are unstored, or raises what stopped the thread."""
        if self.submitted - self.stored > backlog:
            self._inbox.put("hurry")
        while not self._error and self.submitted - self.stored > backlog:
            with suppress(queue.Empty):  # a signal that reaches another thread ends no wait
                self._written.get(timeout=0.1)
        if self._error:
            raise self._error

    def read(self, query: Callable[[Database], Result]) -> Result:
        def attempt(_again: bool) -> Result:
            if self._error:
                raise self._error
            return query(self._reader)

        return retry_on_disconnect(self._reader, attempt)

    def _work(self) -> None:
        closing, due = False, 0.0
        try:
            while not closing:
                changes, total, closing = self._collect(due)
                due = time.monotonic() + WRITE_SECONDS
                if total > self.stored or self.activity != self._stored_activity:
                    self._writer.persist(partial(self._store, changes))
                elif not closing:
                    self._writer.persist(self._writer.send_heartbeat)
                del changes
                self.stored = total
                if self._written.empty():
                    self._written.put(None)
        except BaseException as error:
            self._error = error

    def _collect(self, due: float) -> tuple[Changes, int, bool]:
        """Returns the changes that come until `due`, their total, and whether they are the last."""
        changes, total, closing = Changes(), self.stored, False
        with suppress(queue.Empty):
            while True:
                message = self._inbox.get(timeout=max(0, due - time.monotonic()))
                if isinstance(message, str):
                    due, closing = 0.0, closing or message == "close"
                else:
                    changes.add(message[0])
                    total = message[1]
        return changes, total, closing

    def _store(self, changes: Changes) -> None:
        study, activity = self._writer.study, self.activity
        settled: dict[str, list[Trial]] = defaultdict(list)
        for trial in changes.settled:
            settled[trial.arm].append(trial)
        with self._writer.database.transaction(write=True) as connection:
            writing.add_bounds(connection, changes.bounds, self._spec.bound_revision)
            writing.add_runs(connection, changes.runs)
            writing.put_metric_values(connection, changes.metrics)
            writing.put_failures(connection, study, changes.failures)
            writing.put_trials(connection, study, changes.trials.values())
            if spec := changes.spec:
                writing.put_spec(connection, study, spec.model_dump(mode="json"), spec.size)
            for arm, trials in settled.items():
                self._views[arm].extend(connection, trials)
            if activity != self._stored_activity:
                writing.mark_study(connection, study, **activity._asdict())
        self._stored_activity = activity
