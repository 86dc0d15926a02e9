"""The parent's end of a process that runs a user's Python code, which may hang, crash or exit."""

import itertools
import os
import time
from typing import Any

from pbap.errors import InputError, PbapError
from pbap.processes.child import Child, Ended, python_command, python_environment
from pbap.solvers.cache import announce_compiling
from pbap.solvers.plugins.output import OUTPUT

LONGEST_COMPILE_SECONDS = 600.0

# A local worker has this variable. It holds the folder in which the user started pbap.
WORKING_FOLDER = "PBAP_WORKING_FOLDER"


class HostProcess:
    """Calls the methods of a `Host` in a child process.

    Args:
        name: What warnings call the user's code.
        module: The script that serves the host.
    """

    def __init__(self, name: str, module: str) -> None:
        check_system("an algorithm of your own")
        self._name, self._module = name, module
        self._numbers = itertools.count()
        self._child: Child | None = None

    @property
    def alive(self) -> bool:
        """Whether there is a process, which then still holds all that it was given."""
        return self._child is not None and self._child.alive

    @property
    def memory(self) -> int:
        """The bytes that the process holds in RAM."""
        return self._child.memory if self._child else 0

    def start(self) -> None:
        """Starts a new process, in place of any other."""
        self.stop()
        environment = python_environment()
        environment["PYTHONHASHSEED"] = "0"  # a set of texts has the same order in every process
        if environment.get("NUMBA_CACHE_DIR"):  # the host may work in another folder
            environment["NUMBA_CACHE_DIR"] = os.path.abspath(environment["NUMBA_CACHE_DIR"])
        folder = os.environ.get(WORKING_FOLDER, "")
        self._child = Child(
            python_command(self._module),
            environment=environment,
            working_folder=folder if os.path.isdir(folder) else None,
            on_print=OUTPUT.write,
        )

    def stop(self) -> None:
        """Ends the process, with all that it started."""
        if self._child:
            self._child.stop()
        self._child = None

    def ask(self, request: str, *arguments: object, seconds: float) -> Any:
        """Returns the result of a method of the host. Compiling does not count toward the seconds.

        It raises the method's `PbapError`. After a `TimeoutError` or a crash the process is gone.
        """
        assert self._child
        number = next(self._numbers)
        try:
            self._child.send((number, request, arguments))
            answer = self._answer(self._child, number, seconds)
        except Ended as end:
            self.stop()
            raise PbapError(f"its process {end}. {_remedy(end.status)}.") from None
        except BaseException:
            self.stop()
            raise
        if isinstance(answer, PbapError):
            raise answer
        return answer

    def _answer(self, child: Child, number: int, seconds: float) -> object:
        compiling = False
        while True:
            started = time.monotonic()
            message = child.receive(LONGEST_COMPILE_SECONDS if compiling else seconds)
            if not compiling:
                seconds -= time.monotonic() - started
            match message:
                case "compiling", now:
                    compiling = now
                case ("not cached",):
                    announce_compiling()
                case "warning", text:
                    OUTPUT.warn(f"Warning: {self._name} {text}")
                case "answer", answered, content if answered == number:
                    return content
                case _:
                    raise PbapError(
                        "its process answered another run's request. End each process that it"
                        " forks with os._exit."
                    )


def check_system(what: str) -> None:
    """Refuses to run users' code on a system that lacks process groups."""
    if os.name != "posix":
        raise InputError(f"{what} needs Linux or macOS. On Windows, use WSL.")


def out_of_time(seconds: float) -> str:
    """Returns the message for a run that has hit its time limit."""
    return (
        f"it was stopped after {seconds:g} s. Look for an endless loop. If a run needs longer,"
        " raise run_time_limit in the study file."
    )


def _remedy(status: int) -> str:
    if status >= 0:
        return "Return a plan or raise an error instead"
    return (
        "Look for a lack of memory, or set NUMBA_BOUNDSCHECK=1 to find a wrong index in jitted code"
    )
