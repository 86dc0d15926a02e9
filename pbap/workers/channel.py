"""Messages between the driver and its gateway, over a socket pair."""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple


class StartRequest(NamedTuple):
    """The driver's first message."""

    address: str | None  # None starts a private Ray on this machine
    workers: int | None
    identity: dict[str, str]  # what every worker must match
    folder: str  # for a private Ray's files
    attempt: int  # from 0; a second try waits longer


def listen(connection: Connection, deliver: Callable[[Any], None], end: Callable[[], None]) -> None:
    """Reads in a thread, so that neither side ever blocks the other's sending."""

    def read() -> None:
        try:
            while True:
                deliver(connection.recv())
        except (EOFError, OSError):
            end()

    threading.Thread(target=read, daemon=True).start()


def sender(connection: Connection) -> "queue.SimpleQueue[object]":
    """Sends what is put in the queue, until None. A frozen reader then blocks only a thread."""
    outbox: queue.SimpleQueue[object] = queue.SimpleQueue()

    def write() -> None:
        with suppress(OSError):  # the listener reports that the other side has gone
            while (message := outbox.get()) is not None:
                connection.send(message)

    threading.Thread(target=write, daemon=True).start()
    return outbox
