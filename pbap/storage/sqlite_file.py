"""The file of an SQLite storage: how to open it, and what can happen to it on disk."""

import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from pbap.errors import InputError, PbapError
from pbap.storage.errors import NoStorage, explain
from pbap.storage.location import Location

BUSY_SECONDS = 120
# A writer waits in steps of this length, since no signal ends SQLite's own wait.
BUSY_STEP_SECONDS = 5

NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "9p", "davfs", "webdav"),
    *("lustre", "gpfs", "beegfs", "ceph", "ceph-fuse", "glusterfs", "panfs", "wekafs"),
    *("sshfs", "rclone", "s3fs", "gcsfuse"),
}


class StorageFile:
    """A storage's file as it was when it was opened."""

    def __init__(self, location: Location, create: bool) -> None:
        assert location.path
        self._location = location
        try:
            self.path = Path(os.path.realpath(location.path))
            self._check_path(location.path, create)
            self._identity = identity(self.path)
            self._unlocked = is_read_without_locks(self.path)
            self._modified = self.path.stat().st_mtime_ns
        except OSError as error:
            raise explain(location, error) from None

    def check(self, writing: bool) -> None:
        """SQLite itself would go on with a file that has lost its name."""
        if writing and identity(self.path) != self._identity:
            raise PbapError(
                f"{self._location} was moved, deleted or replaced while pbap was writing to it."
                " A moved file holds what was stored until then: go on with --storage NEW_PATH."
            )
        if self._unlocked and self.is_changed():
            raise PbapError(
                f"{self._location} changed while it was being read. Give the same command again."
            )

    def is_changed(self) -> bool:
        """Has anyone written to the file since this process last did?"""
        return self._modified != self.path.stat().st_mtime_ns

    def note_own_write(self) -> None:
        with suppress(OSError):
            self._modified = self.path.stat().st_mtime_ns

    def check_writable(self) -> None:
        if not _is_writable(self.path):
            raise InputError(
                f"{self._location} is read-only, or its folder is. Name another storage with"
                " --storage. To go on with a study, copy it first: pbap copy NAME --to NEW.db"
            )

    def _check_path(self, path: Path, create: bool) -> None:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is no database. Name a file, such as {path / 'pbap.db'}.")
        if not path.exists():
            if not create:
                raise NoStorage(self._location)
            if not path.parent.is_dir():
                raise InputError(f"{path}: its folder does not exist. Create {path.parent} first.")
            with suppress(FileExistsError):
                self.path.touch(0o644, exist_ok=False)
        # SQLite would take a file of one byte for an empty database, and overwrite it.
        if path.stat().st_size == 1:
            raise InputError(f"{path} is no database. Name another storage with --storage.")


def connect(path: Path, *, write: bool) -> sqlite3.Connection:
    """Opens an existing file. A reader changes neither it nor its log, and leaves no new files."""
    statements = [] if write else ["PRAGMA query_only = ON"]
    logged = _size(_log(path)) > 0
    if write or (_is_writable(path) and not logged):
        options = "mode=rw"  # only such a connection removes the empty log when it closes
    elif not is_read_without_locks(path):
        options = "mode=ro"
    elif logged:
        # The log's index cannot be made on disk. These two settings keep it in memory.
        options = "mode=ro&vfs=unix-none"
        statements.insert(0, "PRAGMA locking_mode = EXCLUSIVE")
    else:
        options = "immutable=1"
    connection = sqlite3.connect(
        f"{path.as_uri()}?{options}",
        uri=True,
        timeout=BUSY_STEP_SECONDS if write else BUSY_SECONDS,
        check_same_thread=False,
        cached_statements=24,  # one that inserts many rows takes a megabyte
    )
    for statement in statements:
        connection.execute(statement)
    return connection


def is_read_without_locks(path: Path) -> bool:
    """SQLite's locks need two files beside the database, which a read-only folder may lack."""
    return not _is_writable(path) and not (_log(path).exists() and Path(f"{path}-shm").exists())


def begin_writing(connection: sqlite3.Connection, out_of_time: Callable[[], bool]) -> None:
    """Taking the write lock first makes SQLite wait for other writers, not fail."""
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute("BEGIN IMMEDIATE")
            return
        except sqlite3.OperationalError as error:
            busy = error.sqlite_errorname.startswith("SQLITE_BUSY")
            if not busy or out_of_time() or time.monotonic() > deadline:
                raise


def checkpoint(connection: sqlite3.Connection, *, empty_log: bool = False) -> None:
    """Copies the log into the file. If that fails, the log still holds everything."""
    with suppress(sqlite3.Error):
        if not empty_log:
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            return
        connection.execute("PRAGMA busy_timeout = 1000")  # this kind waits for readers
        try:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        finally:
            connection.execute(f"PRAGMA busy_timeout = {BUSY_STEP_SECONDS * 1000}")


def identity(path: Path) -> tuple[int, int] | None:
    """Changes when the file is moved, deleted or replaced."""
    try:
        found = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return found.st_dev, found.st_ino


def network_file_system(path: Path) -> str | None:
    """The kind of network disk that holds the file, if one does."""
    try:
        mounts = {mount.mountpoint: mount.fstype for mount in psutil.disk_partitions(all=True)}
    except OSError:
        return None
    kind = next((mounts[str(folder)] for folder in path.parents if str(folder) in mounts), "")
    kind = kind.removeprefix("fuse.")
    return kind if kind in NETWORK_FILE_SYSTEMS else None


def _log(path: Path) -> Path:
    return Path(f"{path}-wal")


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def _is_writable(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
