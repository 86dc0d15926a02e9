"""The one writer of a study: it holds the lock, and survives a restart of the database."""

import logging
import time
import uuid
from collections.abc import Callable
from typing import Self, TypeVar

from sqlalchemy import Connection, select, text

from pbap.errors import InputError, PbapError
from pbap.spelling import command
from pbap.storage import tables
from pbap.storage.database import Database
from pbap.storage.errors import ConnectionLost
from pbap.storage.locks import AdvisoryLock
from pbap.storage.sqlite_file import StorageFile, network_file_system
from pbap.storage.writing import mark_study

RECONNECT_SECONDS = 15 * 60
SIGN_SECONDS = 1.0
STATUS_LOOK_SECONDS = 0.3  # `status` holds a file lock for an instant when it looks
SILENT_DRIVER_SECONDS = 40  # PostgreSQL has dropped a dead driver by then

logger = logging.getLogger(__name__)
Result = TypeVar("Result")


def retry_on_disconnect(database: Database, attempt: Callable[[bool], Result]) -> Result:
    """Calls `attempt(False)`, and then `attempt(True)` for as long as the connection is lost."""
    lost_at = None
    while True:
        try:
            return attempt(lost_at is not None)
        except ConnectionLost as error:
            lost_at = lost_at or time.monotonic()
            database.close()
            if database.out_of_time() or time.monotonic() - lost_at > RECONNECT_SECONDS:
                raise PbapError(
                    f"the database did not return ({error}). All that is stored is intact:"
                    " give the same command again once it runs."
                ) from None
            time.sleep(1)


class Writer:
    """Holds a study's lock for the length of a `with` block."""

    def __init__(self, database: Database, study: str) -> None:
        self.database = database
        self.study = study
        self._lock = database.study_lock(study)
        self._token = f"pbap-{uuid.uuid4().hex}"
        self._signature: str | None = None
        self._signed_at = 0.0
        self._lost = False

    def __enter__(self) -> Self:
        self.database.start_writing()
        acquired = self.database.acquire(self._lock, STATUS_LOOK_SECONDS)
        if not (acquired or self._wait_for_dead_driver()):
            raise InputError(
                f"study '{self.study}' is already running on {self.database.location}."
                f" Wait for that driver, or stop it first. `{command('status')}` shows its"
                " progress."
            )
        path = self.database.location.path
        kind = path and network_file_system(path.resolve())
        if kind:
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
                self._name_connection(connection)
        self._signature, self._signed_at = signature, time.monotonic()

    def send_heartbeat(self) -> None:
        """Shows the server that this driver is alive: see `_wait_for_dead_driver`."""
        with self.database.transaction() as connection:
            connection.exec_driver_sql("SELECT 1")

    def persist(self, action: Callable[[], Result]) -> Result:
        """Does the action, and again after a lost connection, once the lock is ours again."""

        def attempt(again: bool) -> Result:
            try:
                if again:
                    self._take_lock_again()
                if self.database.file and self._signature:
                    self._check_file(self.database.file)
                result = action()
                self.database.checkpoint()
                return result
            except ConnectionLost as error:
                if not self._lost and not self.database.out_of_time():
                    logger.warning("Lost the database (%s). Waiting for it to return.", error)
                self._lost = True
                raise

        return retry_on_disconnect(self.database, attempt)

    def _wait_for_dead_driver(self) -> bool:
        """Returns whether it got the lock of a driver whose machine or link has died."""
        lock, started, first, told = self._lock, time.monotonic(), None, False
        while isinstance(lock, AdvisoryLock) and time.monotonic() < started + SILENT_DRIVER_SECONDS:
            with self.database.transaction() as connection:
                heard = lock.last_heard(connection)
            if self.database.acquire(lock, seconds=0.2):
                return True
            first = first or heard
            if heard is None or heard != first:
                break
            if not told and time.monotonic() > started + 3:
                told = True
                logger.warning(
                    "The last driver of '%s' is silent. Waiting up to %d s for its lock to end.",
                    self.study,
                    SILENT_DRIVER_SECONDS,
                )
        return False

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
                f" '{self.study}', so this one stops. `{command('status')}` shows what is"
                " stored now."
            )
        if due:
            self.sign()

    def _last_signature(self, connection: Connection) -> str | None:
        query = select(tables.progress.c.driver).where(tables.progress.c.study == self.study)
        signature: str | None = connection.scalar(query)
        return signature

    def _name_connection(self, connection: Connection) -> None:
        name = text("SELECT set_config('application_name', :token, false)")
        connection.execute(name, {"token": self._token})

    def _is_still_ours(self) -> bool:
        with self.database.transaction() as connection:
            return self._last_signature(connection) == self._token

    def _take_lock_again(self) -> None:
        with self.database.transaction() as connection:
            # After a network fault the server may still hold our old connection, and its lock.
            end_ours = text(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE application_name = :token"
            )
            connection.execute(end_ours, {"token": self._token})
            self._name_connection(connection)
        acquired = self._is_still_ours() and self.database.acquire(self._lock, seconds=10)
        if not (acquired and self._is_still_ours()):
            raise PbapError(
                f"another driver took study '{self.study}' while the database was away, so this"
                f" one stops. Nothing is lost. `{command('status')}` shows the study's progress."
            )
        self._lost = False
        logger.info("The database is back.")
