"""Ctrl-C, SIGTERM and the time limit stop a study at once, but never in the middle of a step."""

import _thread
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self


class Interrupts:
    def __init__(self, deadline: float | None, on_interrupt: Callable[[], None]) -> None:
        self._on_interrupt = on_interrupt  # called at once, even while interrupts are held
        self._deadline = deadline  # by time.monotonic
        self._previous: dict[signal.Signals, Any] = {}
        self._timer: threading.Timer | None = None
        self._received = 0
        self._held = True  # until `start`

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._previous[number] = signal.signal(number, self._handle)
            if self._deadline is not None:
                self._timer = threading.Timer(
                    self._deadline - time.monotonic(), _thread.interrupt_main
                )
                self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @property
    def out_of_time(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline

    @property
    def received(self) -> bool:
        return self._received > 0 or self.out_of_time

    def check(self) -> None:
        """Raises if an interrupt came, even one that a library swallowed, as a compiler does."""
        if self.received:
            self._on_interrupt()
            raise KeyboardInterrupt

    def start(self) -> None:
        self._held = False
        self.check()

    def stop(self) -> None:
        """Marks the study as ending, so that a first signal changes nothing."""
        self._held = True
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()

    @contextmanager
    def held(self) -> Iterator[None]:
        before, self._held = self._held, True
        try:
            yield
        finally:
            self._held = before

    def _handle(self, *_: object) -> None:
        self._received += 1
        self._on_interrupt()
        if not self._held or self._received > 2:  # a user who insists is not kept waiting
            raise KeyboardInterrupt
