"""Processes that stop answering without dying."""

import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import pbap
from pbap.workers import ray_pool
from pbap.workers.freezes import STOPPED_CHECKS, Freezes
from pbap.workers.tasks import WorkerInputs
from tests.support import actors_below, alive, outcome, study, undisturbed, wait_for, write
from tests.workers.gated import gated_study, open_gate, started


def test_only_a_process_that_stays_stopped_is_killed():
    commands = ["sleep", "600"], ["sleep", "600"], ["sh", "-c", "while :; do :; done"]
    stopped, *others = processes = [subprocess.Popen(command) for command in commands]
    try:
        stopped.send_signal(signal.SIGSTOP)
        wait_for(lambda: psutil.Process(stopped.pid).status() == "stopped", "the signal")
        freezes, pids = Freezes(), [process.pid for process in processes]
        assert not any(freezes.kill_frozen(pids) for _ in range(STOPPED_CHECKS))
        assert freezes.kill_frozen(pids) == [stopped.pid]
        assert stopped.wait() == -signal.SIGKILL
        assert [process.poll() for process in others] == [None, None]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_frozen_actor_is_named_and_replaced_and_a_long_run_is_left_alone(background):
    keys = gated_study(seeds=2)
    run = background("run", write(keys), "--workers", 2)
    wait_for(lambda: len(started()) == 2, "two long runs")
    # The younger run, so that a rule by age would take the other one first.
    younger = max(started(), key=lambda pid: Path(f"started-{pid}").stat().st_mtime)
    actors = set(actors_below(run.process.pid))
    (frozen,) = actors & set(psutil.Process(younger).parents())
    frozen.suspend()
    wait_for(lambda: len(started()) == 3, "the run to start again")
    assert set(filter(alive, actors)) == actors - {frozen}
    wait_for(lambda: "was frozen" in run.output, "the warning")
    open_gate()
    assert re.findall(r"Worker (\d+) on \S+ \S+ was frozen", run.finish()) == [str(frozen.pid)]
    assert outcome() == undisturbed(keys)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gcs_server", "pbap.workers.gateway"])
def test_a_frozen_head_ends_the_study_and_a_frozen_gateway_lets_ctrl_c_through(name, monkeypatch):
    before, below = set(psutil.Process().children(recursive=True)), set()

    def freeze(status):
        if below and name != "gcs_server":
            signal.raise_signal(signal.SIGINT)
        if status.runs_done and not below:
            below.update(set(psutil.Process().children(recursive=True)) - before)
            for process in below:
                with suppress(psutil.Error):
                    words = process.cmdline()
                    if any(w.endswith(name) for w in words) and "keeper.py" not in " ".join(words):
                        process.suspend()
            monkeypatch.setattr(ray_pool, "SILENT_SECONDS", 5)

    error = pbap.PbapError if name == "gcs_server" else KeyboardInterrupt
    with pytest.raises(error) as raised:
        pbap.run(study(seeds=100_000, evaluations=30_000), workers=1, progress=freeze)
    assert error is KeyboardInterrupt or "lost the local Ray (no answer" in str(raised.value)
    assert not list(filter(alive, below))
    assert pbap.status("small").runs_done


@pytest.fixture
def pool_with(monkeypatch):
    """Starts a pool whose gateway is the given script. It never starts Ray."""
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    start = (
        "import os, sys, time; from multiprocessing.connection import Connection;"
        " link = Connection(int(sys.argv[1])); request = link.recv(); link.recv()\n"
        "os.makedirs('session_latest/sockets/raylet')\n"
    )
    pools = []

    def make(script):
        monkeypatch.setattr(ray_pool, "GATEWAY_COMMAND", [sys.executable, "-c", start + script])
        pools.append(ray_pool.RayPool(WorkerInputs({}, {}, None), 1, None))
        return pools[-1]

    yield make
    for pool in pools:
        pool.close()


@pytest.mark.slow
def test_sending_to_a_frozen_gateway_does_not_block(pool_with, monkeypatch):
    pool = pool_with("link.send(('workers', 1)); os.kill(os.getpid(), 19)")
    wait_for(lambda: pool.receive(0.1) or pool.workers, "the gateway")
    pool.send(0, [bytes(10_000_000)])
    monkeypatch.setattr(ray_pool, "SILENT_SECONDS", 0.2)
    with pytest.raises(pbap.PbapError, match="lost the local Ray"):
        wait_for(lambda: pool.receive(0.1), "the error")


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["time.sleep(600)", "1 / 0"])
def test_a_failed_start_gets_a_second_try_with_the_same_batches(pool_with, monkeypatch, fault):
    monkeypatch.setattr(ray_pool, "START_SECONDS", (1, 300))
    pool = pool_with(
        f"if request.attempt == 0: {fault}\n"
        "link.send(('died', link.recv()[1], 'x')); time.sleep(600)"
    )
    pool.send(7, [])
    assert wait_for(lambda: pool.receive(0.1), "a reply") == [(7, ("x",))]


def test_the_traceback_of_a_gateway_is_kept(pool_with):
    pool = pool_with("1 / 0")
    with pytest.raises(pbap.PbapError, match=r"did not start \(ZeroDivisionError") as raised:
        wait_for(lambda: pool.receive(0.1), "the error")
    pool.close()
    folder = re.search(r"The logs are in (.*)\.$", str(raised.value))[1]
    assert "Traceback" in Path(folder, "gateway.log").read_text()
