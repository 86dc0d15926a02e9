import subprocess
from pathlib import Path

import psutil
import pytest

import pbap
from pbap.storage.database import Database
from pbap.storage.location import locate
from pbap.storage.study_writer import Writer
from tests.postgres import PASSWORD
from tests.support import outcome, require, sql, study, tpe_study, undisturbed, wait_for, write

pytestmark = pytest.mark.slow

LONG = tpe_study(trials=40, seeds=15, evaluations=20_000)


def test_postgres_restarts_halfway(background, postgres):
    url = postgres.new_database()
    run = background("run", write(LONG), "--workers", 0, storage=url)
    run.wait_for_more(50)
    postgres.stop()
    wait_for(lambda: "Lost the database" in run.output, "the driver to notice")
    postgres.start()
    wait_for(lambda: "The database is back" in run.output, "the driver to return")
    assert pbap.status("small", storage=url).running
    assert PASSWORD not in run.finish()
    assert outcome(storage=url) == undisturbed(LONG)


@pytest.mark.parametrize("still_there", [True, False])
def test_a_driver_stops_if_another_took_its_lock_meanwhile(background, postgres, still_there):
    url = postgres.new_database()
    run = background("run", write(LONG), "--workers", 0, storage=url)
    run.wait_for_more(50)
    driver = psutil.Process(run.process.pid)
    driver.suspend()
    postgres.stop()
    postgres.start()
    with Database(locate(url)) as database, Writer(database, "small") as other:
        other.sign()
        before = outcome(storage=url)
        if not still_there:
            database.close()
        driver.resume()
        assert "another driver took" in run.finish(1)
    assert outcome(storage=url) == before
    pbap.resume("small", storage=url, workers=0)
    assert outcome(storage=url) == undisturbed(LONG)


def test_a_full_disk_leaves_an_intact_storage_that_resumes(cli):
    Path("disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1500k", "tmpfs", "disk"]
    require(subprocess.run(mount, capture_output=True).returncode == 0, "the right to mount")
    try:
        keys, storage = study(seeds=1500), "disk/pbap.db"
        for _ in range(2):
            failed = cli("run", write(keys), "--workers", 0, "--storage", storage, status=1)
            assert "disk is probably full" in failed.stderr and "Traceback" not in failed.stderr
        subprocess.run(["mount", "-o", "remount,size=100m", "disk"], check=True)
        assert sql("PRAGMA integrity_check", storage) == [("ok",)]
        assert 0 < pbap.status("small", storage=storage).runs_done < 9000
        pbap.resume("small", storage=storage, workers=0)
        assert outcome(storage=storage) == undisturbed(keys)
    finally:
        subprocess.run(["umount", "--lazy", "disk"], check=True)
