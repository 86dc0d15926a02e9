"""Messages between the driver and its gateway, over a socket pair."""

import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple


class StartRequest(NamedTuple):
    """The driver's first message."""

    address: str | None  # None starts a private Ray on this machine
    workers: int | None
    identity: dict[str, str]  # what every worker must match
    folder: str  # for a private Ray's files


def listen(connection: Connection, deliver: Callable[[Any], None], end: Callable[[], None]) -> None:
    """Reads in a thread, so that neither side ever blocks the other's sending."""

    def read() -> None:
        try:
            while True:
                deliver(connection.recv())
        except (EOFError, OSError):
            end()

    threading.Thread(target=read, daemon=True).start()
