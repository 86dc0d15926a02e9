"""Lets through only requests that read, and that are addressed to this machine."""

import json
import re
import socket
from http import HTTPStatus
from ipaddress import ip_address
from wsgiref.types import WSGIApplication

from werkzeug import Request, Response

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_FOREIGN_HOST = (
    "Use the address that pbap dashboard printed. Behind a proxy, such as JupyterHub's, set the"
    " proxy to send the header 'Host: localhost', or use an SSH tunnel."
)


def guarded(app: WSGIApplication, host: str, *, exposed: bool) -> WSGIApplication:
    """Returns the application behind the guard.

    `host` is what the server listens on, and `exposed` whether other machines can reach it.
    """
    names = {"localhost", host.lower()}
    if exposed:
        names.add(socket.gethostname().lower())

    def is_ours(header: str) -> bool:
        # A web page can point a name of its own at this machine, but never a bare address.
        # Any port will do, since a tunnel changes it.
        match = _HOST.fullmatch(header.lower())
        if not match:
            return False
        name = match[1] or match[2]
        try:
            return ip_address(name).is_loopback or exposed
        except ValueError:
            return name in names

    @Request.application
    def guard(request: Request) -> WSGIApplication:
        if not is_ours(request.headers.get("Host", "")):
            return refusal(HTTPStatus.FORBIDDEN, _FOREIGN_HOST)
        if request.method not in ("GET", "HEAD"):
            return refusal(HTTPStatus.METHOD_NOT_ALLOWED, "This dashboard is read-only.")
        return app

    return guard


def refusal(status: HTTPStatus, reason: str) -> Response:
    """Returns an error for a script, in the form of Optuna Dashboard's own."""
    body = json.dumps({"reason": reason})
    return Response(body, status, {"Allow": "GET, HEAD"}, mimetype="application/json")
