"""Starts a child process, exchanges messages with it, and ends it with all that it started."""

import os
import queue
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import IO, Any

import psutil

from pbap.processes import keeper

STOP_SECONDS = 2.0  # for a keeper to clean up, and for killed processes to end
PIPE_BYTES = 1 << 20  # the most that a pipe holds
LAST_WORDS_LENGTH = 300


class Child:
    """A process that ends, with all that it started, when it is stopped or forgotten.

    It also ends when its parent dies, in whatever way. It has a session of its own, so Ctrl-C is
    for the parent alone. The child calls `connect_to_parent` for its end of the connection.

    Args:
        command: The program and its arguments.
        environment: Its variables, if not this process's.
        working_folder: Its working folder, if not this process's.
        scratch: A folder that is removed at its end.
        log: A file for what it prints. Without one, that goes into a pipe.
        on_print: `receive` hands it what comes out of that pipe. This needs a Unix.
    """

    def __init__(
        self,
        command: Sequence[str],
        *,
        environment: Mapping[str, str] | None = None,
        working_folder: str | Path | None = None,
        scratch: Path | None = None,
        log: IO[bytes] | None = None,
        on_print: Callable[[bytes], None] | None = None,
    ) -> None:
        _occupy_closed_streams()
        ours, theirs = socket.socketpair()
        with ours, theirs:
            theirs.set_inheritable(True)
            arguments = [str(theirs.fileno()), str(scratch or ""), *command]
            self._keeper = subprocess.Popen(
                [sys.executable, "-SP", keeper.__file__, *arguments],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log or subprocess.PIPE,
                cwd=working_folder,
                env=environment,
                start_new_session=True,
                **keeper.passing(theirs.fileno()),
            )
            ours.setblocking(True)  # whatever default timeout the user's script has set
            theirs.setblocking(True)
            self.connection = Connection(ours.detach())
        self._on_print = on_print
        self._finalizer = weakref.finalize(self, _stop, self._keeper, scratch, os.getpid())

    @property
    def alive(self) -> bool:
        """Whether it has neither ended nor been stopped. This needs a Unix."""
        if not self._finalizer.alive or self._process is None:
            return False
        assert self._keeper.stdout
        return not wait([self._keeper.stdout.fileno()], 0)  # the keeper reports its end there

    @property
    def memory(self) -> int:
        """The bytes that it holds in RAM."""
        if self._finalizer.alive and self._process:
            with suppress(psutil.Error):
                return int(self._process.memory_info().rss)
        return 0

    def send(self, message: object) -> None:
        """Sends a message to a child that is waiting for one. For any other, see `sender`."""
        with suppress(ConnectionError):  # `receive` reports its end
            self.connection.send(message)

    def receive(self, seconds: float) -> Any:
        """Returns its next message. Raises `TimeoutError`, or `Ended` if the child is gone."""
        deadline = time.monotonic() + seconds
        while not self._wait(max(deadline - time.monotonic(), 0)):
            if time.monotonic() >= deadline:
                raise TimeoutError
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            raise self._ended() from None

    def stop(self) -> None:
        """Kills it and all that it started, and removes its scratch folder."""
        self._finalizer()

    def _wait(self, seconds: float) -> bool:
        """Returns whether a message has come, after handing on all that was printed before it."""
        if not (self._on_print and self._keeper.stderr):
            return self.connection.poll(seconds)
        prints = self._keeper.stderr.fileno()
        ready = wait([self.connection, prints], seconds)
        if prints in ready:
            self._on_print(os.read(prints, PIPE_BYTES))
        return self.connection in ready

    @cached_property
    def _process(self) -> psutil.Process | None:
        pid = self._next_report()
        with suppress(psutil.Error):
            return psutil.Process(pid) if pid else None
        return None

    def _next_report(self) -> int | None:
        assert self._keeper.stdout
        line = self._keeper.stdout.readline()
        return int(line) if line else None

    def _ended(self) -> "Ended":
        self._process  # noqa: B018 (its id is the first report)
        status = self._next_report()
        printed = b""
        if self._keeper.stderr and not self._on_print:
            _release(self._keeper)
            printed = self._keeper.stderr.read(PIPE_BYTES)
        self.stop()
        return Ended(self._keeper.returncode if status is None else status, last_words(printed))


