import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from sqlalchemy import make_url

import pbap
from tests.postgres import free_port
from tests.support import (
    ROOT,
    actors_below,
    outcome,
    stored_runs,
    study,
    tpe_study,
    undisturbed,
    wait_for,
    write,
)

pytestmark = pytest.mark.slow

INSTANCE = "3\n2\n0 1 2\n0 0\n4 6\n2 2\n5 99999\n100 100\n100 100 100\n"


def long_study(**changes):
    Path("own.txt").write_text(INSTANCE)
    keys = {"instances": ["paper:1", "own.txt"], "trials": 90, "seeds": 20, "evaluations": 30_000}
    return tpe_study(**keys | changes)


def test_nodes_join_and_die_and_freeze_while_a_study_runs(cluster, background):
    keys = long_study(trials=100)
    cluster.add("first")
    run = background("run", write(keys), "--address", cluster.address, storage=cluster.storage)
    run.wait_for_more()
    # With the only node frozen, the study cannot end before the next has joined.
    cluster.signal("first", signal.SIGSTOP)
    cluster.add("second")
    run.wait_for_more(400)
    cluster.signal("first")
    run.process.send_signal(signal.SIGSTOP)  # however long a node takes to start
    cluster.add("third")
    cluster.signal("second")
    run.process.send_signal(signal.SIGCONT)
    wait_for(lambda: actors_below(cluster.pid("third")), "an actor on the new node")
    run.wait_for_more()
    run.finish()
    assert outcome(storage=cluster.storage) == undisturbed(keys)
    assert stored_runs(cluster.storage) == stored_runs("undisturbed.db")


def test_the_head_is_killed_and_the_study_resumes_on_a_new_cluster(
    cluster, background, monkeypatch
):
    keys = long_study(trials=40)
    cluster.add("node")
    run = background("run", write(keys), "--address", cluster.address)
    run.wait_for_more()
    cluster.signal("node", signal.SIGSTOP)
    cluster.signal("head")
    assert "lost the Ray cluster" in run.finish(1)
    cluster.script("down")
    cluster.up(monkeypatch)
    cluster.add("node")
    background("resume", "small", "--address", cluster.address).finish()
    assert outcome() == undisturbed(keys)


def test_a_wrong_address_token_or_version_is_refused(cluster, cli, monkeypatch):
    def refusal(command, address):
        storage = Path("pbap.db").absolute()
        return cli(
            command, write(study()), "--address", address, "--storage", storage, status=2
        ).stderr

    for port in (free_port(), make_url(cluster.storage).port):
        assert "cannot join a Ray cluster" in refusal("run", f"127.0.0.1:{port}")
    assert "no Ray Jobs API answers" in refusal("submit", f"http://{cluster.address}")
    with monkeypatch.context() as wrong:
        wrong.setenv("RAY_AUTH_TOKEN", "wrong")
        assert "Set RAY_AUTH_TOKEN" in refusal("run", cluster.address)
        assert "Set RAY_AUTH_TOKEN" in refusal("submit", cluster.jobs)

    with tempfile.TemporaryDirectory() as other:
        shutil.copytree(ROOT / "pbap", f"{other}/pbap")
        Path(other, "pbap/version.py").write_text('__version__ = "0.0.1"\n')
        cluster.add("old", PYTHONPATH=other)
        assert "(127.0.0.1) is refused: its pbap is 0.0.1" in refusal("run", cluster.address)
        cluster.add("new")
        done = cli("run", "study.toml", "--address", cluster.address)
    assert "its pbap is 0.0.1" in done.stderr
    assert outcome() == undisturbed(study())


def test_a_submitted_study_needs_no_file_and_can_be_stopped_and_resumed(cluster, cli):
    def ray_job(*arguments):
        command = [
            Path(sys.executable).with_name("ray"),
            "job",
            *arguments,
            "--address",
            cluster.jobs,
        ]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def status():
        return pbap.status(storage=cluster.storage).iloc[0]

    shutil.copy(ROOT / "docs/examples/my_solver.py", ".")
    keys = long_study(trials=60)
    keys["arms"]["mine"] = {"algorithm": "my_solver.py:solve", "evaluations": 50}
    pbap.run(keys, storage=cluster.storage, workers=0, trials=1)
    cluster.add("node")
    place = "--address", cluster.jobs, "--storage", cluster.storage
    refusal = cli("submit", write(keys | {"evaluations": 5}), *place, status=2)
    assert "ended at once" in refusal.stderr and "evaluations" in refusal.stderr
    assert not refusal.stdout
    arguments = "submit", write(keys), *place
    printed = cli(*arguments).stdout
    job = printed.split()[2].rstrip(".")
    assert f"ray job stop --address {cluster.jobs} {job}" in printed
    wait_for(lambda: status().runs_done > 80, "the job to compute")
    cluster.signal("node", signal.SIGSTOP)  # or the job might end first
    ray_job("stop", job)
    cluster.signal("node", signal.SIGCONT)
    assert not status().running and not status().finished

    expected = undisturbed(keys)
    cli(*arguments)
    for file in ("own.txt", "my_solver.py", "study.toml"):
        Path(file).unlink()
    wait_for(lambda: status().finished and not status().running, "the job to end", seconds=300)
    assert outcome(storage=cluster.storage) == expected

    password = make_url(cluster.storage).password
    logs = Path((cluster.folder / "ray-folder").read_text().strip(), "session_latest/logs")
    texts = [log.read_text(errors="replace") for log in logs.rglob("*") if log.is_file()]
    assert any("runs," in text for text in texts)
    assert not any(password in text for text in (printed, ray_job("list"), *texts))
