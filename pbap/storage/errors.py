"""What a database's errors mean for the user."""

import errno
import shutil
from contextlib import suppress

from sqlalchemy.exc import DBAPIError

from pbap.errors import InputError, PbapError
from pbap.spelling import command, option
from pbap.storage.location import Location

FULL_DISK_BYTES = 2**16  # with less room, a disk counts as full


class NoStorage(InputError):
    def __init__(self, location: Location) -> None:
        super().__init__(
            f"there is no pbap storage at {location}. Name one with {option('storage')}, or start"
            f" a study with: {command('run', 'quickstart')}"
        )


class Damaged(InputError):
    def __init__(self, location: Location, reason: object) -> None:
        text = location.scrub(str(reason).strip().partition("\n")[0])[:120]
        super().__init__(
            f"{location} is damaged ({text}). Restore it from a backup, or save each study that"
            f" still opens with: {command('copy', 'NAME', to='NEW.db')}"
        )


class ConnectionLost(PbapError):
    """The server is out of reach or has ended a transaction, so trying again may help."""


def name_another() -> str:
    return f"Name another storage with {option('storage')}."


def explain(location: Location, error: BaseException) -> PbapError:
    """Returns the error for the user, with its cause and remedy."""
    cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
    reason = location.scrub(str(cause).strip().partition("\n")[0])
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    number = getattr(cause, "errno", None)
    disk_error = code.startswith(("SQLITE_IOERR", "58030")) or number in (errno.EIO, errno.EFBIG)
    no_room = number in (errno.ENOSPC, errno.EDQUOT) or code.startswith(("SQLITE_FULL", "53100"))
    if no_room or (disk_error and _is_full(location)):
        return PbapError(
            f"{location}: cannot write ({reason}). The disk is probably full. All that is stored"
            " is intact: make room, then give the same command again."
        )
    if disk_error:
        return PbapError(
            f"{location}: the disk refused a read or a write ({reason}, {code or number}). Check"
            " the disk, your quota and the limit on file size (ulimit -f), then give the same"
            " command again."
        )
    if code.startswith("SQLITE_NOTADB"):
        return InputError(
            f"{location} is not a database, or is a damaged one ({reason}). {name_another()}"
        )
    if code.startswith(("SQLITE_CORRUPT", "XX001", "XX002")) or reason.startswith(
        ("Could not decode", "no such table", "no such column", "unsupported file format")
    ):
        return Damaged(location, reason)
    if code in ("22P05", "22021"):
        return InputError(
            f"{location} cannot hold this text, because its encoding is not UTF-8 ({reason})."
            " Use a database made with: createdb --encoding UTF8 --template template0 NAME"
        )
    if isinstance(cause, OSError) or code.startswith(
        ("SQLITE_CANTOPEN", "SQLITE_READONLY", "42501", "25006")
    ):
        return InputError(
            f"{location}: cannot use the storage ({reason}). Check that you may write to it, or"
            f" name another with {option('storage')}."
        )
    # No code means that the server is out of reach; the others are shutdowns, deadlocks and
    # time limits.
    if location.path is None and (
        not code or code.startswith(("08", "57", "40", "25P03", "55P03"))
    ):
        return ConnectionLost(f"{location}: {reason}")
    return PbapError(f"{location}: the database failed ({reason}). Give the same command again.")


def _is_full(location: Location) -> bool:
    """Returns whether the disk is full, which SQLite reports as a plain I/O error at times."""
    with suppress(OSError):
        if location.path:
            return shutil.disk_usage(location.path.resolve().parent).free < FULL_DISK_BYTES
    return False
