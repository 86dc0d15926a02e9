"""Cuts tasks into batches, keeps the pool fed, and tries again what fails."""

import itertools
import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterator

from pbap.solvers.outcome import Outcome
from pbap.workers.tasks import (
    Answer,
    BoundTask,
    Fault,
    Measured,
    MetricTask,
    Pool,
    Reply,
    RunTask,
    Suspended,
    Task,
)

BATCH_SECONDS = 0.5
LARGEST_BATCH = 2_000
TRIES = 3
NOTICE_SECONDS = 60  # one pause hits the runs of all workers, and needs only one notice

logger = logging.getLogger(__name__)


class Dispatcher:
    """Takes tasks in any number, and returns each with its answer."""

    def __init__(self, start_pool: Callable[[], Pool]) -> None:
        self._start_pool = start_pool
        self._pool: Pool | None = None  # started by the first task, so a finished study needs none
        self._backlog: deque[Iterator[Task]] = deque()
        self._unsent = 0
        self._retries: deque[tuple[Task, int]] = deque()  # each goes alone; with its tries so far
        self._sent: dict[int, tuple[list[Task], int]] = {}
        self._batch_ids = itertools.count()
        self._pace: dict[tuple[str, str, str], float] = {}  # seconds per unit of budget
        self._metric_seconds = math.inf  # of the latest metric task
        self._batch_size = 1.0  # of a batch, had there been enough tasks to fill it
        self._next_notice = 0.0
        self.skip: Callable[[Task], bool] | None = None  # tasks that are no longer wanted

    @property
    def idle(self) -> bool:
        return not (self._unsent or self._retries or self._sent)

    @property
    def workers(self) -> int:
        """The number of workers that are ready."""
        return self._pool.workers if self._pool else 0

    @property
    def needs_tasks(self) -> bool:
        """Whether too few tasks wait to fill two batches for each worker."""
        return self._unsent < 2 * self._workers * min(2 * self._batch_size, LARGEST_BATCH)

    def add(self, tasks: Iterator[Task], count: int, *, first: bool = False) -> None:
        """Queues tasks, which are taken from the iterator only as they are sent."""
        if count:
            self._backlog.insert(0 if first else len(self._backlog), tasks)
            self._unsent += count

    def exchange(self, seconds: float) -> list[tuple[Task, Answer]]:
        """Sends what the pool has room for, and returns the tasks that are settled."""
        if self.idle:
            return []
        if self._pool is None:
            self._pool = self._start_pool()
        while len(self._sent) < 2 * self._workers + 1 and (self._retries or self._unsent):
            if self._retries:
                task, tries = self._retries.popleft()
                batch = [task]
            else:
                batch, tries = self._next_batch(), 0
            if not batch or (tries and self.skip and self.skip(batch[0])):
                continue
            batch_id = next(self._batch_ids)
            self._sent[batch_id] = batch, tries
            self._pool.send(batch_id, batch)
        self._pool.expect(len(self._retries) + math.ceil(self._unsent / self._batch_size))
        replies = self._pool.receive(seconds)
        return [pair for batch_id, reply in replies for pair in self._settle(batch_id, reply)]

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()

    @property
    def _workers(self) -> int:
        return max(1, self.workers)

    def _next_batch(self) -> list[Task]:
        # The last tasks are shared out, so that no worker idles while another has a full batch.
        size = min(LARGEST_BATCH, math.ceil(self._unsent / self._workers))
        batch: list[Task] = []
        seconds = 0.0
        while self._unsent and len(batch) < size and seconds < BATCH_SECONDS:
            task = next(self._backlog[0], None)
            if task is None:
                self._backlog.popleft()
                continue
            self._unsent -= 1
            if not (self.skip and self.skip(task)):
                batch.append(task)
                seconds += self._estimate(task)
        if seconds:
            full = len(batch) * max(1, BATCH_SECONDS / seconds)
            self._batch_size = min(full, LARGEST_BATCH)
        return batch

    def _estimate(self, task: Task) -> float:
        if isinstance(task, BoundTask):
            return BATCH_SECONDS
        if isinstance(task, MetricTask):
            return self._metric_seconds
        return self._pace.get(_kind(task), math.inf) * task.setting.budget.amount

    def _settle(self, batch_id: int, reply: Reply) -> Iterator[tuple[Task, Answer]]:
        batch, tries = self._sent.pop(batch_id)
        if isinstance(reply, Fault):
            if len(batch) > 1:  # any of them may have killed the worker
                self._retries.extend((task, 0) for task in batch)
                return
            reply = [reply]
        unfinished = batch[len(reply) :]
        if unfinished:
            self._backlog.appendleft(iter(unfinished))
            self._unsent += len(unfinished)
        for task, answer in zip(batch, reply, strict=False):
            if isinstance(answer, Fault) and tries + 1 < TRIES:
                self._retries.append((task, tries + 1))
                if isinstance(answer, Suspended):
                    self._tell_of_pause()
                continue
            if isinstance(answer, Outcome) and isinstance(task, RunTask):
                kind, pace = _kind(task), answer.seconds / task.setting.budget.amount
                self._pace[kind] = (self._pace.get(kind, pace) + pace) / 2
            elif isinstance(answer, Measured):
                self._metric_seconds = answer.seconds
            yield task, answer

    def _tell_of_pause(self) -> None:
        if time.monotonic() >= self._next_notice:
            self._next_notice = time.monotonic() + NOTICE_SECONDS
            logger.warning("note: runs that were suspended have lost time, so they are repeated.")


def _kind(task: RunTask) -> tuple[str, str, str]:
    return task.setting.algorithm, task.setting.budget.unit, task.instance
