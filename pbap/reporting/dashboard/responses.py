"""The responses that the dashboard's routes share."""

import json
from http import HTTPStatus

from werkzeug import Request, Response

from pbap.reporting.page import render_page


def root_of(request: Request) -> str:
    """Returns the relative address of the server's root, which holds under any proxy's prefix."""
    return "../" * (request.path.count("/") - 1)


def text_response(text: str, kind: str = "text/html", status: int = HTTPStatus.OK) -> Response:
    return Response(text, status, {"Cache-Control": "no-store"}, mimetype=kind)


def json_response(data: object) -> Response:
    return text_response(json.dumps(data), "application/json")


def error_page(request: Request, status: HTTPStatus, reason: str) -> Response:
    """Returns an error for a person, with a link to the overview."""
    page = render_page("error.html", title=status.phrase, reason=reason, root=root_of(request))
    return text_response(page, status=status)


def redirect(request: Request, path: str) -> Response:
    """Returns a redirect to a path below the server's root."""
    return Response(status=HTTPStatus.FOUND, headers={"Location": root_of(request) + path})
