"""What users do to an SQLite storage's files."""

import hashlib
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from urllib.request import urlopen

import filelock
import psutil
import pytest

import pbap
from pbap import InputError, PbapError
from pbap.storage.database import Database
from pbap.storage.location import locate
from pbap.storage.study_writer import Writer
from pbap.storage.writing import mark_study
from tests.storage.test_migration import FORMAT_1, ONE_RUN, leave_a_log
from tests.support import require, sql, study, write


@pytest.fixture
def writer():
    shutil.copy(FORMAT_1, "pbap.db")
    with Database(locate(None)) as database, Writer(database, "kept") as writer:
        writer.persist(writer.sign)
        yield writer


def store(writer, value):
    def action():
        with writer.database.transaction(write=True) as connection:
            mark_study(connection, "kept", seconds_left=value)

    writer.persist(action)


def stored(path):
    shutil.copy(path, "alone.db")
    assert sql("PRAGMA integrity_check", "alone.db") == [("ok",)]
    return sql("SELECT seconds_left FROM pbap_progress", "alone.db")[0][0]


def test_the_file_alone_holds_each_write(writer):
    store(writer, 5)
    assert stored("pbap.db") == 5


@pytest.mark.slow
def test_the_file_alone_holds_the_runs_of_a_killed_driver(background):
    run = background("run", write(study(seeds=20_000)), "--workers", 0)
    run.wait_for_more(1)
    earlier = run.runs_done()
    run.wait_for_more(1)
    run.process.send_signal(signal.SIGKILL)
    run.process.wait()
    shutil.copy("pbap.db", "alone.db")
    assert pbap.status("small", storage="alone.db").runs_done >= earlier > 0


def test_the_next_writer_takes_in_a_log_that_was_left():
    leave_a_log()
    with Database(locate(None)) as database, Writer(database, "kept"):
        shutil.copy("pbap.db", "alone.db")
    assert (pbap.export("kept", storage="alone.db")["seconds"] == 7).all()


@pytest.mark.parametrize("replaced", [False, True])
def test_a_moved_file_stops_the_writer_and_stays_whole(writer, replaced):
    store(writer, 5)
    Path("pbap.db").rename("moved.db")
    if replaced:
        shutil.copy(FORMAT_1, "pbap.db")
    with pytest.raises(PbapError, match="moved, deleted or replaced"):
        store(writer, 6)
    writer.database.close()
    assert stored("moved.db") == 5
    assert Path("pbap.db").exists() == replaced
    if replaced:
        assert Path("pbap.db").read_bytes() == FORMAT_1.read_bytes()
        assert not Path("pbap.db-wal").stat().st_size  # or it would be applied to the new file


def test_a_file_that_is_overwritten_by_its_backup_stops_the_writer(writer):
    backup = Path("pbap.db").read_bytes()
    writer.sign()
    store(writer, 5)
    Path("pbap.db").write_bytes(backup)
    os.utime("pbap.db", (1, 1))  # as `cp -p` does, and whatever the clock's resolution
    with pytest.raises(PbapError, match="was replaced"):
        store(writer, 6)
    writer.database.close()
    assert Path("pbap.db").read_bytes() == backup


def older_lock():
    """The lock as the first release takes it."""
    name = hashlib.sha256(b"study kept").hexdigest()[:32]
    return filelock.FileLock(Path("pbap.db.locks") / name, timeout=0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's locks on folders")
def test_deleting_the_locks_lets_in_no_second_writer(writer):
    shutil.rmtree("pbap.db.locks")
    assert pbap.status("kept").running
    with pytest.raises(InputError, match="already running"):
        pbap.delete("kept")
    store(writer, 5)
    with pytest.raises(filelock.Timeout):
        older_lock().acquire()


def test_a_writer_stops_if_another_holds_a_new_lock_file(writer):
    shutil.rmtree("pbap.db.locks")
    with older_lock(), pytest.raises(PbapError, match="another driver took"):
        store(writer, 5)


def test_an_older_driver_keeps_us_out():
    shutil.copy(FORMAT_1, "pbap.db")
    with older_lock(), pytest.raises(InputError, match="already running"):
        pbap.delete("kept")


@pytest.mark.parametrize(("kind", "warns"), [("nfs4", True), ("fuse.sshfs", True), ("ext4", False)])
def test_a_network_disk_gets_a_warning(kind, warns, monkeypatch, caplog, tmp_path):
    mounts = {"/": "nfs", str(tmp_path): kind, f"{tmp_path}/pb": "cifs"}
    found = [SimpleNamespace(mountpoint=path, fstype=fs) for path, fs in mounts.items()]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: found)
    pbap.run(ONE_RUN, workers=0)
    assert (f"network disk ({kind.removeprefix('fuse.')})" in caplog.text) == warns


