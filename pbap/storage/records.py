"""Stored things as Python objects."""

import json
import time
import zlib
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypedDict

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


class Summary(TypedDict, total=False):
    """Means over a finished trial's runs. A failed trial has none."""

    infeasible: int
    service_time: float
    gap: float
    convergence: float
    curve: list[tuple[int, float]]  # evaluations, and the best so far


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
    summary: Summary = field(default_factory=lambda: Summary())
    started: float = field(default_factory=time.time)
    ended: float | None = None


class Failure(NamedTuple):
    setting: str
    instance: str
    seed: int
    error: str


def pack_instance(instance: Instance) -> bytes:
    return zlib.compress(json.dumps(as_plain(instance), default=float).encode(), level=3)


def unpack_instance(packed: bytes) -> Instance:
    return from_plain(json.loads(zlib.decompress(packed)))
