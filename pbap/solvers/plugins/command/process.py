"""Runs a command through `launcher.py`, and says why it failed."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from pbap.errors import PbapError
from pbap.solvers.plugins.faults import check_system, ending, out_of_time

ERROR_LINES = 20


class Finished(NamedTuple):
    fault: str  # empty if it ended with status 0
    output: bytes
    errors: bytes  # the end of its standard error

    def explain(self, fault: str) -> str:
        lines = self.errors.decode(errors="replace").rstrip().splitlines()[-ERROR_LINES:]
        shown = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
        return "\n".join([fault, "Its standard error ends with:", *shown]) if lines else fault


class Launcher:
    """It ends, with its command and its folder, when it is stopped or forgotten or pbap dies."""

    def __init__(self) -> None:
        check_system("`command`")
        self.scratch = Path(tempfile.mkdtemp(prefix="pbap-command-"))
        self._process = subprocess.Popen(
            [sys.executable, "-IS", Path(__file__).with_name("launcher.py"), self.scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self.stop = weakref.finalize(self, _stop, self._process, self.scratch)
        self._ask(None)

    @property
    def alive(self) -> bool:
        return self.stop.alive and self._process.poll() is None and self.scratch.is_dir()

    def run(self, words: list[str], folder: Path, seconds: float) -> Finished:
        status, output, errors = self._ask((words, str(folder), seconds))
        if status == "unstarted":
            fault = (
                f"it cannot be started: {errors.decode()}. A program must be built for this"
                " machine, and a script must begin with a line like #!/usr/bin/env python3."
            )
            return Finished(fault, b"", b"")
        return Finished(_fault(status, seconds), output, errors)

    def _ask(self, request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            if request:
                pickle.dump(request, self._process.stdin)
                self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.stop()
            raise PbapError("the process that runs it was killed.") from None
        except BaseException:
            self.stop()
            raise


def _fault(status: int | str, seconds: float) -> str:
    if status == "timeout":
        return out_of_time(seconds)
    if isinstance(status, str):
        return (
            "it was stopped for printing too much. The limit is 20 MB on standard output and"
            " 200 MB on standard error."
        )
    return f"it {ending(status)}." if status else ""


def _stop(launcher: subprocess.Popen[bytes], scratch: Path) -> None:
    for stream in filter(None, (launcher.stdin, launcher.stdout)):
        with suppress(OSError):
            stream.close()
    with suppress(subprocess.TimeoutExpired):
        launcher.wait(2)
    if launcher.returncode != 0:  # it did not clean up, so end what is left of its session
        for pid in psutil.pids():
            with suppress(OSError):
                if pid and os.getsid(pid) == launcher.pid:
                    os.kill(pid, signal.SIGKILL)
        launcher.wait()
    shutil.rmtree(scratch, ignore_errors=True)
