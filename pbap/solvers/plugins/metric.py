"""A user's function from a plan's DataFrame to a number."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from pbap.errors import InputError, PbapError
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.solvers.plugins.child import HostProcess, out_of_time
from pbap.solvers.plugins.copies import Copies, Layout
from pbap.solvers.plugins.program import FunctionInFile, PickledFunction, Program, program_from_json

LOAD_SECONDS = 120.0
CALL_SECONDS = 60.0  # unless the study has a `run_time_limit`
MOST_LOST_PROCESSES = 3  # in a row, after which a worker gives the function up

_HOST = "pbap.solvers.plugins.metric_host"


class FunctionMetric:
    """The stored function. None of it runs until it is checked or asked for a value."""

    def __init__(self, name: str, code: str, seconds: float | None = None) -> None:
        self.name, self.code = name, code
        self.program = program_from_json(json.loads(code)["program"])
        self.revision = self.program.digest
        self._seconds = seconds or CALL_SECONDS
        self._host = HostProcess(f"the metric {name}", _HOST)
        self._copies = Copies([self.program], self._host.stop)
        self._known: set[str] = set()  # the instances that the host holds
        self._losses: list[PbapError] = []

    def check(self) -> None:
        """Imports the function in a child process, and refuses it if that fails."""
        try:
            self._copies.use(self._start)
        except PbapError as error:
            raise InputError(str(error)) from None
        finally:
            self._host.stop()

    def measure(self, instance: Instance, visits: Sequence[Visit]) -> float:
        """Returns the plan's value, which is finite, or raises a `PbapError` that says why not."""
        if len(self._losses) >= MOST_LOST_PROCESSES:
            raise self._losses[-1].with_traceback(None)
        try:
            value, _ = self._copies.use(partial(self._measure, instance, visits))
        except PbapError as error:
            self._losses = [] if self._host.alive else [*self._losses, error]
            raise
        self._losses = []
        return value

    def _measure(self, instance: Instance, visits: Sequence[Visit], layouts: list[Layout]) -> float:
        if not self._host.alive:
            self._start(layouts)
        if instance.name not in self._known:
            self._host.ask("take", instance, seconds=LOAD_SECONDS)
            self._known.add(instance.name)
        try:
            value: float = self._host.ask("measure", instance.name, visits, seconds=self._seconds)
        except TimeoutError:
            raise PbapError(out_of_time(self._seconds)) from None
        return value

    def _start(self, layouts: list[Layout]) -> None:
        self._host.start()
        self._known = set()
        try:
            self._host.ask("load", self.program, *layouts, seconds=LOAD_SECONDS)
        except TimeoutError:
            raise PbapError(
                f"importing it took over {LOAD_SECONDS:g} s. Move the work into the function."
            ) from None
        except PbapError:
            self._host.stop()
            raise


def read_metric(source: object, folder: Path) -> FunctionMetric:
    """Returns the metric that `FILE.py:FUNCTION` or a function stands for. It runs none of it."""
    program: Program | None = None
    if callable(source):
        program = PickledFunction.of(source, metric_name(source))
    elif isinstance(source, str):
        program = FunctionInFile.named(source, folder, [])
    if program is None:
        raise InputError(
            "name a file and its function, as in mine.py:fairness. The built-in metrics need not"
            " be listed."
        )
    code = json.dumps({"program": program.to_json()}, sort_keys=True)
    return FunctionMetric(metric_name(source), code)


def metric_name(source: object) -> str:
    """Returns the name of the function, which is also the metric's."""
    if isinstance(source, str):
        return source.rpartition(":")[2].rpartition(".")[2]
    function = getattr(source, "func", source)  # of a functools.partial
    return str(getattr(function, "__name__", type(function).__name__))
