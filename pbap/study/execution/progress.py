"""How far a study is."""

import time
from collections import deque
from dataclasses import dataclass

from pbap.storage.database import Database
from pbap.storage.reading import count_trials, is_running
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


def read_status(database: Database, record: StudyRecord) -> Status:
    spec = Spec.model_validate(record.spec)
    counts = count_trials(database, spec.name)
    ended = [count for count in counts if count.state != "RUNNING"]
    tuning = [count for count in ended if count.stage == "tuning"]
    trials_done = sum(count.trials for count in tuning)
    held_out_done = sum(count.trials for count in ended) - trials_done
    saved = sum(c.trials * spec.tuning.size - c.planned for c in tuning if c.state == "PRUNED")
    failed = sum(count.failed for count in counts)
    tested = not spec.test or held_out_done == 2 * len(spec.arms)
    running = is_running(database, spec.name)
    return Status(
        name=spec.name,
        running=running,
        finished=trials_done == spec.trials and tested and not failed,
        trials_done=trials_done,
        trials_total=spec.trials,
        runs_done=sum(count.done for count in counts),
        runs_failed=failed,
        runs_saved=saved,
        runs_total=spec.runs - saved,
        seconds_left=record.seconds_left if running else None,
    )


class Pace:
    """Estimates the time left from the last few minutes."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque(maxlen=300)

    def seconds_left(self, runs_left: int) -> float | None:
        now = time.monotonic()
        if not self._samples or now - self._samples[-1][0] > 1:
            self._samples.append((now, runs_left))
        then, left_then = self._samples[0]
        if left_then <= runs_left or now - then < 1:
            return None
        return runs_left * (now - then) / (left_then - runs_left)
