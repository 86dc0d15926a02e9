"""The supervisor of every child process."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from pbap.processes.child import Child, Ended, python_environment
from tests.support import alive, wait_for

CONNECT = """
import os, subprocess, time
from pbap.processes.child import connect_to_parent
parent = connect_to_parent()
"""

# The shell ends at once, so its `sleep` is an orphan in another session.
SPAWN = """
orphan = subprocess.run(
    "sleep 600 > /dev/null & echo $!", shell=True, stdout=subprocess.PIPE, start_new_session=True
)
parent.send([os.getppid(), os.getpid(), subprocess.Popen(["sleep", "600"]).pid, int(orphan.stdout)])
"""


def start(script, **options):
    command = [sys.executable, "-uc", CONNECT + script]
    return Child(command, environment=python_environment(), **options)


def test_a_message_comes_after_all_that_was_printed_before_it():
    printed = []
    child = start("print('x' * 300_000); parent.send(parent.recv() + 1)", on_print=printed.append)
    child.send(41)
    assert child.receive(60) == 42
    assert b"".join(printed) == b"x" * 300_000 + b"\n"


@pytest.mark.parametrize(
    ("script", "status", "words"),
    [("1 / 0", 1, "ZeroDivisionError: division by zero"), ("os.kill(os.getpid(), 9)", -9, "")],
)
def test_its_end_is_reported_with_its_status(script, status, words):
    child = start(script)
    with pytest.raises(Ended) as caught:
        child.receive(60)
    assert (caught.value.status, caught.value.last_words, child.alive) == (status, words, False)


@pytest.mark.parametrize("how", ["stopped", "forgotten", "crashed", "keeper frozen"])
def test_it_ends_with_all_that_it_started(how):
    Path("scratch").mkdir()
    child = start(SPAWN + "parent.recv()", scratch=Path("scratch").absolute())
    keeper, *others = map(psutil.Process, child.receive(60))
    with pytest.raises(TimeoutError):
        child.receive(0.01)
    assert child.alive and child.memory > 1_000_000
    if how == "crashed":
        others[0].kill()
        wait_for(lambda: not child.alive, "its end")
        assert not any(map(alive, others)) and Path("scratch").exists()
    elif how == "keeper frozen":
        keeper.suspend()
    if how == "forgotten":
        del child
    else:
        child.stop()
    assert not any(map(alive, [keeper, *others])) and not Path("scratch").exists()


def test_it_ends_with_a_killed_parent_whose_streams_are_closed():
    Path("scratch").mkdir()
    busy = CONNECT + SPAWN + "10 ** 10 ** 10"
    script = f"""
import os, pathlib, sys, time
from pbap.processes.child import Child
report = os.dup(1)
os.closerange(0, 3)
child = Child([sys.executable, "-c", {busy!r}], scratch=pathlib.Path("scratch"))
os.write(report, " ".join(map(str, child.receive(60))).encode() + b"\\n")
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        try:
            started = [psutil.Process(int(pid)) for pid in parent.stdout.readline().split()]
        finally:
            os.kill(parent.pid, signal.SIGKILL)
    assert len(started) == 4
    wait_for(lambda: not any(map(alive, started)), "their end")
    assert not Path("scratch").exists()
