"""How far a study is."""

import time
from collections import deque
from dataclasses import dataclass
from typing import Literal

from pbap.storage.database import Database
from pbap.storage.reading import count_trials, is_running, read_progress, read_study
from pbap.storage.records import StudyRecord
from pbap.study.definition.spec import Spec


@dataclass(frozen=True, kw_only=True)
class Status:
    """A study's progress, as `status`, `run`, `resume` and `copy` return it.

    Runs are counted for each trial, as `export` lists them, even where trials share them.

    Attributes:
        name: The study's name.
        running: A driver is working on the study now.
        finished: Every trial and the held-out test have ended, and no run has failed.
        trials_done: The trials that have ended, including pruned and failed ones.
        trials_total: The trials of all arms together.
        runs_done: The runs that are stored, including held-out ones.
        runs_failed: The runs that failed. `resume` tries them again.
        runs_saved: The runs that racing has skipped.
        runs_total: The study's runs, less `runs_saved`.
        seconds_left: An estimate, or None if the study is not running or has just started.
        state: "running", "finished", "failed" (not running, and some runs have failed) or
            "stopped". It always follows from `running`, `finished` and `runs_failed`.
        workers: How many workers are ready, or None if the study is not running.
        runs_per_second: The rate over the last few minutes, or None if the study is not running.

    Example:
        >>> import pbap
        >>> study = {"name": "demo", "instances": ["paper:1"], "seeds": 2, "arms": {"fcfs": {}}}
        >>> status = pbap.run(study, workers=0)
        >>> status.runs_done, status.runs_total
        (2, 2)
    """

    name: str
    running: bool
    finished: bool
    trials_done: int
    trials_total: int
    runs_done: int
    runs_failed: int
    runs_saved: int
    runs_total: int
    seconds_left: float | None
    state: Literal["running", "stopped", "finished", "failed"] = "stopped"
    workers: int | None = None
    runs_per_second: float | None = None

    def __post_init__(self) -> None:
        resting = "finished" if self.finished else "failed" if self.runs_failed else "stopped"
        object.__setattr__(self, "state", "running" if self.running else resting)


def read_status(database: Database, study: str | StudyRecord) -> Status:
    """Returns the study's progress without reading its spec, which can be large."""
    name = study if isinstance(study, str) else study.name
    # Before the counts, so that a study that ends meanwhile is not called stopped.
    running = name.isprintable() and is_running(database, name)
    size, activity = read_progress(database, name)
    size = size or Spec.model_validate(read_study(database, name).spec).size
    counts = count_trials(database, name)
    ended = [count for count in counts if count.state != "RUNNING"]
    tuning = [count for count in ended if count.stage == "tuning"]
    trials_done = sum(count.trials for count in tuning)
    held_out_done = sum(count.trials for count in ended) - trials_done
    saved = sum(c.trials * size.runs_per_trial - c.planned for c in tuning if c.state == "PRUNED")
    failed = sum(count.failed for count in counts)
    tested = held_out_done == size.held_out_trials
    return Status(
        name=name,
        running=running,
        finished=trials_done == size.trials and tested and not failed,
        trials_done=trials_done,
        trials_total=size.trials,
        runs_done=sum(count.done for count in counts),
        runs_failed=failed,
        runs_saved=saved,
        runs_total=size.runs - saved,
        **(activity._asdict() if running else {"seconds_left": None}),
    )


class Pace:
    """Estimates the rate and the time left from the last few minutes."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, int, int]] = deque(maxlen=600)

    def measure(self, status: Status) -> tuple[float, float | None]:
        """Returns the runs a second, and the seconds left.

        Runs that racing skips count only for the latter.
        """
        now, done = time.monotonic(), status.runs_done + status.runs_failed
        left = status.runs_total - done
        if not self._samples or (now - self._samples[-1][0] > 1 and left != self._samples[-1][2]):
            self._samples.append((now, done, left))
        # The earlier half is left out, and with it the time that workers took to compile.
        then, done_then, left_then = self._samples[len(self._samples) // 2]
        if left_then <= left or now - then < 1:
            return 0.0, None
        return max(0, done - done_then) / (now - then), left * (now - then) / (left_then - left)
