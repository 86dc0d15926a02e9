"""Lets through only requests that read, and that are addressed to this machine."""

import json
import re
import socket
from collections.abc import Iterable
from http import HTTPStatus
from ipaddress import ip_address
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_MOST_DRAINED = 1 << 20


def guarded(app: WSGIApplication, host: str, *, exposed: bool) -> WSGIApplication:
    """`host` is what the server listens on, and `exposed` whether other machines can reach it."""
    names = {"localhost", host.lower(), *([socket.gethostname().lower()] if exposed else [])}

    def is_ours(header: str) -> bool:
        # A web page can point a name of its own at this machine, but never a bare address.
        # Any port will do, since a tunnel changes it.
        if not (match := _HOST.fullmatch(header.lower())):
            return False
        name = match[1] or match[2]
        try:
            return ip_address(name).is_loopback or exposed
        except ValueError:
            return name in names

    def guard(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        if not is_ours(environ.get("HTTP_HOST", "")):
            status, reason = HTTPStatus.FORBIDDEN, "Use the address that pbap dashboard printed."
        elif environ["REQUEST_METHOD"] not in ("GET", "HEAD"):
            status, reason = HTTPStatus.METHOD_NOT_ALLOWED, "This dashboard is read-only."
        else:
            environ.setdefault("HTTP_ACCEPT_ENCODING", "")  # the dashboard fails without one
            return app(environ, respond)
        # Closing on an unread body resets the connection, and the client may miss the answer.
        if re.fullmatch(r"[0-9]{1,12}", length := environ.get("CONTENT_LENGTH", "")):
            environ["wsgi.input"].read(min(int(length), _MOST_DRAINED))
        return refusal(respond, status, reason)

    return guard


def refusal(respond: StartResponse, status: HTTPStatus, reason: str) -> list[bytes]:
    """An error in the form of the dashboard's own."""
    headers = [("Content-Type", "application/json"), ("Allow", "GET, HEAD")]
    respond(f"{status.value} {status.phrase}", headers)
    return [json.dumps({"reason": reason}).encode()]
