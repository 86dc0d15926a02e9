"""Runs HiGHS in a process of its own, since it can overrun its own time limit by minutes."""

import sys
import time
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pbap.processes.child import Child, Ended, python_environment, sender
from pbap.solvers.berths.exact.flow import Flow
from pbap.solvers.berths.exact.network import Unsuitable

SCRIPT = Path(__file__).with_name("highs_process.py")
_LONGEST_WAIT_SECONDS = 0.2  # Windows heeds Ctrl-C only between waits


def reports(flow: Flow, target: float, ends: float) -> Generator[tuple[Any, ...]]:
    """Looks for the best solution up to the target, until the clock shows `ends`.

    It yields ("used", columns) for each better solution, even above the target, and
    ("bound", value) whenever no solution up to the target can cost less than that.
    """
    matrix = flow.matrix.indptr, flow.matrix.indices, flow.matrix.data
    child = Child([sys.executable, "-P", str(SCRIPT)], environment=python_environment())
    outbox = sender(child.connection)
    outbox.put((flow.cost, flow.upper, matrix, flow.supply, flow.starts, target))
    outbox.put(None)
    try:
        while (left := ends - time.perf_counter()) > 0:
            with suppress(TimeoutError):
                yield child.receive(min(left, _LONGEST_WAIT_SECONDS))
    except Ended as end:
        if end.status:
            cause = end.last_words or "it was killed, perhaps for lack of memory"
            raise Unsuitable(f"HiGHS failed: {cause}") from None
    finally:
        child.stop()
