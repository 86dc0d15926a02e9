"""A quiet web server in a thread of its own."""

import errno
import logging
import socket
from collections.abc import Callable
from ipaddress import ip_address
from threading import Thread
from typing import Any, Self
from wsgiref.types import WSGIApplication

from werkzeug.serving import WSGIRequestHandler, make_server

from pbap.errors import InputError
from pbap.reporting.dashboard.guard import guarded
from pbap.spelling import option

logger = logging.getLogger(__name__)

_LAST_PORT = 65_535
_IDLE_SECONDS = 60  # after which a silent connection is closed
_POLL_SECONDS = 0.1  # how soon the server notices that it is closed
_PORT_PROBLEMS: dict[int | None, str] = {
    errno.EADDRINUSE: "is in use, perhaps by another dashboard",
    errno.EACCES: "is not open to this user",
}


class Dashboard:
    """A running dashboard. `pbap.dashboard` starts one.

    It serves until it is closed or the program ends. A `with` block closes it at its end.

    Attributes:
        url: The server's address, which ends in a slash. A browser is led to the overview.

    Example:
        >>> import pbap
        >>> study = {"name": "served", "instances": ["paper:1"], "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, workers=0)
        >>> board = pbap.dashboard(port=0)
        >>> board.url.startswith("http://127.0.0.1:")
        True
        >>> board.close()
    """

    def __init__(
        self, app: WSGIApplication, host: str, port: int, on_close: Callable[[], None]
    ) -> None:
        self._on_close = on_close
        with _listen(host, port) as listener:  # the server keeps a copy
            bound, port = listener.getsockname()[:2]
            address = ip_address(bound)
            self._server = make_server(
                bound,
                port,
                guarded(app, host, exposed=not address.is_loopback),
                threaded=True,
                request_handler=_QuietHandler,
                fd=listener.fileno(),
            )
        if not address.is_loopback:
            logger.warning(
                "Warning: the dashboard listens on %s and asks for no password, so anyone who can"
                " reach this machine can read every study. An SSH tunnel is safer.",
                host,
            )
        shown = f"[{address}]" if address.version == 6 else str(address)
        shown = "localhost" if address.is_unspecified else shown
        self.url = f"http://{shown}:{port}/"
        self._thread = Thread(target=self._server.serve_forever, args=(_POLL_SECONDS,), daemon=True)
        self._thread.start()

    def __repr__(self) -> str:
        return f"<Dashboard at {self.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait(self) -> None:
        """Blocks until the dashboard is closed, or until Ctrl-C."""
        while self._thread.is_alive():
            self._thread.join(0.5)  # a signal that another thread takes would not end a plain join

    def close(self) -> None:
        """Stops serving, frees the port and closes the connections to the storage."""
        self._server.shutdown()
        self._server.server_close()
        self._on_close()


class _QuietHandler(WSGIRequestHandler):
    timeout = _IDLE_SECONDS

    def log(self, type: str, message: str, *args: Any) -> None:
        """Logs nothing, since a line for each request would bury the address."""


def _listen(host: str, port: int) -> socket.socket:
    """Returns a listening socket. werkzeug would exit the program if it could not open one."""
    if not 0 <= port <= _LAST_PORT:
        raise InputError(
            f"{option('port')} cannot be {port}. Give 1 to {_LAST_PORT}, or 0 for any free port."
        )
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda one: one[0] != socket.AF_INET)
        both_families = address[0] == "::"
        return socket.create_server(address, family=family, dualstack_ipv6=both_families)
    except (OSError, UnicodeError) as error:
        problem = _PORT_PROBLEMS.get(getattr(error, "errno", None))
        if problem:
            raise InputError(
                f"port {port} {problem}. Choose another with {option('port')};"
                " 0 takes any free one."
            ) from None
        raise InputError(
            f"{option('host')} cannot be '{host}'."
            " Give an address of this machine, or 0.0.0.0 for all."
        ) from None
