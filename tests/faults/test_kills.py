"""Real processes die, and the study ends as an undisturbed one does."""

import random
import sys
import time
from pathlib import Path

import psutil
import pytest

import pbap
from tests.support import (
    actors_below,
    alive,
    outcome,
    sql,
    stored_runs,
    study,
    tpe_study,
    undisturbed,
    wait_for,
    write,
)

pytestmark = pytest.mark.slow

LONG = tpe_study(trials=60, seeds=12, evaluations=60_000)

DIE_IN_A_WRITE = """
import os, runpy, sys
from pbap.storage import writing
add_runs, writes = writing.add_runs, []
def add_runs_and_die(connection, runs):
    add_runs(connection, runs)
    writes.extend(runs[:1])
    if len(writes) == 9:
        os.kill(os.getpid(), 9)
writing.add_runs = add_runs_and_die
del sys.argv[1:4]
runpy.run_module("pbap", run_name="__main__")
"""


@pytest.mark.parametrize("racing", [False, True])
def test_the_driver_is_killed_at_random_moments(background, racing):
    keys = LONG | {"racing": racing, "trials": 180 if racing else 70}
    keys["test"] = {"instances": ["paper:3"]}
    moments = random.Random(racing)
    for workers in (0, 0, 2, 0, 0, 1):
        run = background("run", write(keys), "--workers", workers)
        if Path("pbap.db").exists():
            run.wait_for_more(moments.randint(20, 200))
        else:  # the first kill falls while the storage is being set up
            wait_for(Path("pbap.db").exists, "the storage")
        time.sleep(moments.uniform(0, 0.3))
        started = psutil.Process(run.process.pid).children(recursive=True)
        run.process.kill()
        run.finish(-9)
        wait_for(lambda left=started: not any(map(alive, left)), "Ray to end", seconds=20)
    assert not pbap.status("small").finished
    sql("UPDATE pbap_runs SET seconds = 1234")
    kept = stored_runs()
    background("resume", "small", "--workers", 2).finish()
    assert outcome() == undisturbed(keys)
    assert sql("SELECT count(*) FROM pbap_runs WHERE seconds = 1234") == [(kept,)]
    assert stored_runs() == stored_runs("undisturbed.db")


def test_the_driver_is_killed_during_a_write(background, storage):
    keys, prefix = tpe_study(), [sys.executable, "-c", DIE_IN_A_WRITE]
    background("run", write(keys), "--workers", 0, storage=storage, prefix=prefix).finish(-9)
    wait_for(lambda: not pbap.status("small", storage=storage).running, "the lock to go")
    assert 0 < pbap.status("small", storage=storage).runs_done == stored_runs(storage)
    pbap.resume("small", storage=storage, workers=0)
    assert outcome(storage=storage) == undisturbed(keys)


def test_one_actor_is_killed_and_then_all(background):
    run = background("run", write(LONG), "--workers", 2)
    for count in (1, 2):
        run.wait_for_more()
        wait_for(lambda: len(actors_below(run.process.pid)) == 2, "two actors")
        for actor in actors_below(run.process.pid)[:count]:
            actor.kill()
            wait_for(lambda killed=actor: not alive(killed), "the actor to end")
    run.wait_for_more()
    run.finish()
    assert outcome() == undisturbed(LONG)


def test_a_second_driver_is_refused_and_the_first_is_unharmed(background, cli, storage):
    first = background("run", write(LONG), "--workers", 0, storage=storage)
    first.wait_for_more()
    psutil.Process(first.process.pid).suspend()
    assert "already running" in cli("run", "study.toml", "--storage", storage, status=2).stderr
    psutil.Process(first.process.pid).resume()
    first.finish()
    assert outcome(storage=storage) == undisturbed(LONG)


def test_two_studies_that_share_runs_start_together_on_a_new_storage(background, storage):
    both = [
        study(name=name, seeds=seeds, evaluations=9000) for name, seeds in (("a", 200), ("b", 250))
    ]
    files = [write(keys, f"{keys['name']}.toml") for keys in both]
    for run in [background("run", file, "--workers", 0, storage=storage) for file in files]:
        run.finish()
    for keys in both:
        assert outcome(keys["name"], storage) == undisturbed(keys)
    assert stored_runs(storage) == 3 * 2 * 250
