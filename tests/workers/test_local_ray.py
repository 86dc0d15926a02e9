"""A private Ray, started for real."""

import ipaddress
import signal
from importlib.util import find_spec

import psutil
import pytest

import pbap
from pbap.workers import ray_pool
from tests.support import (
    actors_below,
    alive,
    outcome,
    study,
    tpe_study,
    undisturbed,
    write,
)

pytestmark = pytest.mark.skipif(not find_spec("ray"), reason="needs Ray")

ENDLESS = study(seeds=100_000, evaluations=30_000)


def test_a_tpe_study_is_the_same_on_0_1_and_2_workers():
    keys = tpe_study(seeds=8, racing=True)
    expected, before = undisturbed(keys), set(psutil.Process().children(recursive=True))
    for workers in (1, 2):
        pbap.run(keys, storage=f"{workers}.db", workers=workers)
        assert outcome(storage=f"{workers}.db") == expected
    assert set(psutil.Process().children(recursive=True)) <= before


def test_a_study_with_nothing_to_compute_starts_no_ray(monkeypatch):
    pbap.run(study(), workers=0)
    monkeypatch.setattr(ray_pool.RayPool, "__init__", lambda *_: pytest.fail("Ray was started"))
    assert pbap.run(study()).finished
    assert pbap.run(study(name="shares all", seeds=2)).finished


@pytest.mark.parametrize(
    ("stop", "workers"), [(signal.SIGINT, 2), (signal.SIGTERM, 0), (signal.SIGHUP, 0)]
)
def test_an_interrupt_keeps_what_is_finished_and_leaves_no_process(background, stop, workers):
    run = background("run", write(ENDLESS), "--workers", workers)
    run.wait_for_more()
    assert pbap.status("small").running
    started = psutil.Process(run.process.pid).children(recursive=True)
    listening = [
        ipaddress.ip_address(connection.laddr.ip.removeprefix("::ffff:"))
        for process in filter(alive, started)
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert bool(listening) == bool(workers) == bool(actors_below(run.process.pid))
    assert all(address.is_loopback for address in listening)

    before = run.runs_done()
    run.process.send_signal(stop)
    assert "give the same command again" in run.finish(130)
    assert not list(filter(alive, started))
    status = pbap.status("small")
    assert not status.running and len(pbap.export("small")) == status.runs_done >= before
