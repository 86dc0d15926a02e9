"""How to connect to each kind of database."""

from functools import partial
from importlib.util import find_spec
from typing import Any

from sqlalchemy import QueuePool

from pbap.errors import InputError
from pbap.storage import sqlite_file
from pbap.storage.location import Location

# A dead peer must be noticed within a minute by both sides, or its lock would stay for hours.
_POSTGRES_OPTIONS = {
    "client_encoding": "utf8",  # whatever the database's own encoding is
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


def engine_arguments(location: Location, *, write: bool = False) -> tuple[str, dict[str, Any]]:
    """The URL and options for `create_engine`, ours and Optuna's."""
    if (path := location.path) is not None:
        # A function, because a path in a URL must survive both quoting and Optuna's templating.
        connect = partial(sqlite_file.connect, path.resolve(), write=write)
        return "sqlite://", {"creator": connect, "poolclass": QueuePool}
    if find_spec("psycopg") is None:
        raise InputError(
            'PostgreSQL needs the postgres extra. In pbap\'s folder: pip install ".[postgres]"'
        )
    options = {k: v for k, v in _POSTGRES_OPTIONS.items() if k not in location.url.query}
    return location.with_password(), {"connect_args": options}
