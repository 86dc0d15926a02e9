"""The responses that the dashboard's routes share."""

import json
from http import HTTPStatus
from urllib.parse import quote

from werkzeug import Request, Response

from pbap.reporting.page import render_page


def root_of(request: Request) -> str:
    """Returns the relative address of the server's root, which holds under any proxy's prefix."""
    # As it was sent, since a browser does not count the %2F in a study's name.
    path = request.environ["RAW_URI"].partition("?")[0]
    return "../" * (int(path.count("/")) - 1)


def text_response(text: str, kind: str = "text/html", status: int = HTTPStatus.OK) -> Response:
    return Response(text, status, {"Cache-Control": "no-store"}, mimetype=kind)


def json_response(data: object) -> Response:
    return text_response(json.dumps(data), "application/json")


def explorer_address(study: str) -> str:
    """Returns a study's explorer below the root. A browser would resolve a name such as ".."."""
    name = quote(study, safe="")
    return f"explore/{name}" if study.strip("./") == study else f"explore/?study={name}"


def error_page(request: Request, status: HTTPStatus, reason: str) -> Response:
    """Returns an error for a person, with a link to the overview."""
    page = render_page("error.html", title=status.phrase, reason=reason, root=root_of(request))
    return text_response(page, status=status)


def redirect(request: Request, path: str) -> Response:
    """Returns a redirect to a path below the server's root."""
    return Response(status=HTTPStatus.FOUND, headers={"Location": root_of(request) + path})
