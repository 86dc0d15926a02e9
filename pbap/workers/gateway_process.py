"""Starts and ends one gateway, and carries messages to and from it without ever blocking."""

import os
import queue
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from pbap.processes.child import Child, last_words, listen, python_command, sender
from pbap.workers.ray_start import ray_environment

COMMAND = python_command("pbap.workers.gateway")
LONGEST_BASE_BYTES = 20  # of the temporary folder, to leave room for the names of Ray's sockets


class GatewayProcess:
    def __init__(self, local: bool) -> None:
        self.folder = _short_folder()
        self.inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._log = self.folder / "gateway.log"
        with open(self._log, "wb") as log:
            self._child = Child(
                COMMAND,
                environment=ray_environment(local),
                working_folder=self.folder,  # Ray puts it on every worker's path
                scratch=self.folder,
                log=log,
            )
        listen(self._child.connection, self.inbox.put, lambda: self.inbox.put(("gone",)))
        self.outbox = sender(self._child.connection)

    def last_words(self) -> str:
        """Returns the last line of the gateway's log."""
        with suppress(OSError):
            return last_words(self._log.read_bytes())
        return ""

    def keep_logs(self) -> Path:
        """Copies the gateway's log, and a private Ray's, to a folder that outlasts `close`."""
        kept = Path(tempfile.mkdtemp(prefix="pbap-logs-"))
        for log in (self._log, *self.folder.glob("session_latest/logs/*.*")):
            with suppress(OSError):
                shutil.copy(log, kept)
        return kept

    def close(self) -> None:
        """Ends the gateway and a private Ray, and removes their folder."""
        self.outbox.put(None)
        self._child.stop()


def _short_folder() -> Path:
    """Creates a folder whose path is short enough for Ray's sockets."""
    base = tempfile.gettempdir()
    if len(os.fsencode(base)) > LONGEST_BASE_BYTES:
        base = "/tmp"
    return Path(tempfile.mkdtemp(prefix="pbap-", dir=base))
