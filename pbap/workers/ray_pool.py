"""The driver's end of a pool of Ray actors.

Ray itself is in a child process, the gateway. Ray reads its settings once, on import, replaces
signal handlers, and ends its process when the head dies. None of that may happen to a user's
notebook. And a gateway whose driver is killed stays to end the local Ray.
"""

import logging
import os
import pickle
import queue
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from pbap.errors import PbapError
from pbap.workers.channel import StartRequest, listen
from pbap.workers.identity import identity
from pbap.workers.processes import descendants, kill
from pbap.workers.ray_start import connect_error, ray_environment
from pbap.workers.tasks import Fault, Reply, Task, WorkerInputs

CONNECT_SECONDS = 25
START_SECONDS = 300

logger = logging.getLogger(__name__)


class RayPool:
    def __init__(self, inputs: WorkerInputs, workers: int | None, address: str | None) -> None:
        self.workers = 0
        self._address = address
        self._deadline: float | None = time.monotonic()
        self._deadline += CONNECT_SECONDS if address else START_SECONDS
        self._folder = _short_folder()
        self._inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        ours, theirs = socket.socketpair()
        with theirs, open(self._folder / "gateway.log", "wb") as log:
            self._gateway = subprocess.Popen(
                [sys.executable, "-P", "-m", "pbap.workers.gateway", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self._folder,  # Ray puts it on every worker's path
                pass_fds=[theirs.fileno()],
                env=ray_environment(local=address is None),
                start_new_session=True,  # Ctrl-C is for the driver alone
            )
        self._socket = ours
        self._connection = Connection(os.dup(ours.fileno()))
        listen(self._connection, self._inbox.put, lambda: self._inbox.put(("gone",)))
        self._send(StartRequest(address, workers, identity(), str(self._folder)))
        self._send(pickle.dumps(inputs))

    def send(self, batch_id: int, batch: list[Task]) -> None:
        self._send((batch_id, pickle.dumps(batch)))

    def receive(self, seconds: float) -> list[tuple[int, Reply]]:
        replies: list[tuple[int, Reply]] = []
        with suppress(queue.Empty):
            while True:
                match self._inbox.get(timeout=0 if replies else seconds):
                    case "done", batch_id, reply:
                        answers, printed = pickle.loads(reply)
                        printed.show()
                        replies.append((batch_id, answers))
                    case "died", batch_id, reason:
                        replies.append((batch_id, Fault(reason)))
                    case "workers", count:
                        self.workers, self._deadline = count, None
                    case "warning", text:
                        logger.warning("%s", text)
                    case ending if replies:  # what is finished gets stored first
                        self._inbox.put(ending)
                        break
                    case "error", error:
                        raise error
                    case _:
                        raise self._lost()
        if self._deadline is not None and time.monotonic() > self._deadline:
            raise self._lost()
        return replies

    def close(self) -> None:
        processes = descendants(self._gateway.pid)
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        with suppress(subprocess.TimeoutExpired):
            self._gateway.wait(2)
        # The gateway cleans up by itself. This is for one that hangs or was killed.
        with suppress(OSError):
            os.killpg(self._gateway.pid, signal.SIGKILL)
        kill(processes)
        self._gateway.wait()
        self._socket.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _send(self, message: object) -> None:
        with suppress(OSError):  # `receive` will say why the gateway has gone
            self._connection.send(message)

    def _lost(self) -> PbapError:
        if self._deadline is None:
            where = f"the Ray cluster at {self._address}" if self._address else "the local Ray"
            return PbapError(
                f"lost {where}. All finished runs are stored: give the same command again, or"
                " `pbap resume`, on this or another cluster."
            )
        if self._address:
            return connect_error(self._address, "it does not answer as a Ray head")
        log = (self._folder / "gateway.log").read_text(errors="replace").strip()
        reason = log.rpartition("\n")[2][:300] or "no answer"
        return PbapError(f"Ray did not start ({reason}). --workers 0 runs without it.")


def _short_folder() -> Path:
    """Ray puts sockets in it, and their paths may not be long."""
    base = tempfile.gettempdir()
    return Path(tempfile.mkdtemp(prefix="pbap-", dir=base if len(base) <= 20 else "/tmp"))
