"""The routes under /overview: a live page of all studies, its data, and their reports."""

import json
from collections.abc import Callable, Iterable
from functools import cache
from http import HTTPStatus
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIEnvironment

from pbap.errors import InputError
from pbap.reporting.dashboard.guard import refusal
from pbap.reporting.dashboard.study_access import Studies
from pbap.reporting.dashboard.summaries import Summaries
from pbap.reporting.page import render_page
from pbap.storage.database import Database
from pbap.storage.location import Location
from pbap.storage.reading import study_names

PATH = "/overview"

_HTML, _JSON = "text/html", "application/json"
# By the path below PATH. The last two are added to Optuna's pages.
_FILES = {
    "": ("overview.html", _HTML),
    "/optuna.js": ("optuna.js", "text/javascript"),
    "/optuna.css": ("optuna.css", "text/css"),
}
_file = cache(render_page)


class Overview:
    def __init__(
        self,
        location: Location,
        studies: Studies,
        arms: Callable[[], list[dict[str, object]]],
        report: Callable[[str], str | None],
    ) -> None:
        self._location, self._studies, self._report = location, studies, report
        self._summaries = Summaries(location, studies)
        self._data: dict[str, Callable[[], object]] = {
            "/status.json": self._statuses,
            "/summaries.json": self._summaries.latest,
            "/arms.json": arms,
        }

    def __call__(self, environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"].removeprefix(PATH).rstrip("/")
        if path in _FILES:
            text, kind = _file(_FILES[path][0]), _FILES[path][1]
        elif path in self._data:
            text, kind = json.dumps(self._data[path]()), _JSON
        elif path == "/report":
            study = parse_qs(environ.get("QUERY_STRING", "")).get("study", [""])[0]
            if not (page := study.isprintable() and self._report(study)):
                return refusal(respond, HTTPStatus.NOT_FOUND, f"There is no study '{study}'.")
            text, kind = page, _HTML
        else:
            return refusal(respond, HTTPStatus.NOT_FOUND, f"There is no such page. Open {PATH}.")
        body = text.encode()
        headers = {
            "Content-Type": f"{kind}; charset=utf-8",
            "Content-Length": str(len(body)),
            "Cache-Control": "no-store",
        }
        respond("200 OK", list(headers.items()))
        return [body] if environ["REQUEST_METHOD"] == "GET" else []

    def close(self) -> None:
        self._summaries.close()

    def _statuses(self) -> list[dict[str, object]]:
        """It takes none of the dashboard's locks, so no comparison can hold it up."""
        statuses = []
        with Database(self._location) as database, database.decoding():
            for name in study_names(database):
                try:
                    statuses.append(self._studies.status(database, name))
                except InputError:
                    if name in study_names(database):  # and else it has just been deleted
                        raise
        return statuses
