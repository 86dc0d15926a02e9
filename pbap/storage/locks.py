"""Named locks that a dead process never keeps: files for SQLite, advisory locks for PostgreSQL."""

import hashlib
import os
import struct
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Protocol

import filelock
from sqlalchemy import Connection, text

from pbap.storage.sqlite_file import Identity, identity

if sys.platform != "win32":
    import fcntl

_HOLDERS = (
    "SELECT pid FROM pg_locks JOIN pg_database ON pg_database.oid = database"
    " WHERE locktype = 'advisory' AND granted AND datname = current_database()"
    " AND (classid::bigint << 32 | objid::bigint) = :key"
)


class Lock(Protocol):
    def try_acquire(self, connection: Connection) -> bool: ...

    def release(self, connection: Connection) -> None: ...

    def is_held(self, connection: Connection) -> bool: ...


class FileLock:
    """A locked file in `DATABASE.locks/`, which every release of pbap respects.

    Users delete such folders, so a mark on the database's own folder backs it up.
    """

    def __init__(self, database: Path, name: str) -> None:
        self._path = Path(f"{database}.locks") / hashlib.sha256(name.encode()).hexdigest()[:32]
        self._lock = filelock.FileLock(self._path, timeout=0, thread_local=False)
        self._mark = _FolderMark(database, name)
        self._identity: Identity = None

    def try_acquire(self, connection: Connection) -> bool:
        """Takes the lock if it is free, and returns whether it has it.

        It restores a deleted file.
        """
        if self._lock.is_locked and identity(self._path) == self._identity:
            return True
        self._lock.release(force=True)
        self._path.parent.mkdir(exist_ok=True)
        with suppress(filelock.Timeout):
            self._lock.acquire()
            self._identity = identity(self._path)
            if self._mark.try_set():
                return True
        self.release(connection)
        return False

    def release(self, connection: Connection) -> None:
        self._mark.clear()
        self._lock.release(force=True)

    def is_held(self, connection: Connection) -> bool:
        """Returns whether any process holds the lock. It writes nothing."""
        if self._mark.is_set():
            return True
        try:
            if sys.platform == "win32":
                if self._path.exists():
                    with self._lock:
                        pass
            else:
                with self._path.open("rb") as file:
                    fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError | filelock.Timeout)
        return False


class _FolderMark:
    """A lock on one byte of the database's folder, on Linux. Elsewhere it does nothing.

    The database's own file will not do: closing it would drop SQLite's locks. A folder takes only
    shared locks, so each holder sets its own and then looks for another's.
    """

    _FLOCK = struct.Struct("hhqqi4x")  # type, whence, start, length, pid

    def __init__(self, database: Path, name: str) -> None:
        self._folder = database.parent
        digest = hashlib.sha256(os.fsencode(database.name) + b"/" + name.encode()).digest()
        self._byte = int.from_bytes(digest[:7])
        self._descriptor: int | None = None

    def try_set(self) -> bool:
        if sys.platform == "linux":
            with suppress(OSError):  # a file system without such locks
                if self._descriptor is None:
                    self._descriptor = os.open(self._folder, os.O_RDONLY)
                self._call(self._descriptor, fcntl.F_OFD_SETLK, fcntl.F_RDLCK)
                return not self._set_by_another(self._descriptor)
        return True

    def is_set(self) -> bool:
        if sys.platform == "linux":
            with suppress(OSError):
                descriptor = os.open(self._folder, os.O_RDONLY)
                try:
                    return self._set_by_another(descriptor)
                finally:
                    os.close(descriptor)
        return False

    def clear(self) -> None:
        if self._descriptor is not None:
            with suppress(OSError):  # closing is not enough if a forked child shares the lock
                self._call(self._descriptor, fcntl.F_OFD_SETLK, fcntl.F_UNLCK)
            os.close(self._descriptor)
            self._descriptor = None

    def _set_by_another(self, descriptor: int) -> bool:
        return self._call(descriptor, fcntl.F_OFD_GETLK, fcntl.F_WRLCK) != fcntl.F_UNLCK

    def _call(self, descriptor: int, command: int, kind: int) -> int:
        request = self._FLOCK.pack(kind, os.SEEK_SET, self._byte, 1, 0)
        return int(self._FLOCK.unpack(fcntl.fcntl(descriptor, command, request))[0])


class AdvisoryLock:
    """A lock of PostgreSQL's. It belongs to the connection that writes, so no write outlives it."""

    def __init__(self, name: str) -> None:
        digest = hashlib.sha256(f"pbap {name}".encode()).digest()
        self._key = {"key": int.from_bytes(digest[:8]) >> 1}

    def try_acquire(self, connection: Connection) -> bool:
        return bool(connection.scalar(text("SELECT pg_try_advisory_lock(:key)"), self._key))

    def release(self, connection: Connection) -> None:
        connection.execute(text("SELECT pg_advisory_unlock(:key)"), self._key)

    def is_held(self, connection: Connection) -> bool:
        return bool(connection.scalar(text(f"SELECT count(*) FROM ({_HOLDERS}) AS h"), self._key))

    def last_heard(self, connection: Connection) -> datetime | None:
        """Returns when the server last heard from the holder, if that is this user's driver."""
        query = text(
            "SELECT state_change FROM pg_stat_activity"
            f" WHERE application_name LIKE 'pbap-%' AND pid IN ({_HOLDERS})"
        )
        heard: datetime | None = connection.scalar(query, self._key)
        return heard
