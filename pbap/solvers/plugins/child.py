"""A supervised process for a user's code, which may hang, crash or exit."""

import itertools
import os
import signal
import subprocess
import sys
import time
import weakref
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from pbap.errors import PbapError
from pbap.solvers.plugins.faults import check_system, ending
from pbap.solvers.plugins.output import OUTPUT

LONGEST_COMPILE_SECONDS = 600.0

# A local worker has this variable. It holds the folder in which the user started pbap.
WORKING_FOLDER = "PBAP_WORKING_FOLDER"


class Child:
    """It ends, with all that it started, when it is stopped or forgotten or its parent dies."""

    def __init__(self, name: str, host: str = "pbap.solvers.plugins.host") -> None:
        check_system("an algorithm of your own")
        self._connection, theirs = Pipe()
        self._name, self._numbers = name, itertools.count()
        path = os.pathsep.join(map(os.path.abspath, filter(None, sys.path)))
        folder = os.environ.get(WORKING_FOLDER, "")
        with theirs:
            self._host = subprocess.Popen(
                [sys.executable, "-uPm", host, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=OUTPUT.descriptor,
                stderr=OUTPUT.descriptor,
                cwd=folder if os.path.isdir(folder) else None,
                pass_fds=[theirs.fileno()],
                # A fixed hash seed keeps the order of a set of texts the same in every process.
                env=os.environ | {"PYTHONPATH": path, "PYTHONHASHSEED": "0"},
                start_new_session=True,
            )
        self._process = psutil.Process(self._host.pid)
        guard = subprocess.Popen(
            [sys.executable, "-IS", Path(__file__).with_name("guard.py"), str(self._host.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.stop = weakref.finalize(self, _stop, self._host, guard, self._connection)

    @property
    def alive(self) -> bool:
        return self.stop.alive and self._host.poll() is None

    @property
    def memory(self) -> int:
        """The bytes that it holds in RAM."""
        with suppress(psutil.Error):
            return int(self._process.memory_info().rss)
        return 0

    def ask(self, request: str, *arguments: object, seconds: float) -> Any:
        """Calls a method of its `Host`. Compiling does not count toward the seconds."""
        number = next(self._numbers)
        try:
            self._connection.send((number, request, arguments))
            answer = self._answer(number, seconds)
        except (EOFError, ConnectionError):
            with suppress(subprocess.TimeoutExpired):
                self._host.wait(1)
            self.stop()
            status = self._host.returncode
            raise PbapError(f"its process {ending(status)}. {_remedy(status)}.") from None
        except BaseException:
            self.stop()
            raise
        if isinstance(answer, PbapError):
            raise answer
        return answer

    def _answer(self, number: int, seconds: float) -> object:
        left, compiling = seconds, False
        while True:
            started = time.monotonic()
            if not self._wait(started + (LONGEST_COMPILE_SECONDS if compiling else left)):
                raise TimeoutError
            left -= 0 if compiling else time.monotonic() - started
            match self._connection.recv():
                case "compiling", now:
                    compiling = now
                case "warning", text:
                    OUTPUT.warn(f"Warning: {self._name} {text}")
                case "answer", answered, content if answered == number:
                    return content
                case _:
                    raise PbapError(
                        "its process answered another run's request. End each process that it"
                        " forks with os._exit."
                    )

    def _wait(self, deadline: float) -> bool:
        # A process that the code forked can keep the connection open after the host is dead.
        while not self._connection.poll(min(max(deadline - time.monotonic(), 0), 0.2)):
            if self._host.poll() is not None:
                raise EOFError
            if time.monotonic() >= deadline:
                return False
        return True


def _stop(
    host: subprocess.Popen[bytes], guard: subprocess.Popen[bytes], connection: Connection
) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(host.pid, signal.SIGKILL)
    guard.kill()
    guard.communicate()
    host.wait()
    connection.close()


def _remedy(status: int) -> str:
    if status >= 0:
        return "Return a plan or raise an error instead"
    return (
        "Look for a lack of memory, or set NUMBA_BOUNDSCHECK=1 to find a wrong index in jitted code"
    )
