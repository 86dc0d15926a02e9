"""Changes a WSGI application's answer on its way out."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from pbap.formats.cell_text import escape_formula

_NEGATIVE = re.compile(r"-[0-9.e+-]+")


def rewritten(app: WSGIApplication, change: Callable[[str], str]) -> WSGIApplication:
    """The application, with `change` applied to the body of each successful answer."""

    def answer(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        started: list[Any] = []
        body = io.BytesIO()

        def hold(status: str, headers: list[tuple[str, str]], _: Any = None, /) -> Any:
            started[:] = status, headers
            return body.write

        parts = app(environ, hold)
        try:
            body.writelines(parts)
        finally:
            getattr(parts, "close", lambda: None)()
        (status, headers), content = started, body.getvalue()
        if status.startswith("200") and content:  # the answer to HEAD has no body
            content = change(content.decode()).encode()
        respond(status, [header for header in headers if header[0].lower() != "content-length"])
        return [content]

    return answer


def without_formulas(table: str) -> str:
    """A spreadsheet must not take a parameter's value in the CSV download for a formula."""
    safe = io.StringIO()
    csv.writer(safe).writerows(
        [cell if _NEGATIVE.fullmatch(cell) else escape_formula(cell) for cell in row]
        for row in csv.reader(io.StringIO(table))
    )
    return safe.getvalue()
