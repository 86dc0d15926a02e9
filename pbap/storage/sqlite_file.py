"""The file of an SQLite storage: how to open it, and what can happen to it on disk."""

import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from pbap.errors import InputError, PbapError
from pbap.spelling import command, option
from pbap.storage.errors import NoStorage, explain, name_another
from pbap.storage.location import Location

BUSY_SECONDS = 120
# A writer waits in steps of this length, since no signal ends SQLite's own wait.
BUSY_STEP_SECONDS = 5
CHECKPOINT_WAIT_SECONDS = 1

# SQLite's limit on a path and the file systems' on a name, less the ending "-journal".
MAX_PATH_BYTES = 512 - 8
MAX_NAME_BYTES = 255 - 8

NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "9p", "davfs", "webdav"),
    *("lustre", "gpfs", "beegfs", "ceph", "ceph-fuse", "glusterfs", "panfs", "wekafs"),
    *("sshfs", "rclone", "s3fs", "gcsfuse"),
}

Identity = tuple[int, int] | None  # device and inode; None for a missing file


class StorageFile:
    """A storage's file as it was when it was opened."""

    def __init__(self, location: Location, create: bool) -> None:
        assert location.path
        self._location = location
        self._log_identity: list[Identity] = []
        try:
            self.path = _real_path(location.path)
            self._check_path(location.path, create)
            self._identity = identity(self.path)
            self._unlocked = is_read_without_locks(self.path)
            self._modified = self.path.stat().st_mtime_ns
        except OSError as error:
            raise explain(location, error) from None

    def check(self, writing: bool) -> None:
        """Raises if the file or its log has lost its name, which SQLite would not notice."""
        if writing and identity(self.path) != self._identity:
            raise PbapError(
                f"{self._location} was moved, deleted or replaced while pbap was writing to it."
                " A moved file holds what was stored until then: go on with"
                f" {option('storage', 'NEW_PATH')}. Keep a storage where nothing cleans up."
            )
        if self._log_identity and self._log_identity != _log_identity(self.path):
            raise PbapError(
                f"{self._location}-wal or -shm was deleted while pbap was writing, so it cannot"
                " keep other processes out. The storage holds what was stored until then. Leave"
                " those files alone, and give the same command again."
            )
        if self._unlocked and self.is_changed():
            raise PbapError(
                f"{self._location} changed while it was being read. Give the same command again."
            )

    def watch_log(self) -> None:
        """Makes `check` notice if the log's files go. They stay while any connection is open."""
        self._log_identity = self._log_identity or _log_identity(self.path)

    def forget_log(self) -> None:
        self._log_identity = []

    def is_changed(self) -> bool:
        """Returns whether anyone has written to the file since this process last did."""
        return self._modified != self.path.stat().st_mtime_ns

    def note_own_write(self) -> None:
        with suppress(OSError):
            self._modified = self.path.stat().st_mtime_ns

    def check_writable(self) -> None:
        if not _is_writable(self.path):
            raise InputError(
                f"{self._location} is read-only, or its folder is. {name_another()} To go on with a"
                f" study, copy it first: {command('copy', 'NAME', to='NEW.db')}"
            )
        self._check_length("name", self.path.name, MAX_NAME_BYTES)

    def _check_length(self, what: str, text: str, limit: int) -> None:
        length = len(os.fsencode(text))
        if length > limit:
            raise InputError(
                f"{self._location}: its {what} has {length} bytes, and SQLite's limit is {limit}."
                " Choose a shorter one."
            )

    def _check_path(self, path: Path, create: bool) -> None:
        self._check_length("full path", str(self.path), MAX_PATH_BYTES)
        if not os.path.exists(path):
            self._check_length("name", self.path.name, MAX_NAME_BYTES)
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a database. Name a file, such as {path / 'pbap.db'}.")
        if not path.exists():
            if not create:
                raise NoStorage(self._location)
            if not path.parent.is_dir():
                raise InputError(f"{path}: its folder does not exist. Create {path.parent} first.")
            with suppress(FileExistsError):
                self.path.touch(0o644, exist_ok=False)
        # SQLite would take a file of one byte for an empty database, and overwrite it.
        if path.stat().st_size == 1:
            raise InputError(f"{path} is not a database. {name_another()}")


def connect(path: Path, *, write: bool) -> sqlite3.Connection:
    """Opens an existing file. A reader changes neither it nor its log, and leaves no new files."""
    # Only `Checkpointer` checkpoints, and a full temporary folder does not stop a write.
    for_writers = ["PRAGMA wal_autocheckpoint = 0", "PRAGMA temp_store = MEMORY"]
    statements = for_writers if write else ["PRAGMA query_only = ON"]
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
    """Returns whether the folder is read-only and lacks the two files that SQLite's locks need."""
    return not _is_writable(path) and not _log_identity(path)


def begin_writing(connection: sqlite3.Connection, out_of_time: Callable[[], bool]) -> None:
    """Takes the write lock before any statement, so that SQLite waits for other writers."""
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute("BEGIN IMMEDIATE")
            return
        except sqlite3.OperationalError as error:
            busy = error.sqlite_errorname.startswith("SQLITE_BUSY")
            if not busy or out_of_time() or time.monotonic() > deadline:
                raise


class Checkpointer:
    """Copies the log into the file while no other connection can commit.

    Before 3.51.3, SQLite can lose a commit that restarts the log during another connection's
    checkpoint (sqlite.org/wal.html, "The WAL-Reset Bug"). So a second connection holds the write
    lock meanwhile, which keeps out any program's writes.
    """

    def __init__(self, path: Path) -> None:
        self._guard = connect(path, write=True)
        self._guard.execute(f"PRAGMA busy_timeout = {CHECKPOINT_WAIT_SECONDS * 1000}")

    def checkpoint(self, connection: sqlite3.Connection, *, empty_log: bool = False) -> None:
        """Makes a checkpoint. If that fails or a writer is busy, the log still holds everything."""
        with suppress(sqlite3.Error):
            self._guard.execute("BEGIN IMMEDIATE")
            try:
                connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            finally:
                self._guard.rollback()
            if empty_log:  # this kind takes the write lock itself, and waits for readers
                self._guard.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()

    def close(self) -> None:
        self._guard.close()


def identity(path: Path) -> Identity:
    """Returns a value that changes when the file is moved, deleted or replaced."""
    try:
        found = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return found.st_dev, found.st_ino


def network_file_system(path: Path) -> str | None:
    """Returns the kind of network disk that holds the file, if one does."""
    try:
        mounts = {mount.mountpoint: mount.fstype for mount in psutil.disk_partitions(all=True)}
    except OSError:
        return None
    kind = next((mounts[str(folder)] for folder in path.parents if str(folder) in mounts), "")
    kind = kind.removeprefix("fuse.")
    return kind if kind in NETWORK_FILE_SYSTEMS else None


def _real_path(path: Path) -> Path:
    try:
        return Path(os.path.realpath(path))
    except ValueError:
        raise InputError(
            f"{str(path)!a} cannot be a path here: it has a null, or a character that this locale"
            " lacks. Choose another path, or a UTF-8 locale."
        ) from None


def _log(path: Path) -> Path:
    return Path(f"{path}-wal")


def _log_identity(path: Path) -> list[Identity]:
    """Returns the identities of the log and its index, or nothing if either is missing."""
    found = [identity(_log(path)), identity(Path(f"{path}-shm"))]
    return found if all(found) else []


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def _is_writable(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
