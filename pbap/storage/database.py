"""One connection to a storage: opening, migrating, transactions and locks."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from sqlalchemy import Connection, create_engine, inspect
from sqlalchemy.exc import ArgumentError, DBAPIError

from pbap.errors import InputError, PbapError
from pbap.storage.engines import ConnectionLost, engine_arguments, explain
from pbap.storage.location import Location
from pbap.storage.locks import AdvisoryLock, FileLock, Lock
from pbap.storage.tables import FORMAT_VERSION, VERSION_TABLE

if TYPE_CHECKING:
    from optuna.storages import RDBStorage


class NoStorage(InputError):
    def __init__(self, location: Location) -> None:
        super().__init__(
            f"there is no pbap storage at {location}. Name one with --storage, or start a study"
            " with: pbap run quickstart"
        )


class Database:
    def __init__(self, location: Location, *, create: bool = False) -> None:
        self.location = location
        self._check_path(create)
        url, options = engine_arguments(location)
        try:
            self._engine = create_engine(url, **options)
        except ArgumentError as error:
            raise InputError(
                f"{location}: {location.scrub(str(error))}. Correct the URL."
            ) from None
        self._connection: Connection | None = None
        self._optuna: RDBStorage | None = None
        try:
            self._prepare(create)
        except BaseException as error:
            self.close()
            if isinstance(error, ConnectionLost):
                remedy = "Check the URL and the password, and that the server runs."
                raise InputError(f"cannot connect to {error}. {remedy}") from None
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Any later use opens a new connection, which holds no advisory lock."""
        if self._connection is not None:
            self._connection.invalidate()
            self._connection.close()
            self._connection = None
        self._engine.dispose()
        if self._optuna is not None:
            self._optuna.remove_session()
            self._optuna.engine.dispose()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # Optuna wraps the database's errors in its own.
            for cause in (error, error.__cause__):
                if isinstance(cause, DBAPIError | sqlite3.Error | OSError):
                    raise explain(self.location, cause) from None
            raise

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        with self.explained(), self._connect().begin() as transaction:
            if self.location.path and write:
                # Taking the write lock first makes SQLite wait for other writers, not fail.
                transaction.connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield transaction.connection

    @property
    def optuna(self) -> "RDBStorage":
        """Optuna's storage in the same database."""
        if self._optuna is None:
            from optuna.storages import RDBStorage

            with self.explained():
                try:
                    self._optuna = RDBStorage(*engine_arguments(self.location))
                except RuntimeError as error:
                    raise InputError(f"{self.location}: {error}") from None
        return self._optuna

    def lock(self, name: str) -> Lock:
        path = self.location.path
        return FileLock(path, name) if path else AdvisoryLock(name)

    def acquire(self, lock: Lock, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while True:
            with self.transaction() as connection:
                if lock.try_acquire(connection):
                    return True
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)

    def release(self, lock: Lock) -> None:
        with suppress(PbapError), self.transaction() as connection:
            lock.release(connection)

    def _connect(self) -> Connection:
        if self._connection is None:
            self._connection = self._engine.connect()
        return self._connection

    def _check_path(self, create: bool) -> None:
        if (path := self.location.path) is None:
            return
        with self.explained():
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is no database. Name a file, such as {path / 'pbap.db'}.")
            if not path.exists() and not create:
                raise NoStorage(self.location)
            if not path.parent.is_dir():
                raise InputError(f"{path}: its folder does not exist. Create {path.parent} first.")
            # SQLite would take a file of one byte for an empty database, and overwrite it.
            if path.exists() and path.stat().st_size == 1:
                raise InputError(f"{path} is no database. Name another storage with --storage.")

    def _prepare(self, create: bool) -> None:
        version = self._version()
        if version is None and not create:
            raise NoStorage(self.location)
        if version == FORMAT_VERSION:
            return
        if version and not (version.isdecimal() and int(version) < int(FORMAT_VERSION)):
            raise InputError(
                f"{self.location} has format {version}, from a newer pbap; this one reads up to"
                f" format {FORMAT_VERSION}. Upgrade pbap."
            )
        self._refuse_clashes()
        lock = self.lock("schema")
        if not self.acquire(lock, seconds=600):
            raise PbapError(f"{self.location} is being set up by another process. Try again later.")
        try:
            if self._version() != FORMAT_VERSION:
                self._migrate()
        finally:
            self.release(lock)

    def _version(self) -> str | None:
        with self.transaction() as connection:
            if not inspect(connection).has_table(VERSION_TABLE):
                return None
            return connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()

    def _refuse_clashes(self) -> None:
        """Optuna's tables have common names, which another program's database may use."""
        marks = {"studies": "study_name", "trials": "trial_id", "version_info": "schema_version"}
        with self.transaction() as connection:
            inspector = inspect(connection)
            names = inspector.get_table_names()
            foreign = [
                table
                for table, mark in marks.items()
                if table in names and mark not in (c["name"] for c in inspector.get_columns(table))
            ]
        if "alembic_version" in names and "version_info" not in names:
            foreign.append("alembic_version")
        if foreign:
            raise InputError(
                f"{self.location} is another program's database: it has its own table"
                f" '{foreign[0]}'. Name another storage with --storage."
            )

    def _migrate(self) -> None:
        from alembic import command, config

        if self.location.path:
            with self.transaction() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        # Optuna's tables come first, so a storage that has our version has them too.
        _ = self.optuna
        settings = config.Config()
        folder = str(Path(__file__).parent / "migrations")
        settings.set_main_option("script_location", folder.replace("%", "%%"))
        with self.transaction(write=True) as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, FORMAT_VERSION)
