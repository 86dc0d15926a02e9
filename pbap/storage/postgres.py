"""Connections to PostgreSQL on which no wait is endless, for the client or for the server.

Keep-alives find a peer that is gone. A frozen server still answers those, and neither libpq nor
psycopg limits the wait for a reply, so this module overrides psycopg's `wait`.
"""

import math
import time
from collections.abc import Callable, Generator
from typing import Any

import psycopg
from psycopg import waiting
from sqlalchemy import URL, Connection

# With these, each side notices within 25 s that the other is gone. A URL may set its own.
_CLIENT_OPTIONS = {
    "client_encoding": "utf8",  # whatever the database's own encoding is
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
_SERVER_SETTINGS = {
    "tcp_keepalives_idle": "10",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
    "tcp_user_timeout": "25s",
    "statement_timeout": "60s",
}
# A limit that the URL or the server's administrator has set stays.
_APPLY_SETTINGS = """
    SELECT set_config(name, wanted, false)
    FROM pg_settings JOIN unnest(%s::text[], %s::text[]) AS ours (name, wanted) USING (name)
    WHERE source = 'default' OR (setting = '0' AND source <> 'client')
"""
_STATEMENT_SECONDS = (
    "SELECT setting::int / 1000.0 FROM pg_settings WHERE name = 'statement_timeout'"
)

# The server has this many times its own limit to answer, so that its own error comes first.
GRACE = 1.25
HURRIED_SECONDS = 2  # the limit once the command has been told to stop


class _LimitedConnection(psycopg.Connection[Any]):
    silence_seconds = 20.0  # until the server has told its limit
    out_of_time: Callable[[], bool] = staticmethod(lambda: False)

    def wait(self, gen: Any, *_: Any, **__: Any) -> Any:
        try:
            return waiting.wait(self._limited(gen), self.pgconn.socket, interval=0.1)
        except (KeyboardInterrupt, SystemExit):
            self.pgconn.finish()  # psycopg would ask the server to cancel, and wait for that
            raise

    def _limited(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        heard = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                silence = time.monotonic() - heard
                if silence > (HURRIED_SECONDS if self.out_of_time() else self.silence_seconds):
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"no answer for {silence:.0f} s")
                wanted = steps.send(ready)
        except StopIteration as end:
            return end.value


def connect(url: URL, write: bool, out_of_time: Callable[[], bool]) -> psycopg.Connection[Any]:
    options: dict[str, Any] = {**_CLIENT_OPTIONS, **url.get_dialect()().create_connect_args(url)[1]}
    options.pop("context", None)
    connection = _LimitedConnection.connect(**options, autocommit=True)
    connection.out_of_time = out_of_time
    # A writer's open transaction blocks others. A reader's does not, and may feed slow work.
    settings = _SERVER_SETTINGS | {"idle_in_transaction_session_timeout": "60s" if write else "1h"}
    try:
        connection.execute(_APPLY_SETTINGS, (list(settings), list(settings.values())))
        [(seconds,)] = connection.execute(_STATEMENT_SECONDS).fetchall()
        connection.silence_seconds = GRACE * float(seconds) or math.inf
    except BaseException:
        connection.close()
        raise
    connection.autocommit = False
    return connection


def allow_slow_statements(connection: Connection) -> None:
    """Raises this transaction's time limit, for work that goes through a whole table."""
    raw = connection.connection.driver_connection
    assert isinstance(raw, _LimitedConnection)
    if raw.silence_seconds < 3600:
        connection.exec_driver_sql("SET LOCAL statement_timeout = '1h'")
        raw.silence_seconds = GRACE * 3600
