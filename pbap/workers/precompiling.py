"""A child process that compiles solvers into the cache, while its parent does other work.

Nothing depends on it. Whoever needs a kernel waits while the child is at that one, and otherwise
compiles it as usual. So a child that fails or is ended early only costs time.

A note in the cache says that a solver has been used, so that a warm start needs no child.
"""

import gc
import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pbap.solvers import cache
from pbap.workers.cores import cores

if TYPE_CHECKING:  # `start_early` comes before the slow imports
    from pbap.problem.instance import Instance
    from pbap.processes.child import Child

_started_early: list["Child"] = []


def start_early() -> None:
    """Lets a child import numba while the input is read, if no solver has been used yet."""
    if cache.cache_root() and not cache.read_entry(_note()) and cores() > 1:
        with suppress(OSError):
            _started_early.append(_start())


@contextmanager
def compiling_ahead(
    algorithms: Collection[str], instances: Collection["Instance"], least_cores: int = 1
) -> Iterator[None]:
    """Has those of these built-in solvers compiled that are new, until the block ends."""
    from pbap.solvers.models import model_of

    examples = {model_of(instance).name: instance for instance in instances}
    wanted = {
        _note(algorithm, model): (algorithm, instance)
        for algorithm in algorithms
        for model, instance in examples.items()
    }
    new = {note: job for note, job in wanted.items() if not cache.read_entry(note)}
    is_of_use = new and cache.cache_root() and cores() >= least_cores
    with _child_compiling(list(new.values()) if is_of_use else []):
        yield
    for note in [*new, _note()]:
        if not cache.read_entry(note):
            cache.write_entry(note, b"used")


def _note(*names: str) -> str:
    """Returns a key of the cache, which changes whenever pbap is installed anew."""
    installed = Path(__file__).stat().st_mtime_ns if Path(__file__).exists() else 0
    return repr((names, __file__, installed, sys.version))


@contextmanager
def _child_compiling(jobs: list[tuple[str, "Instance"]]) -> Iterator[None]:
    child = _started_early.pop() if _started_early else None
    if jobs and not child:
        with suppress(OSError):
            child = _start()
    if not child:
        yield
        return
    from pbap.processes.child import listen, sender

    listen(child.connection, lambda _: cache.announce_compiling(), lambda: None)
    outbox = sender(child.connection)
    try:
        outbox.put(jobs)
        yield
    finally:
        outbox.put(None)
        child.stop()


def _start() -> "Child":
    from pbap.processes.child import Child, python_command, python_environment

    environment = python_environment() | {"OPENBLAS_NUM_THREADS": "1"}
    with open(os.devnull, "wb") as nowhere:  # the parent meets any error itself
        return Child(python_command(__name__), environment=environment, log=nowhere)


def _main() -> None:
    gc.disable()  # it ends before its garbage matters
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]  # slow, and no kernel needs it
    from pbap.processes.child import connect_to_parent
    from pbap.solvers.catalog import BUILT_IN
    from pbap.solvers.jit import import_compiler, report_compiling
    from pbap.solvers.models import arrays_of, model_of

    parent = connect_to_parent()
    import_compiler()
    report_compiling(parent.send)
    for algorithm, instance in parent.recv():
        if code := BUILT_IN[algorithm].implementation(model_of(instance)):
            if code.ahead:
                code.ahead(arrays_of(instance))
            code.load()


if __name__ == "__main__":
    _main()
