"""Reading leaves a format 1 storage as it is, and the first write migrates it."""

import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from urllib.request import urlopen

import pytest

import pbap
from pbap import InputError
from pbap.storage.database import Database
from pbap.storage.location import locate
from tests.support import outcome, sql, study

FORMAT_1 = Path(__file__).parent / "formats" / "1.db"
ONE_RUN = study(instances=["paper:1"], seeds=1, arms={"fcfs": {}})


@pytest.fixture
def old(storage):
    if storage.startswith("postgresql"):
        shutil.copy(FORMAT_1, "source.db")
        pbap.copy("kept", storage="source.db", to=storage)
        sql("ALTER TABLE pbap_runs DROP COLUMN bound", storage)
        sql("DROP TABLE pbap_progress, pbap_metrics", storage)
        sql("UPDATE pbap_version SET version_num = '1'", storage)
    else:
        shutil.copy(FORMAT_1, storage)
    return storage


def version(storage):
    with Database(locate(storage)) as database:
        return database.version


def files():
    """The -shm file is only SQLite's index of the log."""
    paths = (path for path in Path().rglob("*") if path.is_file())
    return {path: path.name.endswith("-shm") or path.read_bytes() for path in paths}


def leave_a_log(path="pbap.db"):
    """Makes a format 1 storage as a killed driver leaves it, with a change in its log only."""
    shutil.copy(FORMAT_1, "live.db")
    with closing(sqlite3.connect("live.db")) as connection:
        with connection:
            connection.execute("UPDATE pbap_runs SET seconds = 7")
        for suffix in ("", "-wal", "-shm"):
            shutil.copy(f"live.db{suffix}", f"{path}{suffix}")


@pytest.mark.slow
@pytest.mark.parametrize("logged", [False, True])
def test_reading_changes_no_byte(logged, tmp_path_factory):
    leave_a_log() if logged else shutil.copy(FORMAT_1, "pbap.db")
    before, elsewhere = files(), tmp_path_factory.mktemp("elsewhere")
    assert (pbap.export("kept")["seconds"] == 7).all() == logged
    pbap.status()
    pbap.report("kept", elsewhere / "report.html")
    pbap.estimate(ONE_RUN)
    pbap.copy("kept", to=elsewhere / "copy.db")
    with closing(pbap.dashboard(port=0)) as dashboard:
        assert b"kept/sga" in urlopen(dashboard.url.rstrip("/") + "/api/studies/1").read()
    assert files() == before


def test_the_first_write_migrates_and_keeps_everything(old):
    before = outcome("kept", old)
    with pytest.raises(InputError):
        pbap.run(ONE_RUN, name="kept", storage=old, workers=0)
    assert version(old) == 1
    pbap.run(ONE_RUN, storage=old, workers=0)
    assert (version(old), outcome("kept", old)) == (3, before)


def test_format_2_is_read_as_it_is_and_then_takes_a_metric(storage):
    shutil.copy(FORMAT_1.with_name("2.db"), "source.db")
    if storage.startswith("postgresql"):
        pbap.copy("kept", storage="source.db", to=storage)
        sql("DROP TABLE pbap_metrics; UPDATE pbap_version SET version_num = '2'", storage)
    else:
        shutil.copy("source.db", storage)
    before = outcome("kept", storage)
    assert pbap.export("kept", storage=storage, metric="max_wait")["max_wait"].notna().all()
    assert not pbap.verify("kept", storage=storage).mismatches
    assert version(storage) == 2
    Path("mine.py").write_text("def calls(plan):\n    return len(plan)\n")
    pbap.run(ONE_RUN | {"metrics": ["mine.py:calls"]}, storage=storage, workers=0)
    assert (version(storage), outcome("kept", storage)) == (3, before)
    assert pbap.export("small", storage=storage)["calls"].tolist() == [25]


def test_the_migration_rewrites_no_run():
    shutil.copy(FORMAT_1, "pbap.db")
    with Database(locate(None)) as database:
        database.start_writing()
    old, new = FORMAT_1.read_bytes(), Path("pbap.db").read_bytes()
    changed = [at for at in range(0, len(new), 4096) if old[at : at + 4096] != new[at : at + 4096]]
    assert 0 < len(changed) <= 10  # the header, the schema, and three small tables with indexes


def test_it_is_not_migrated_under_an_older_driver(old):
    with Database(locate(old)) as database:
        lock = database.study_lock("kept")
        assert database.acquire(lock, seconds=0)
        with pytest.raises(InputError, match=r"'kept' is already running .* under an older pbap"):
            pbap.run(ONE_RUN, storage=old, workers=0)
        database.release(lock)
    assert version(old) == 1


KILLED = """
import os, signal, sys
from pbap.storage import database, location
from pbap.storage import migrating

def upgrade_and_die(connection, upgrade=migrating.upgrade):
    upgrade(connection)
    connection.exec_driver_sql("DELETE FROM pbap_runs")  # a migration caught halfway
    os.kill(os.getpid(), signal.SIGKILL)

migrating.upgrade = upgrade_and_die
database.Database(location.locate(sys.argv[1])).start_writing()
"""


@pytest.mark.slow
def test_a_kill_during_the_migration_loses_nothing(old):
    before = outcome("kept", old)
    assert subprocess.run([sys.executable, "-c", KILLED, old]).returncode == -signal.SIGKILL
    assert (version(old), outcome("kept", old)) == (1, before)
    pbap.run(ONE_RUN, storage=old, workers=0)
    assert (version(old), outcome("kept", old)) == (3, before)
