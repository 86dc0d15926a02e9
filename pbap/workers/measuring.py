"""Works out a study's stored metrics from a plan, on a worker."""

import time
from collections.abc import Sequence
from typing import Protocol

from pbap.errors import PbapError
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.solvers.delays.metric import DelayMetric, is_delay_code
from pbap.solvers.models import unpack_plan
from pbap.solvers.plugins.metric import FunctionMetric
from pbap.workers.tasks import Measured, MetricTask, WorkerInputs


class Metric(Protocol):
    """A metric whose values are stored, since reading a study must not work them out."""

    revision: str

    def measure(self, instance: Instance, visits: Sequence[Visit]) -> float:
        """Returns a finite number, or raises a `PbapError` that says why there is none."""


def metric_from(name: str, code: str, run_time_limit: float | None) -> Metric:
    """Returns the metric that a study has stored as this code."""
    if is_delay_code(code):
        return DelayMetric(name, code)
    return FunctionMetric(name, code, run_time_limit)


class Measurer:
    """Answers metric tasks, and keeps the metrics loaded for the next ones."""

    def __init__(self, inputs: WorkerInputs) -> None:
        self._instances = inputs.named_instances
        self._metrics = {
            name: metric_from(name, code, inputs.run_time_limit)
            for name, code in inputs.metrics.items()
        }

    def measure(self, task: MetricTask) -> Measured:
        started = time.perf_counter()
        instance = self._instances[task.name]
        visits = unpack_plan(task.plan).visits(instance)
        values: dict[str, float | str] = {}
        for name in task.metrics:
            try:
                values[name] = self._metrics[name].measure(instance, visits)
            except PbapError as error:
                values[name] = str(error)
        return Measured(values, time.perf_counter() - started)
