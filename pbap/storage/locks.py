"""Named locks that a dead process never keeps: files for SQLite, advisory locks for PostgreSQL."""

import hashlib
from pathlib import Path
from typing import Protocol

import filelock
from sqlalchemy import Connection, text

from pbap.storage.engines import POSTGRES_KEEPALIVE


class Lock(Protocol):
    def try_acquire(self, connection: Connection) -> bool: ...

    def release(self, connection: Connection) -> None: ...

    def is_held(self, connection: Connection) -> bool: ...


class FileLock:
    def __init__(self, database: Path, name: str) -> None:
        folder = Path(f"{database.resolve()}.locks")
        self._path = folder / hashlib.sha256(name.encode()).hexdigest()[:32]
        self._lock = filelock.FileLock(self._path, timeout=0)

    def try_acquire(self, connection: Connection) -> bool:
        self._path.parent.mkdir(exist_ok=True)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            return False
        return True

    def release(self, connection: Connection) -> None:
        self._lock.release(force=True)

    def is_held(self, connection: Connection) -> bool:
        try:
            if not self._path.exists():
                return False
            free = self.try_acquire(connection)
        except OSError:  # a storage that this user may only read
            return False
        self.release(connection)
        return not free


class AdvisoryLock:
    """It belongs to the connection that writes, so no write can outlive the lock."""

    def __init__(self, name: str) -> None:
        digest = hashlib.sha256(f"pbap {name}".encode()).digest()
        self._key = {"key": int.from_bytes(digest[:8]) >> 1}

    def try_acquire(self, connection: Connection) -> bool:
        connection.exec_driver_sql(POSTGRES_KEEPALIVE)
        return bool(connection.scalar(text("SELECT pg_try_advisory_lock(:key)"), self._key))

    def release(self, connection: Connection) -> None:
        connection.execute(text("SELECT pg_advisory_unlock(:key)"), self._key)

    def is_held(self, connection: Connection) -> bool:
        query = text(
            "SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database"
            " WHERE locktype = 'advisory' AND granted AND datname = current_database()"
            " AND (classid::bigint << 32 | objid::bigint) = :key"
        )
        return bool(connection.scalar(query, self._key))
