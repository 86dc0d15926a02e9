"""A database that stops answering while the driver is inside a transaction."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import psutil
import pytest

import pbap
from pbap.storage.database import Database
from pbap.storage.location import locate
from tests.support import ROOT, outcome, require, study, tpe_study, undisturbed, wait_for, write

pytestmark = pytest.mark.slow

KEYS = tpe_study(trials=12)
SHORT_LIMIT = "?options=-c%20statement_timeout%3D6s"


@pytest.fixture
def url(postgres):
    made = postgres.new_database()
    Database(locate(made), create=True).close()
    return made


@contextmanager
def stopping_at(table, url):
    """Locks one of Optuna's tables. What it yields waits until a driver is writing to it."""
    import psycopg

    with closing(psycopg.connect(url)) as connection:

        def wait():
            waiting = f"SELECT 1 FROM pg_locks WHERE relation = '{table}'::regclass AND NOT granted"
            wait_for(lambda: connection.execute(waiting).fetchall(), "the driver's transaction")
            connection.execute("SELECT pg_stat_clear_snapshot()")
            others = "SELECT client_port FROM pg_stat_activity WHERE client_port > 0 AND pid <> %s"
            return [port for (port,) in connection.execute(others, [connection.info.backend_pid])]

        connection.execute(f"LOCK {table} IN SHARE MODE")
        yield wait


@contextmanager
def frozen(postgres):
    postgres.processes()[0].suspend()  # first, so that it starts no more
    processes = postgres.processes()
    try:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def stop(driver, number):
    driver.process.send_signal(number)
    driver.process.wait(30)
    assert "last runs are not stored" in driver.finish(130)


def test_a_frozen_server(background, postgres, url):
    with stopping_at("trial_values", url) as wait:
        first = background("run", write(KEYS), "--workers", 0, storage=url)
        wait()
        with frozen(postgres):
            stop(first, signal.SIGINT)
    with stopping_at("trial_params", url) as wait:
        second = background("resume", "small", "--workers", 0, storage=url + SHORT_LIMIT)
        wait()
        with frozen(postgres):
            wait_for(lambda: "no answer" in second.output, "the driver to notice")
    assert "The database is back" in second.finish()
    assert outcome(storage=url) == undisturbed(KEYS)


def network():
    return os.readlink("/proc/self/ns/net")


def drop(ports):
    listed = ", ".join(map(str, ports))
    rules = f"tcp sport {{ {listed} }} drop; tcp dport {{ {listed} }} drop;"
    chain = f"chain input {{ type filter hook input priority 0; {rules} }}"
    subprocess.run(["nft", "-f-"], input=f"table inet cut {{ {chain}\n}}", text=True, check=True)


def test_dropped_packets(request, background):
    """It starts itself again in a network namespace of its own, which has only loopback."""
    if os.environ.get("PBAP_TEST_OUTER_NETWORK", network()) == network():
        able = shutil.which("nft") and shutil.which("ip")
        trial = ["unshare", "--net", "nft", "list", "tables"]
        require(able and not subprocess.run(trial).returncode, "nftables and network namespaces")
        inside = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        inside += [sys.executable, "-m", "pytest", "-q", f"{__file__}::{request.node.originalname}"]
        environment = os.environ | {"PBAP_TEST_OUTER_NETWORK": network()}
        done = subprocess.run(inside, cwd=ROOT, env=environment, capture_output=True, text=True)
        assert "1 passed" in done.stdout, done.stdout + done.stderr
        return
    postgres, url = map(request.getfixturevalue, ("postgres", "url"))

    # The first driver's link never returns, so the server is not told that it has gone.
    with stopping_at("trial_values", url) as wait:
        first = background("run", write(KEYS), "--workers", 0, storage=url)
        dead = wait()
        drop(dead)
        stop(first, signal.SIGTERM)
    assert pbap.status("small", storage=url).running

    with stopping_at("trial_params", url) as wait:
        second = background("resume", "small", "--workers", 0, storage=url + SHORT_LIMIT)
        wait()
        drop([postgres.port])
        wait_for(lambda: "Lost the database" in second.output, "the driver to notice")
        subprocess.run(["nft", "delete", "table", "inet", "cut"], check=True)
    output = second.finish()
    assert "is silent" in output and "The database is back" in output
    assert outcome(storage=url) == undisturbed(KEYS)


def test_a_live_driver_is_not_waited_for(background, url, caplog):
    first = background("run", write(study(evaluations=10**11)), "--workers", 0, storage=url)
    wait_for(lambda: "starting" in first.output, "the driver")
    with pytest.raises(pbap.InputError, match="already running"):
        pbap.resume("small", storage=url, workers=0)
    assert "is silent" not in caplog.text


def test_sigterm_ends_a_driver_that_waits_for_sqlite(background):
    driver = background("run", write(study(seeds=100_000)), "--workers", 0)
    driver.wait_for_more()
    with closing(sqlite3.connect("pbap.db", timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        driver.process.send_signal(signal.SIGTERM)
        assert driver.process.wait(30) == 130, driver.output
