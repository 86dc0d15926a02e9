"""One connection to a storage: opening, transactions and locks.

A storage is opened for reading, in whatever format it has. The first write migrates it.
"""

import json
import math
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import Connection, Engine, create_engine, select
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from pbap.errors import InputError, PbapError
from pbap.storage import migrating, sqlite_file, tables
from pbap.storage.engines import engine_arguments
from pbap.storage.errors import ConnectionLost, Damaged, NoStorage, explain
from pbap.storage.location import Location
from pbap.storage.locks import AdvisoryLock, FileLock, Lock

if TYPE_CHECKING:
    from optuna.storages import RDBStorage

LOCK_WAIT_SECONDS = 600
LOCK_POLL_SECONDS = 0.05

# What Python raises when a stored value is not what pbap wrote.
_BAD_VALUE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


class Database:
    def __init__(self, location: Location, *, create: bool = False) -> None:
        self.location = location
        self.version = 0  # the storage's format
        self._writable = False
        self._cutoff = math.inf
        self._connection: Connection | None = None
        self._checkpointer: sqlite_file.Checkpointer | None = None
        self._optuna: RDBStorage | None = None
        self.file = sqlite_file.StorageFile(location, create) if location.path else None
        self._engine = self._new_engine()
        try:
            self._read_version()
            if not self.version:
                if not create:
                    raise NoStorage(location)
                self.start_writing()
        except BaseException as error:
            self.close()
            if isinstance(error, ConnectionLost):
                remedy = "Check the URL and the password, and that the server runs."
                raise InputError(f"cannot connect to {error}. {remedy}") from None
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        try:
            if isinstance(error, Exception) and not isinstance(error, PbapError):
                self._check_pages()  # a damaged page can yield wrong rows and no error of its own
        finally:
            self.close()

    def close(self) -> None:
        """Closes the connection. Any later use opens a new one, which holds no advisory lock."""
        if self._optuna is not None:
            self._optuna.remove_session()
            self._optuna.engine.dispose()
        if self._connection is not None:
            self.checkpoint(empty_log=True)
            if self.file and self._checkpointer:
                self._checkpointer.close()
                self._checkpointer = None
                self.file.forget_log()
            self._connection.invalidate()
            self._connection.close()
            self._connection = None
        self._engine.dispose()

    def new_reader(self) -> "Database":
        """Returns a second connection to the same storage."""
        reader = Database(self._place)
        reader.location = self.location
        return reader

    def give_up_in(self, seconds: float) -> None:
        """Stops waiting for a silent or busy database after that long. Infinity undoes it."""
        cutoff = time.monotonic() + seconds
        self._cutoff = min(self._cutoff, cutoff) if math.isfinite(cutoff) else cutoff

    def out_of_time(self) -> bool:
        return time.monotonic() > self._cutoff

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turns the database's errors into messages."""
        try:
            yield
        except PbapError:
            raise
        except (json.JSONDecodeError, UnicodeDecodeError, zlib.error) as error:
            raise Damaged(self.location, error) from error
        except Exception as error:
            # Optuna wraps the database's errors in its own.
            for cause in (error, error.__cause__):
                if isinstance(cause, DBAPIError | sqlite3.Error | OSError):
                    raise explain(self.location, cause) from None
            raise

    @contextmanager
    def decoding(self) -> Iterator[None]:
        """Reports a bad value as damage, in code whose only input is stored data."""
        try:
            with self.explained():
                yield
        except PbapError:
            raise
        except (*_BAD_VALUE, SQLAlchemyError) as error:
            raise Damaged(self.location, f"{type(error).__name__}: {error}") from error

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        if write:
            self.start_writing()
        with self._transaction(write) as connection:
            yield connection

    def start_writing(self) -> None:
        """Reconnects for writing, and migrates an older format. Call it before taking a lock."""
        if not self._writable:
            if self.file:
                self.file.check_writable()
            self.close()
            self._writable, self._optuna = True, None
            self._engine = self._new_engine()
            self._read_version()
            if self.version == migrating.CURRENT:
                self.checkpoint()  # what a killed driver left in the log
        if self.version < migrating.CURRENT:
            self._migrate()

    def checkpoint(self, *, empty_log: bool = False) -> None:
        """Keeps the file whole without its log, which users forget to copy."""
        connection = self._connection
        if self.file and self._checkpointer and connection and not connection.invalidated:
            self._checkpointer.checkpoint(_sqlite(connection), empty_log=empty_log)
            self.file.note_own_write()
            self.file.watch_log()

    def check_file(self) -> None:
        if self.file:
            with self.explained():
                self.file.check(self._writable)

    @property
    def optuna(self) -> "RDBStorage":
        """Optuna's storage in the same database. It can write only after `start_writing`."""
        if self._optuna is None:
            from optuna.storages import RDBStorage

            url, options = self._engine_arguments()
            with self.explained():
                try:
                    self._optuna = RDBStorage(url, options, skip_table_creation=not self._writable)
                except RuntimeError as error:
                    raise InputError(f"{self.location}: {error}") from None
        return self._optuna

    def lock(self, name: str) -> Lock:
        return FileLock(self.file.path, name) if self.file else AdvisoryLock(name)

    def study_lock(self, study: str) -> Lock:
        return self.lock(f"study {study}")

    def acquire(self, lock: Lock, seconds: float) -> bool:
        """Returns whether it got the lock within that time."""
        deadline = time.monotonic() + seconds
        while True:
            with self.transaction() as connection:
                if lock.try_acquire(connection):
                    return True
            if time.monotonic() > deadline:
                return False
            time.sleep(LOCK_POLL_SECONDS)

    def release(self, lock: Lock) -> None:
        if not self.file and (self._connection is None or self._connection.invalidated):
            return  # the lock went with its connection
        with suppress(PbapError), self.explained(), self._connect().begin() as transaction:
            lock.release(transaction.connection)

    @contextmanager
    def locked(self, name: str, activity: str) -> Iterator[None]:
        """Waits for a lock that others hold only for a while."""
        lock = self.lock(name)
        if not self.acquire(lock, seconds=LOCK_WAIT_SECONDS):
            raise PbapError(f"another process is {activity} {self.location}. Try again later.")
        try:
            yield
        finally:
            self.release(lock)

    @property
    def _place(self) -> Location:
        """The location, even if the process changes its folder."""
        if self.file:
            return Location(self.location.url.set(database=str(self.file.path)))
        return self.location

    def _engine_arguments(self) -> tuple[str, dict[str, Any]]:
        return engine_arguments(self._place, write=self._writable, out_of_time=self.out_of_time)

    def _new_engine(self) -> Engine:
        url, options = self._engine_arguments()
        try:
            return create_engine(url, **options)
        except ArgumentError as error:
            reason = self.location.scrub(str(error))
            raise InputError(f"{self.location}: {reason}. Correct the URL.") from None

    def _connect(self) -> Connection:
        if self._connection is None:
            self._connection = self._engine.connect()
            if self.file and self._writable:
                self._checkpointer = sqlite_file.Checkpointer(self.file.path)
        return self._connection

    @contextmanager
    def _transaction(self, write: bool) -> Iterator[Connection]:
        self.check_file()
        with self.explained(), self._connect().begin() as transaction:
            if self.file and write:
                sqlite_file.begin_writing(_sqlite(transaction.connection), self.out_of_time)
            yield transaction.connection
        self.check_file()

    def _check_pages(self) -> None:
        if self.file and self._connection is not None:
            self._connection.rollback()
            with self.transaction() as connection:
                result = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()
            if result != "ok":
                raise Damaged(self.location, str(result).rpartition("\n")[2])

    def _read_version(self) -> None:
        with self.transaction() as connection:
            self.version = migrating.read_version(connection, self.location)
            if not self.version:
                migrating.refuse_clashes(connection, self.location)

    def _migrate(self) -> None:
        with self.locked("schema", "setting up"):
            self._read_version()
            if self.version == migrating.CURRENT:
                return
            if self.version:
                self._refuse_older_drivers()
            if self.file:
                with self.transaction() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            # Optuna's tables come first, so a storage that has our version has them too.
            _ = self.optuna
            with self._transaction(write=True) as connection:
                migrating.upgrade(connection)
            self.version = migrating.CURRENT
            self.checkpoint()

    def _refuse_older_drivers(self) -> None:
        """Raises if a study is locked. This pbap migrates first, so the holder is an older one."""
        with self.transaction() as connection:
            for study in connection.scalars(select(tables.studies.c.name)).all():
                if self.study_lock(study).is_held(connection):
                    raise InputError(
                        f"study '{study}' is already running on {self.location} under an older"
                        f" pbap, so the storage cannot move to format {migrating.CURRENT} yet. Wait"
                        " for that driver, or stop it first."
                    )


def _sqlite(connection: Connection) -> sqlite3.Connection:
    raw = connection.connection.driver_connection
    assert isinstance(raw, sqlite3.Connection)
    return raw
