"""The script between a parent and its child. It ends the child and all that the child started.

A child cannot see to this itself, since compiled code may never return to Python. The keeper prints
the child's process id, and later its exit status. When its standard input ends, as it does when the
parent dies, it kills the child and removes the child's folder.

It imports only the standard library, so that it starts quickly and stays small.
"""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

POSIX = os.name == "posix"

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else lambda *_: 0


def adopt_orphans() -> None:
    """Makes this process the parent of its descendants' orphans. Only Linux can."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def start_tree(command: list[str], **options: Any) -> subprocess.Popen[bytes]:
    """Starts a process with no input, in a group of its own. On Linux it dies with this one."""
    if POSIX:
        options["process_group"] = 0
        options["preexec_fn"] = lambda: _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)


def kill_tree(process: subprocess.Popen[bytes]) -> None:
    """Kills a process from `start_tree`, its group, and every other child of this process."""
    process.kill()
    if POSIX:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    if sys.platform == "linux":
        with suppress(ChildProcessError, PermissionError):
            while True:  # each round orphans the next generation
                if os.waitpid(-1, os.WNOHANG)[0] == 0:
                    _kill_children()


def passing(descriptor: int) -> dict[str, Any]:
    """Returns the options of `Popen` with which a child inherits an inheritable socket."""
    return {"pass_fds": [descriptor]} if POSIX else {"close_fds": False}


def _kill_children() -> None:
    for pid in filter(str.isdigit, os.listdir("/proc")):
        if _parent_of(pid) == os.getpid():
            os.kill(int(pid), signal.SIGKILL)
            os.waitpid(int(pid), 0)


def _parent_of(pid: str) -> int | None:
    with suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as file:
        return int(file.read().rpartition(b")")[2].split()[1])
    return None


def _wait_for(child: subprocess.Popen[bytes]) -> None:
    """Waits until the child has ended, and meanwhile reaps the orphans that end."""
    if sys.platform != "linux":
        child.wait()
        return
    while True:
        ended = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)
        if ended is None or ended.si_pid == child.pid:
            return
        os.waitpid(ended.si_pid, 0)


def _report(number: int) -> None:
    with suppress(OSError):  # the parent has died
        os.write(sys.stdout.fileno(), b"%d\n" % number)


def keep(descriptor: int, folder: str, command: list[str]) -> None:
    """Runs the command, with the descriptor of its socket as a last word."""
    adopt_orphans()
    child = start_tree([*command, str(descriptor)], stdout=sys.stderr, **passing(descriptor))

    def kill_child(*_: object) -> None:
        if child.returncode is None:
            with suppress(OSError):  # unlike `Popen.kill`, this leaves the reaping to one thread
                os.kill(child.pid, signal.SIGKILL if POSIX else signal.SIGTERM)

    def watch_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        kill_child()

    signal.signal(signal.SIGTERM, kill_child)
    watcher = threading.Thread(target=watch_parent)
    watcher.start()
    _report(child.pid)
    _wait_for(child)
    kill_tree(child)
    _report(child.returncode)
    socket.close(descriptor)  # only now does the parent see the connection end
    watcher.join()  # the parent may still want to read logs in the folder
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    keep(int(sys.argv[1]), sys.argv[2], sys.argv[3:])
