"""The child process that runs one command after another, and leaves no process behind.

It lives as long as its worker does, since starting Python takes longer than a short run.
"""

import os
import select
import signal
import subprocess
import time
from contextlib import suppress
from typing import Literal

from pbap.processes.child import connect_to_parent
from pbap.processes.keeper import adopt_orphans, kill_tree, start_tree

MAX_OUTPUT_BYTES = 20_000_000
MAX_ERROR_BYTES = 200_000_000
KEPT_ERROR_BYTES = 2_000

_CHUNK_BYTES = 1 << 16

# An exit status, why the command was stopped, or why it did not start.
Status = int | Literal["timeout", "overflow"] | OSError


class Streams:
    """All of a command's standard output, and the end of its standard error."""

    def __init__(self, output: int, errors: int) -> None:
        self.open = [output, errors]
        self.output, self.errors = bytearray(), b""
        self._output, self._error_bytes = output, 0

    @property
    def overflowed(self) -> bool:
        """Whether either stream has passed its limit."""
        return len(self.output) > MAX_OUTPUT_BYTES or self._error_bytes > MAX_ERROR_BYTES

    def read(self, ready: list[int]) -> None:
        """Reads once from each of the streams that are among these descriptors."""
        for stream in set(ready) & set(self.open):
            chunk = os.read(stream, _CHUNK_BYTES)
            if not chunk:
                self.open.remove(stream)
            elif stream == self._output:
                self.output += chunk
            else:
                self._error_bytes += len(chunk)
                self.errors = (self.errors + chunk)[-KEPT_ERROR_BYTES:]

    def drain(self) -> None:
        """Reads all that is waiting."""
        while not self.overflowed and (ready := select.select(self.open, [], [], 0)[0]):
            self.read(ready)


def run(words: list[str], folder: str, seconds: float, wakeup: int) -> tuple[Status, bytes, bytes]:
    """Returns how the command ended, and what `Streams` kept. `wakeup` tells of a child's end."""
    try:
        process = start_tree(words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    except OSError as error:
        return error, b"", b""
    assert process.stdout and process.stderr
    streams = Streams(process.stdout.fileno(), process.stderr.fileno())
    deadline = time.monotonic() + seconds
    with process:
        # A process that the command started may keep the streams open after its end.
        while process.poll() is None and not streams.overflowed:
            left = deadline - time.monotonic()
            if left <= 0:
                break
            ready = select.select([wakeup, *streams.open], [], [], left)[0]
            if wakeup in ready:
                os.read(wakeup, _CHUNK_BYTES)
            streams.read(ready)
        status = process.returncode
        kill_tree(process)
        streams.drain()
    if streams.overflowed:
        return "overflow", b"", streams.errors
    if status is None:
        return "timeout", b"", streams.errors
    return status, bytes(streams.output), streams.errors


def serve() -> None:
    """Takes the commands' environment, and then answers each request with the result of `run`."""
    parent = connect_to_parent()
    adopt_orphans()
    wakeup, signalled = os.pipe()
    os.set_blocking(signalled, False)
    signal.set_wakeup_fd(signalled, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    with suppress(EOFError, ConnectionError):
        environment = parent.recv()
        os.environb.clear()
        os.environb.update(environment)
        parent.send("ready")
        while True:
            words, folder, seconds = parent.recv()
            parent.send(run(words, folder, seconds, wakeup))


if __name__ == "__main__":
    serve()
