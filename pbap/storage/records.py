"""Stored things as Python objects."""

import json
import time
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from pbap.problem.instance import Instance
from pbap.problem.json_form import as_plain, from_plain

State = Literal["RUNNING", "COMPLETE", "PRUNED", "FAIL"]
Stage = Literal["tuning", "test", "defaults"]


class StudyRecord(NamedTuple):
    name: str
    spec: dict[str, Any]
    provenance: dict[str, Any]


class Size(NamedTuple):
    """All that `status` needs of a study's spec."""

    trials: int
    runs: int
    runs_per_trial: int
    held_out_trials: int


class Activity(NamedTuple):
    """What a study's driver last reported."""

    workers: int | None = None
    runs_per_second: float | None = None
    seconds_left: float | None = None


# Of a finished trial that has not failed: the number of `infeasible` runs, the means of
# `service_time`, `gap`, `convergence` and any other objective, and the mean `curve`, whose points
# are evaluations and the best so far.
Summary = dict[str, Any]


@dataclass
class Trial:
    arm: str
    stage: Stage
    number: int  # on the held-out instances, the winner's
    setting: str
    params: dict[str, Any]
    state: State = "RUNNING"
    planned: int = 0  # its runs are the first so many of the study's order
    done: int = 0
    failed: int = 0
    summary: Summary = field(default_factory=dict)
    started: float = field(default_factory=time.time)
    ended: float | None = None

    def values(self, objectives: Sequence[str]) -> list[float] | None:
        """Returns its mean of each objective, or None unless it is complete."""
        return [self.summary[name] for name in objectives] if self.state == "COMPLETE" else None


class Failure(NamedTuple):
    setting: str
    instance: str
    seed: int
    error: str


class MetricValue(NamedTuple):
    """A stored metric of one run. It has a value or an error."""

    setting: str
    instance: str
    seed: int
    metric: str
    content: str
    value: float | None
    error: str | None


def pack_instance(instance: Instance) -> bytes:
    return zlib.compress(json.dumps(as_plain(instance), default=float).encode(), level=3)


def unpack_instance(packed: bytes) -> Instance:
    return from_plain(json.loads(zlib.decompress(packed)))
