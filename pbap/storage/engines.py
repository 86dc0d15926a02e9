"""How to connect to each kind of database, and what its errors mean for the user."""

import errno
import sqlite3
from importlib.util import find_spec
from typing import Any

from sqlalchemy import QueuePool
from sqlalchemy.exc import DBAPIError

from pbap.errors import InputError, PbapError
from pbap.storage.location import Location

# A dead peer must be noticed within a minute by both sides, or its lock would stay for hours.
_POSTGRES_OPTIONS = {
    "connect_timeout": 5,
    "keepalives_idle": 20,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
POSTGRES_KEEPALIVE = (
    "SELECT set_config('tcp_keepalives_idle', '20', false),"
    " set_config('tcp_keepalives_interval', '10', false),"
    " set_config('tcp_keepalives_count', '3', false)"
)


class ConnectionLost(PbapError):
    """Trying again may help."""


def engine_arguments(location: Location) -> tuple[str, dict[str, Any]]:
    """The URL and options for `create_engine`, ours and Optuna's."""
    if (path := location.path) is not None:
        # A function, because a path in a URL must survive both quoting and Optuna's templating.
        def connect() -> sqlite3.Connection:
            return sqlite3.connect(absolute, timeout=120, check_same_thread=False)

        absolute = path.resolve()
        return "sqlite://", {"creator": connect, "poolclass": QueuePool}
    if find_spec("psycopg") is None:
        raise InputError(
            'PostgreSQL needs the postgres extra. In pbap\'s folder: pip install ".[postgres]"'
        )
    options = {k: v for k, v in _POSTGRES_OPTIONS.items() if k not in location.url.query}
    return location.with_password(), {"connect_args": options}


def explain(location: Location, error: BaseException) -> PbapError:
    cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
    reason = location.scrub(str(cause).strip().partition("\n")[0])
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    no_room = getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    if no_room or code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "53100")):
        return PbapError(
            f"{location}: cannot write ({reason}). The disk is probably full. All that is stored"
            " is intact: make room, then give the same command again."
        )
    if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return InputError(
            f"{location} is no database, or a damaged one ({reason})."
            " Name another storage with --storage."
        )
    if isinstance(cause, OSError) or code.startswith(("SQLITE_CANTOPEN", "SQLITE_READ", "42501")):
        return InputError(
            f"{location}: cannot use the storage ({reason}). Check that you may write to it, or"
            " name another with --storage."
        )
    # No code means that the server is out of reach; the others are shutdowns and deadlocks.
    if location.path is None and (not code or code.startswith(("08", "57P", "40"))):
        return ConnectionLost(f"{location}: {reason}")
    return PbapError(f"{location}: the database failed ({reason}). Give the same command again.")
