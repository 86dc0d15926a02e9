"""A script that runs one command after another for its parent, and leaves no process behind.

It reads pickled requests from standard input, and answers each on standard output. When its input
ends, as it does when its parent dies, it ends the command and removes the folder that it was given.
"""

import ctypes
import os
import pickle
import select
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

MAX_OUTPUT_BYTES = 20_000_000
MAX_ERROR_BYTES = 200_000_000
KEPT_ERROR_BYTES = 2_000

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36
_prctl = getattr(ctypes.CDLL(None), "prctl", lambda *_: 0)  # only Linux has it


class Streams:
    """All of a command's standard output, and the end of its standard error."""

    def __init__(self, output: int, errors: int) -> None:
        self.open = [output, errors]
        self.output, self.errors = bytearray(), b""
        self._output, self._error_bytes = output, 0

    @property
    def overflowed(self) -> bool:
        return len(self.output) > MAX_OUTPUT_BYTES or self._error_bytes > MAX_ERROR_BYTES

    def read(self, ready: list[int]) -> None:
        for stream in set(ready) & set(self.open):
            if not (chunk := os.read(stream, 1 << 16)):
                self.open.remove(stream)
            elif stream == self._output:
                self.output += chunk
            else:
                self._error_bytes += len(chunk)
                self.errors = (self.errors + chunk)[-KEPT_ERROR_BYTES:]

    def drain(self) -> None:
        while not self.overflowed and (ready := select.select(self.open, [], [], 0)[0]):
            self.read(ready)


def run(
    words: list[str], folder: str, seconds: float, wakeup: int
) -> tuple[int | str, bytes, bytes]:
    """The exit status, "timeout", "overflow" or "unstarted", and then what `Streams` kept."""
    try:
        process = subprocess.Popen(
            words,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            process_group=0,
            preexec_fn=lambda: _prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL),
        )
    except OSError as error:
        return "unstarted", b"", str(error.strerror).encode()
    assert process.stdout and process.stderr
    streams = Streams(process.stdout.fileno(), process.stderr.fileno())
    deadline = time.monotonic() + seconds
    with process:
        try:
            # A process that the command started may keep the streams open after its end.
            while (status := process.poll()) is None and not streams.overflowed:
                if (left := deadline - time.monotonic()) <= 0:
                    break
                ready = select.select([0, wakeup, *streams.open], [], [], left)[0]
                if 0 in ready:
                    raise EOFError
                if wakeup in ready:
                    os.read(wakeup, 1024)
                streams.read(ready)
        finally:
            _end_all(process)
        streams.drain()
    if streams.overflowed or status is None:
        return "overflow" if streams.overflowed else "timeout", b"", streams.errors
    return status, bytes(streams.output), streams.errors


def _end_all(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    # On Linux, orphans become children of this process, even if they have left the group.
    with suppress(ChildProcessError, PermissionError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                _kill_children()


def _kill_children() -> None:
    for about in Path("/proc").glob("[0-9]*"):
        with suppress(FileNotFoundError, ProcessLookupError, IndexError):
            if int((about / "stat").read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                os.kill(int(about.name), signal.SIGKILL)
                os.waitpid(int(about.name), 0)


def serve(scratch: str) -> None:
    _prctl(_SET_CHILD_SUBREAPER, 1)
    wakeup, signalled = os.pipe()
    os.set_blocking(signalled, False)
    signal.set_wakeup_fd(signalled, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        with suppress(EOFError, BrokenPipeError), open(1, "wb") as answers:
            answer: object = "ready"
            while True:
                pickle.dump(answer, answers)
                answers.flush()
                words, folder, seconds = pickle.load(sys.stdin.buffer)
                answer = run(words, folder, seconds, wakeup)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    serve(sys.argv[1])
