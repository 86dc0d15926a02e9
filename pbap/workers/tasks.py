"""What the driver asks of workers, and what it gets back."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from pbap.problem.instance import Formulation, Instance
from pbap.solvers.contract import Bound
from pbap.solvers.outcome import Outcome, Setting


class WorkerInputs(NamedTuple):
    """What each worker gets once."""

    instances: dict[str, Instance]  # by digest
    algorithms: dict[str, str]  # each `Arm.solver_key` with its `Solver.code`
    run_time_limit: float | None
    metrics: Mapping[str, str] = {}  # the code of each stored metric, by its name
    named_instances: Mapping[str, Instance] = {}  # for those: they see names, which no digest holds


class RunTask(NamedTuple):
    setting: Setting
    instance: str
    seed: int
    lower_bound: float


class BoundTask(NamedTuple):
    instance: str
    formulation: Formulation


class MetricTask(NamedTuple):
    """A finished run whose plan lacks the values of some stored metrics."""

    setting: str
    instance: str
    seed: int
    name: str  # of the instance
    plan: bytes
    metrics: tuple[str, ...]


class Measured(NamedTuple):
    values: dict[str, float | str]  # by metric: its value, or why it has none
    seconds: float


class Fault(NamedTuple):
    """Why a task has no answer."""

    error: str


class Suspended(Fault):
    """A run that follows the clock has lost part of its time, so its result does not count."""


Task = RunTask | BoundTask | MetricTask
Answer = Outcome | Bound | Measured | Fault

# A batch comes back with answers to its first tasks, or with a Fault if its worker died.
Reply = list[Answer] | Fault


class Pool(Protocol):
    """Workers that take batches of tasks, in this process or on Ray."""

    @property
    def workers(self) -> int:
        """The number of workers that are ready."""

    def send(self, batch_id: int, batch: list[Task]) -> None: ...

    def receive(self, seconds: float) -> list[tuple[int, Reply]]:
        """Returns the replies that have come. It waits at most so long for the first."""

    def expect(self, batches: int) -> None:
        """Tells how many more batches the driver would send now, if there were workers."""

    def close(self) -> None: ...
