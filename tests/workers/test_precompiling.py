"""The child that compiles ahead, with an empty cache."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

import pbap
from pbap.solvers import cache
from pbap.workers import precompiling
from pbap.workers.cores import cores
from tests.support import wait_for


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    """An empty cache, for this process and its children."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path / "kernels")
    return tmp_path / "kernels"


@pytest.fixture
def children(monkeypatch):
    started, start = [], precompiling._start
    monkeypatch.setattr(precompiling, "_start", lambda: started.append(start()) or started[-1])
    return started


def compilers(pid):
    found = psutil.Process(pid).children(recursive=True)
    return [process for process in found if precompiling.__name__ in process.cmdline()]


def test_only_the_first_use_of_a_solver_has_a_child_which_ends_with_it(kernels, children, tiny):
    for _ in range(2):
        precompiling.start_early()
        with precompiling.compiling_ahead(["lns"], [tiny]):
            pass
    assert [child.alive for child in children] == [False]
    with precompiling.compiling_ahead(["lns", "sga"], [tiny]):
        assert len(children) == 2


def test_a_use_that_was_interrupted_does_not_count(kernels, children, tiny):
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt), precompiling.compiling_ahead(["lns"], [tiny]):
            raise KeyboardInterrupt
    assert [child.alive for child in children] == [False, False]


def test_with_no_cache_there_is_no_child(children, tiny, monkeypatch):
    monkeypatch.setattr(cache, "cache_root", lambda: None)
    precompiling.start_early()
    with precompiling.compiling_ahead(["lns"], [tiny]):
        assert not children


def test_a_solve_on_one_core_has_no_child(kernels, children, tiny, monkeypatch):
    monkeypatch.setattr(precompiling, "cores", lambda: 1)
    precompiling.start_early()
    assert pbap.solve(tiny, algorithm="fcfs").feasible
    assert not children


def test_a_child_that_fails_does_no_harm(kernels, tiny, monkeypatch):
    monkeypatch.setattr("pbap.processes.child.python_command", lambda _: ["false"])
    monkeypatch.setattr(precompiling, "cores", lambda: 2)
    assert pbap.solve(tiny, algorithm="fcfs").feasible


@pytest.mark.slow
def test_a_script_compiles_no_annealing_for_a_first_plan_that_is_optimal(kernels):
    script = (
        "import pbap; from pbap.solvers.berths.lns.annealing import anneal\n"
        "found = pbap.solve(pbap.generate(ships=3, berths=3, congestion=0.01))\n"
        "assert found.optimal and not anneal.signatures"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_first_solve_says_that_it_compiles_and_finds_the_same_plan(kernels, cli):
    first, second = (cli("solve", "paper:1", "--json") for _ in range(2))
    assert (first.stderr, second.stderr) == (cache.COMPILING + "\n", "")
    assert json.loads(first.stdout)["plan"] == json.loads(second.stdout)["plan"]


@pytest.mark.slow
def test_the_child_compiles_all_that_a_run_needs(kernels, children, cli):
    with precompiling.compiling_ahead(["lns"], [pbap.load_instance("paper:1")]):
        wait_for(lambda: not children[0].alive, "the child's end")
    assert cli("solve", "paper:1").stderr == ""


@pytest.mark.slow
@pytest.mark.skipif(cores() == 1, reason="one core gets no child")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_child_ends_with_its_parent(kernels, background, number):
    solving = background("solve", "paper:1")
    wait_for(lambda: any(kernels.glob("*.compiling")), "a compilation")
    started = compilers(solving.process.pid)
    os.killpg(solving.process.pid, number)
    assert solving.process.wait() != 0
    assert started
    assert not psutil.wait_procs(started, timeout=30)[1]
