"""Starts and ends one gateway, and carries messages to and from it without ever blocking."""

import os
import queue
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from pbap.workers.channel import listen, sender
from pbap.workers.processes import descendants, kill
from pbap.workers.ray_start import ray_environment

COMMAND = [sys.executable, "-P", "-m", "pbap.workers.gateway"]


class GatewayProcess:
    def __init__(self, local: bool) -> None:
        self.folder = _short_folder()
        self.inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._log = self.folder / "gateway.log"
        self._socket, theirs = socket.socketpair()
        with theirs, open(self._log, "wb") as log:
            self._process = subprocess.Popen(
                [*COMMAND, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,  # Ray puts it on every worker's path
                pass_fds=[theirs.fileno()],
                env=ray_environment(local),
                start_new_session=True,  # Ctrl-C is for the driver alone
            )
        connection = Connection(os.dup(self._socket.fileno()))
        listen(connection, self.inbox.put, lambda: self.inbox.put(("gone",)))
        self.outbox = sender(connection)

    def last_words(self) -> str:
        with suppress(OSError):
            return self._log.read_text(errors="replace").strip().rpartition("\n")[2][:300]
        return ""

    def keep_logs(self) -> Path:
        """Copies the gateway's log, and a private Ray's, to a folder that outlasts `close`."""
        kept = Path(tempfile.mkdtemp(prefix="pbap-logs-"))
        for log in (self._log, *self.folder.glob("session_latest/logs/*.*")):
            with suppress(OSError):
                shutil.copy(log, kept)
        return kept

    def close(self) -> None:
        processes = descendants(self._process.pid)
        self.outbox.put(None)
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        # The gateway cleans up by itself. This is for one that hangs or was killed.
        with suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)
        kill(processes)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._socket.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def _short_folder() -> Path:
    """Ray puts sockets in it, and their paths may not be long."""
    base = tempfile.gettempdir()
    return Path(tempfile.mkdtemp(prefix="pbap-", dir=base if len(base) <= 20 else "/tmp"))
