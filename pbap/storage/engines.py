"""How to connect to each kind of database."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from sqlalchemy import QueuePool

from pbap.errors import InputError
from pbap.storage import sqlite_file
from pbap.storage.location import Location


def engine_arguments(
    location: Location, *, write: bool = False, out_of_time: Callable[[], bool] = lambda: False
) -> tuple[str, dict[str, Any]]:
    """Returns the URL and options for `create_engine`, ours and Optuna's.

    A wait for PostgreSQL ends at its time limit, or sooner once `out_of_time` says so.
    """
    if (path := location.path) is not None:
        # A function, because a path in a URL must survive both quoting and Optuna's templating.
        connect = partial(sqlite_file.connect, path.resolve(), write=write)
        return "sqlite://", {"creator": connect, "poolclass": QueuePool}
    if find_spec("psycopg") is None:
        raise InputError(
            'PostgreSQL needs the postgres extra. In pbap\'s folder: pip install ".[postgres]"'
        )
    from pbap.storage import postgres

    creator = partial(postgres.connect, location.url, write, out_of_time)
    return location.with_password(), {"creator": creator}
