"""Runs HiGHS in a process of its own, since it can overrun its own time limit by minutes."""

import json
import pickle
import subprocess
import sys
import time
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from pbap.solvers.berths.exact.flow import Flow
from pbap.solvers.berths.exact.network import Unsuitable

SCRIPT = Path(__file__).with_name("highs_process.py")
_PATIENCE = 0.2  # seconds; Windows heeds Ctrl-C only between waits


def reports(flow: Flow, target: float, ends: float) -> Generator[tuple[Any, ...]]:
    """Looks for the best solution up to the target, until the clock shows `ends`.

    It yields ("used", columns) for each better solution, even above the target, and
    ("bound", value) whenever no solution up to the target can cost less than that.
    """
    matrix = flow.matrix.indptr, flow.matrix.indices, flow.matrix.data
    request = pickle.dumps((flow.cost, flow.upper, matrix, flow.supply, flow.starts, target))
    lines: SimpleQueue[bytes] = SimpleQueue()
    process = subprocess.Popen(
        [sys.executable, "-P", SCRIPT],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,  # Ctrl-C is for the parent to handle
    )
    exchange = Thread(target=_exchange, args=(process, request, lines), daemon=True)
    exchange.start()
    try:
        other_output = "it was killed, perhaps for lack of memory"
        while (left := ends - time.perf_counter()) > 0:
            with suppress(Empty):
                line = lines.get(timeout=min(left, _PATIENCE))
                if not line:
                    raise Unsuitable(f"HiGHS failed: {other_output}")
                if not (line.startswith(b'["') and line.rstrip().endswith(b"]")):
                    other_output = line.decode(errors="replace").strip()
                elif (report := tuple(json.loads(line))) == ("done",):
                    return
                else:
                    yield report
    finally:
        process.kill()
        process.wait()
        exchange.join()


def _exchange(process: subprocess.Popen[bytes], request: bytes, lines: SimpleQueue[bytes]) -> None:
    assert process.stdin and process.stdout
    with process.stdout, suppress(OSError), process.stdin:
        with suppress(OSError):  # its output says why it did not read
            process.stdin.write(request)
            process.stdin.flush()
        for line in process.stdout:
            lines.put(line)
        lines.put(b"")