@pytest.fixture
def read_only():
    """Shows the folder `files` again as `archive`, which not even root can write to."""
    Path("files").mkdir()
    Path("archive").mkdir()
    mount = ["mount", "--bind", "-o", "ro", "files", "archive"]
    require(subprocess.run(mount, capture_output=True).returncode == 0, "the right to mount")
    yield "archive/pbap.db"
    subprocess.run(["umount", "--lazy", "archive"], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("missing", [(), ("-shm",), ("-shm", "-wal")])
def test_a_read_only_folder_can_be_read(read_only, missing):

    leave_a_log("files/pbap.db")
    for suffix in missing:
        Path(f"files/pbap.db{suffix}").unlink()
    assert pbap.status("kept", storage=read_only).runs_done
    runs = pbap.export("kept", storage=read_only)
    assert (len(runs), (runs["seconds"] == 7).all()) == (78, "-wal" not in missing)
    assert pbap.report("kept", "report.html", storage=read_only).exists()
    pbap.copy("kept", storage=read_only, to="copy.db")
    assert pbap.export("kept", storage="copy.db").equals(runs)
    with closing(pbap.dashboard(storage=read_only, port=0)) as dashboard:
        assert b"kept/sga" in urlopen(dashboard.url.rstrip("/") + "/api/studies/1").read()
    for change in (pbap.delete, pbap.resume):
        with pytest.raises(InputError, match="is read-only"):
            change("kept", storage=read_only)


def test_a_reader_without_locks_notices_a_writer(read_only):
    shutil.copy(FORMAT_1, "files/pbap.db")
    with Database(locate(read_only)) as database:
        pbap.delete("kept", storage="files/pbap.db")
        with pytest.raises(PbapError, match="changed while it was being read"):
            database.check_file()


@pytest.mark.parametrize("ending", ["-wal", "-shm"])
def test_a_deleted_log_stops_the_writer_and_loses_nothing(writer, ending):
    store(writer, 5)
    Path(f"pbap.db{ending}").unlink()
    with pytest.raises(PbapError, match="-wal or -shm was deleted"):
        store(writer, 6)
    writer.database.close()
    assert stored("pbap.db") == 5


def test_nobody_can_commit_during_a_checkpoint(writer):
    seen = []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect("pbap.db", timeout=0)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                    seen.append("free")
                except sqlite3.OperationalError as error:
                    seen.append(error.sqlite_errorname)

    with writer.database.transaction() as connection:
        assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0
        connection.connection.driver_connection.set_trace_callback(try_to_write)
    store(writer, 5)
    assert seen == ["SQLITE_BUSY"]


@pytest.mark.parametrize("path", ["Ł" * 124 + ".db", "Ł" * 120 + "/" + "Ł" * 120 + "/pbap.db"])
def test_a_path_with_too_many_bytes_is_refused_before_it_is_made(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with pytest.raises(InputError, match="bytes, and SQLite's limit is"):
        pbap.run(ONE_RUN, storage=path, workers=0)
    assert not Path(path).exists()


def test_names_that_the_locale_lacks_still_run(cli):
    Path(os.fsdecode(b"\xe9.toml")).write_bytes(
        'name = "Łódź"\ninstances = "paper:1"\nseeds = 1\n[arms.fcfs]\n'.encode()
    )
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    cli("run", os.fsdecode(b"\xe9.toml"), "--workers", 0, env=ascii_only)
    assert pbap.status("Łódź").finished
