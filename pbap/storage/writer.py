"""The one writer of a study: it holds the lock, and outlasts a restart of the database."""

import logging
import time
import uuid
from collections.abc import Callable
from typing import Self, TypeVar

from sqlalchemy import Connection, event, select, text

from pbap.errors import InputError, PbapError
from pbap.storage import tables
from pbap.storage.database import Database
from pbap.storage.errors import ConnectionLost
from pbap.storage.sqlite_file import StorageFile, network_file_system
from pbap.storage.writing import mark_study

PATIENCE_SECONDS = 15 * 60
SIGN_SECONDS = 1.0

logger = logging.getLogger(__name__)
Result = TypeVar("Result")


class Writer:
    def __init__(self, database: Database, study: str) -> None:
        self.database = database
        self.study = study
        self._lock = database.study_lock(study)
        self._token = f"pbap-{uuid.uuid4().hex}"
        self._signature: str | None = None
        self._signed_at = 0.0

    def __enter__(self) -> Self:
        self.database.start_writing()
        # `status` holds a file lock for an instant when it looks, so wait that long.
        if not self.database.acquire(self._lock, seconds=0.3):
            raise InputError(
                f"study '{self.study}' is already running on {self.database.location}."
                " Wait for that driver, or stop it first. `pbap status` shows its progress."
            )
        if (path := self.database.location.path) is None:
            event.listen(self.database.optuna.engine, "connect", self._prove_lock)
        elif kind := network_file_system(path.resolve()):
            logger.warning(
                "Warning: %s is on a network disk (%s), where SQLite's locks can fail and damage"
                " it. Use a local disk or PostgreSQL, or at least open it from one machine only.",
                path,
                kind,
            )
        return self

    def __exit__(self, *_: object) -> None:
        self.database.release(self._lock)

    def sign(self) -> None:
        """Marks the stored study as this driver's, to tell later whether another came between."""
        is_file = self.database.location.path is not None
        # A file's signature changes each time, so that an earlier copy of it has another.
        signature = f"{self._token}-{time.monotonic_ns()}" if is_file else self._token
        with self.database.transaction(write=True) as connection:
            mark_study(connection, self.study, driver=signature)
            if not is_file:
                name = text("SELECT set_config('application_name', :token, false)")
                connection.execute(name, {"token": self._token})
        self._signature, self._signed_at = signature, time.monotonic()

    def persist(self, action: Callable[[], Result]) -> Result:
        """Does the action, and again after a lost connection, once the lock is ours again."""
        lost_at = None
        while True:
            try:
                if lost_at is not None:
                    self._take_lock_again()
                if self.database.file and self._signature:
                    self._check_file(self.database.file)
                return action()
            except ConnectionLost as error:
                if lost_at is None:
                    lost_at = time.monotonic()
                    logger.warning("Lost the database (%s). Waiting for it to return.", error)
                elif time.monotonic() - lost_at > PATIENCE_SECONDS:
                    raise PbapError(
                        f"the database did not return ({error}). All that is stored is intact:"
                        " give the same command again once it runs."
                    ) from None
                self.database.close()
                time.sleep(1)

    def _check_file(self, file: StorageFile) -> None:
        """Stops if the file was overwritten, or if another driver got past a deleted lock file."""
        due = time.monotonic() - self._signed_at > SIGN_SECONDS
        with self.database.transaction() as connection:
            ours = self._lock.try_acquire(connection)
            if ours and (due or file.is_changed()):
                connection.exec_driver_sql("PRAGMA shrink_memory")  # read the disk, not the cache
                ours = self._last_signature(connection) == self._signature
        if not ours:
            raise PbapError(
                f"{self.database.location} was replaced, or another driver took study"
                f" '{self.study}', so this one stops. `pbap status` shows what is stored now."
            )
        if due:
            self.sign()

    def _last_signature(self, connection: Connection) -> str | None:
        query = select(tables.progress.c.driver).where(tables.progress.c.study == self.study)
        signature: str | None = connection.scalar(query)
        return signature

    def _prove_lock(self, *_: object) -> None:
        """Optuna reconnects by itself. It may only while the lock's connection lives."""
        with self.database.transaction() as connection:
            connection.execute(select(1))

    def _take_lock_again(self) -> None:
        with self.database.transaction() as connection:
            # After a network fault the server may still hold our old connection, and its lock.
            end_ours = text(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE application_name = :token"
            )
            connection.execute(end_ours, {"token": self._token})
        acquired = self.database.acquire(self._lock, seconds=2)
        with self.database.transaction() as connection:
            last = self._last_signature(connection)
        if not acquired or last != self._token:
            raise PbapError(
                f"another driver took study '{self.study}' while the database was away, so this"
                " one stops. Nothing is lost. `pbap status` shows the study's progress."
            )
        self.sign()
        logger.info("The database is back.")
