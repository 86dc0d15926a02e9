"""Shows a running study on standard error: a bar on a terminal, and else a line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pbap.cli.printing import console, duration, note

if TYPE_CHECKING:
    from pbap.study.execution.progress import Status

Show = Callable[["Status"], None]


@contextmanager
def progress_display() -> Iterator[Show]:
    if not (sys.stderr.isatty() and console(stderr=True).is_interactive):
        yield _lines()
        return
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn(), BarColumn(16), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda status: bar.update(
            task, description=_describe(status), completed=status.runs_done, total=status.runs_total
        )


def _lines() -> Show:
    started = due = time.monotonic()

    def show(status: "Status") -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            note(f"{status.name}: {_describe(status)}")
            due = now + min(max(5, (now - started) / 10), 300)

    return show


def _describe(status: "Status") -> str:
    parts = [
        f"{status.runs_done:,}/{status.runs_total:,} runs",
        f"{status.trials_done:,}/{status.trials_total:,} trials",
    ]
    if status.runs_failed:
        parts.append(f"{status.runs_failed:,} failed")
    if status.seconds_left is not None:
        parts.append(f"{duration(status.seconds_left)} left")
    elif not status.runs_done:
        parts.append("starting (slow the first time)")
    return ", ".join(parts)