class Ended(Exception):
    """The child has ended. The status is as `Popen.returncode`."""

    def __init__(self, status: int, last_words: str) -> None:
        super().__init__(ending(status))
        self.status = status
        self.last_words = last_words


def ending(status: int) -> str:
    """Returns how a process ended, in words, from its return code."""
    if status >= 0:
        return f"exited with status {status}"
    return f"died of signal {-status} ({signal.strsignal(-status)})"


def last_words(printed: bytes) -> str:
    """Returns the last line that a process printed, which is the error of a traceback."""
    return printed.strip().rpartition(b"\n")[2].decode(errors="replace")[:LAST_WORDS_LENGTH]


def python_command(module: str) -> list[str]:
    """Returns the command that runs a module, unbuffered. Use it with `python_environment`."""
    return [sys.executable, "-uPm", module]


def python_environment() -> dict[str, str]:
    """Returns the variables with which a child finds this process's modules and files."""
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, filter(None, sys.path))),
        "PYTHONUTF8": str(sys.flags.utf8_mode),
    }


def connect_to_parent() -> Connection:
    """Returns a child's end of the connection, which the programs that it starts do not inherit."""
    link = socket.socket(fileno=int(sys.argv.pop()))
    link.set_inheritable(False)
    return Connection(link.detach())


def listen(connection: Connection, deliver: Callable[[Any], None], end: Callable[[], None]) -> None:
    """Delivers each message from a thread, so that the other side's sending never blocks."""

    def read() -> None:
        try:
            while True:
                deliver(connection.recv())
        except (EOFError, OSError):
            end()

    threading.Thread(target=read, daemon=True).start()


def sender(connection: Connection) -> "queue.SimpleQueue[object]":
    """Returns a queue whose items a thread sends, until None. A frozen reader blocks only that."""
    outbox: queue.SimpleQueue[object] = queue.SimpleQueue()

    def write() -> None:
        with suppress(OSError):  # the reading side reports that the other process has gone
            for message in iter(outbox.get, None):
                connection.send(message)

    threading.Thread(target=write, daemon=True).start()
    return outbox


def descendants(pid: int) -> list[psutil.Process]:
    """Returns the children of a process, their children, and so on."""
    with suppress(psutil.Error):
        return list(psutil.Process(pid).children(recursive=True))
    return []


def kill(processes: list[psutil.Process]) -> None:
    """Kills the processes, and waits briefly for their end."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + STOP_SECONDS
    while any(map(_is_running, processes)) and time.monotonic() < deadline:
        time.sleep(0.01)


def _is_running(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _occupy_closed_streams() -> None:
    """Keeps a new socket from taking the number of a standard stream that the shell has closed."""
    descriptor = 0
    while descriptor <= 2:
        descriptor = os.open(os.devnull, os.O_RDWR)
    os.close(descriptor)


def _release(process: subprocess.Popen[bytes]) -> None:
    """Tells a keeper to end. Closing would not do, as a fork of this process may share the pipe."""
    assert process.stdin
    with suppress(OSError):
        process.stdin.write(b"\n")


def _stop(process: subprocess.Popen[bytes], scratch: Path | None, parent: int) -> None:
    if os.getpid() != parent:  # a fork of the parent does not own the child
        return
    # Only on Linux does the keeper find the processes that have left the child's group.
    strays = [] if sys.platform == "linux" else descendants(process.pid)
    _release(process)
    with suppress(subprocess.TimeoutExpired):
        process.wait(STOP_SECONDS)
    if process.returncode != 0:  # the keeper itself is frozen, or was killed
        if process.returncode is None:
            strays += descendants(process.pid)
        strays += _session(process.pid)
        process.kill()
    kill(strays)
    process.wait()
    for stream in filter(None, (process.stdin, process.stdout, process.stderr)):
        stream.close()
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)


def _session(leader: int) -> list[psutil.Process]:
    members = []
    for pid in psutil.pids() if keeper.POSIX else ():
        with suppress(OSError, psutil.Error):
            if pid and os.getsid(pid) == leader:
                members.append(psutil.Process(pid))
    return members
