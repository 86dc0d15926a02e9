"""Runs that are suspended."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import pbap
from pbap.workers.pauses import PauseWatch, Span
from tests.support import actors_below, study, wait_for, write

SUSPENDS_ITSELF = """
import subprocess
from pbap.workers.pauses import PauseWatch
watch = PauseWatch()
with watch.watching():
    subprocess.run("kill -STOP $PPID; sleep 1; kill -CONT $PPID", shell=True)
    print(watch.span().paused)
"""
ALGORITHM = """
import os, time

def solve(problem, seed, budget):
    with open({folder!r} + "/starts", "a") as starts:
        print(os.getpid(), file=starts)
    while not os.path.exists({folder!r} + "/gate"):
        time.sleep(0.05)
    return [list(range(problem.handling.shape[0]))] + [[] for _ in problem.opens[1:]]
"""


def test_a_stop_of_the_process_is_a_pause():
    assert float(subprocess.check_output([sys.executable, "-c", SUSPENDS_ITSELF])) >= 1


def test_a_sleep_of_the_machine_is_a_pause(monkeypatch):
    watch, clock = PauseWatch(), time.time
    monkeypatch.setattr(time, "time", lambda: clock() + 3600)  # the steady clock stands still
    assert watch.span().paused >= 3600


def test_a_stopped_child_counts_only_if_it_went_on():
    watch, child = PauseWatch(), subprocess.Popen(["sleep", "600"])
    try:
        child.send_signal(signal.SIGSTOP)
        with watch.watching():
            wait_for(lambda: watch._stopped, "a look at the children")
        before = watch.span()
    finally:
        child.kill()
        child.wait()
    assert watch.span().paused > before.paused


@pytest.fixture
def pauses(monkeypatch):
    """A list of the pauses that the next runs will have had, in seconds."""
    coming = []
    monkeypatch.setattr(PauseWatch, "span", lambda _: Span(1e-7, coming.pop() if coming else 0))
    return coming


def one_run(**budget):
    keys = study(instances=["paper:1"], seeds=1, arms={"sga": {}}, evaluations=None)
    return keys | budget


def test_a_timed_run_that_was_suspended_is_repeated(pauses, caplog):
    pauses += [15, 15]
    assert pbap.run(one_run(seconds=0.02), workers=0).runs_done == 1
    assert not pauses and caplog.text.count("were suspended") == 1


def test_a_run_that_is_always_suspended_fails_and_can_be_resumed(pauses):
    pauses += [15] * 3
    status = pbap.run(one_run(seconds=0.02), workers=0)
    assert (status.runs_done, status.runs_failed) == (0, 1)
    assert pbap.resume("small", workers=0).runs_done == 1


def test_a_counted_run_is_kept_without_the_time_of_its_pause(pauses):
    pauses += [15, 15]
    pbap.run(one_run(evaluations=300), workers=0)
    assert pauses == [15] and pbap.export("small")["seconds"].max() <= 1e-7


def test_a_proof_is_repeated_under_any_budget(pauses, tiny):
    pauses += [15, 15]
    keys = one_run(evaluations=300) | {"instances": [tiny], "arms": {"exact": {}}}
    assert pbap.run(keys, workers=0).runs_done == 1 and not pauses


@pytest.mark.slow
@pytest.mark.parametrize(
    ("workers", "part"), [(0, "all"), (0, "algorithm"), (1, "all"), (1, "worker")]
)
def test_a_real_stop_repeats_the_run(background, workers, part):
    Path("mine.py").write_text(ALGORITHM.format(folder=str(Path.cwd())))
    Path("own.txt").write_text("3\n2\n0 1 2\n0 0\n4 6\n2 2\n5 3\n100 100\n100 100 100\n")
    keys = one_run(seconds=20) | {"instances": ["own.txt"]}
    keys["arms"] = {"mine": {"algorithm": "mine.py:solve"}}
    run = background("run", write(keys), "--workers", workers)
    starts = Path("starts")
    pid = int(wait_for(lambda: starts.exists() and starts.read_text(), "the run"))
    driver = psutil.Process(run.process.pid)
    stopped = {
        "all": [driver, *driver.children(recursive=True)],
        "algorithm": [psutil.Process(pid)],
        "worker": actors_below(driver.pid),
    }[part]
    for process in stopped:
        process.suspend()
    time.sleep(3)
    for process in stopped:
        process.resume()
    Path("gate").touch()
    assert "were suspended" in run.finish()
    assert len(starts.read_text().split()) == 2 and pbap.status("small").runs_done == 1
