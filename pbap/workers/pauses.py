"""Notices that a run was suspended: by Ctrl-Z, a batch system, a paused container or sleep.

A thread reads the clocks many times a second. Compiled code lets it, so a long gap between two
readings is a time in which the whole process stood still. A run may also wait for a child process
that alone is stopped, so the thread looks at the children now and then.
"""

import os
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psutil

from pbap.processes.child import descendants

READING_SECONDS = 0.05
SHORTEST_PAUSE_SECONDS = 0.4  # a busy machine causes shorter gaps
COMPUTING_SHARE = 0.25  # a process that used more of a core than this was not standing still
CHILDREN_SECONDS = 0.25  # the least time between two looks at the children
CHILDREN_SHARE = 0.01  # of a core: the most that these looks may cost


class Span(NamedTuple):
    """The seconds of a stretch of time, in two parts."""

    awake: float
    paused: float


class _Clocks(NamedTuple):
    steady: float  # on Linux and macOS it stands still while the machine sleeps
    wall: float  # this one goes on, and a user's algorithm may follow either
    processor: float

    @classmethod
    def now(cls) -> "_Clocks":
        return cls(time.perf_counter(), time.time(), time.process_time())


class PauseWatch:
    """A stopwatch that keeps the pauses apart. It works inside `watching`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._next_look = 0.0
        self.restart()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Runs the thread that reads the clocks."""
        done = threading.Event()
        threading.Thread(target=self._watch, args=(done,), daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def restart(self) -> None:
        """Starts a new span."""
        with self._lock:
            self._last = _Clocks.now()
            self._awake = self._paused = 0.0
            self._looked = self._last.steady
            self._next_look = max(self._next_look, self._looked + CHILDREN_SECONDS)
            self._stopped: dict[psutil.Process, float] = defaultdict(float)

    def span(self) -> Span:
        """Returns the time since `restart`."""
        with self._lock:
            self._read_clocks()
            # A run has not waited for a child that is still stopped.
            waits = [seconds for child, seconds in self._stopped.items() if not _is_stopped(child)]
            waited = max(waits, default=0.0)
            return Span(self._awake - waited, self._paused + waited)

    def _watch(self, done: threading.Event) -> None:
        while not done.wait(READING_SECONDS):
            with self._lock:
                computing = self._read_clocks()
                if not computing and self._last.steady >= self._next_look:
                    self._look_at_children()

    def _read_clocks(self) -> bool:
        """Counts the time since the last reading, and returns whether the process computed."""
        before, now = self._last, _Clocks.now()
        self._last = now
        gap = max(now.steady - before.steady, abs(now.wall - before.wall))
        computing = now.processor - before.processor > COMPUTING_SHARE * gap
        if gap >= SHORTEST_PAUSE_SECONDS and not computing:
            self._paused += gap
            self._looked = now.steady
        else:
            self._awake += now.steady - before.steady
        if computing:
            self._looked = now.steady
        return computing

    def _look_at_children(self) -> None:
        began, now = time.thread_time(), self._last.steady
        for child in filter(_is_stopped, descendants(os.getpid())):
            self._stopped[child] += now - self._looked
        cost = time.thread_time() - began
        self._looked, self._next_look = now, now + max(CHILDREN_SECONDS, cost / CHILDREN_SHARE)


def _is_stopped(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.status() == psutil.STATUS_STOPPED)
    return False
