"""A quiet web server in a thread of its own."""

import errno
import logging
import socket
import sys
from collections.abc import Callable
from ipaddress import ip_address
from socketserver import TCPServer, ThreadingMixIn
from threading import Thread
from typing import Any, Self
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer
from wsgiref.types import WSGIApplication

from pbap.errors import InputError
from pbap.reporting.dashboard.guard import guarded

logger = logging.getLogger(__name__)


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
        self._server, self._on_close = _listen(host, port), on_close
        address = ip_address(self._server.server_name)
        self._server.set_app(guarded(app, host, exposed=not address.is_loopback))
        if not address.is_loopback:
            logger.warning(
                "Warning: the dashboard listens on %s and asks for no password, so anyone who can"
                " reach this machine can read every study. An SSH tunnel is safer.",
                host,
            )
        shown = f"[{address}]" if address.version == 6 else str(address)
        shown = "localhost" if address.is_unspecified else shown
        self.url = f"http://{shown}:{self._server.server_port}/"
        self._thread = Thread(target=self._server.serve_forever, args=(0.1,), daemon=True)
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


class _Handler(WSGIRequestHandler):
    timeout = 60

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each request would bury the address."""


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, family: socket.AddressFamily, address: Any) -> None:
        self.address_family = family
        super().__init__(address, _Handler)

    def server_bind(self) -> None:
        """Python's own would ask a name server what this address is called."""
        TCPServer.server_bind(self)
        self.server_name, self.server_port = self.socket.getsockname()[:2]
        self.setup_environ()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Browsers drop connections all the time."""
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):
            super().handle_error(request, client_address)


def _listen(host: str, port: int) -> _Server:
    if not 0 <= port <= 65_535:
        raise InputError(f"--port cannot be {port}. Give 1 to 65535, or 0 for any free port.")
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda one: one[0] != socket.AF_INET)
        return _Server(family, address)
    except (OSError, UnicodeError) as error:
        problems: dict[int | None, str] = {
            errno.EADDRINUSE: "is in use, perhaps by another dashboard",
            errno.EACCES: "is not open to this user",
        }
        if problem := problems.get(getattr(error, "errno", None)):
            raise InputError(
                f"port {port} {problem}. Choose another with --port; 0 takes any free one."
            ) from None
        raise InputError(
            f"--host cannot be '{host}'. Give an address of this machine, or 0.0.0.0 for all."
        ) from None
