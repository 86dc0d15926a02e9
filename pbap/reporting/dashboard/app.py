"""Optuna Dashboard's application, with pbap's content added to its answers as they go out."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from http import HTTPStatus
from threading import Lock
from typing import Any, NamedTuple
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import optuna_dashboard
from optuna_dashboard._importance import param_importance_cache

from pbap.errors import PbapError
from pbap.formats.rendering import escape_formula
from pbap.reporting.dashboard.cache import ContentCache, Load
from pbap.reporting.dashboard.content import Content
from pbap.reporting.dashboard.guard import refusal
from pbap.reporting.dashboard.storage import ViewedStorage
from pbap.storage.database import Database
from pbap.storage.location import Location
from pbap.storage.reading import find_study

_DETAIL = re.compile(r"/api/studies/([0-9]{1,18})/*")
_NEGATIVE = re.compile(r"-[0-9.e+-]+")


class _Owner(NamedTuple):
    """Who has an id in Optuna's storage. SQLite gives a deleted study's id to the next one."""

    name: str
    study: str | None  # None for an Optuna study that is no arm
    created: str | None


class App:
    def __init__(self, location: Location, load: Load, mark: str) -> None:
        """`mark` is the user attribute in which an arm names its study."""
        self._location, self._mark = location, mark
        self._storage = ViewedStorage(location)
        self._contents, self._computing = ContentCache(load), Lock()
        self._looking = Lock()
        self._marks: dict[int, object] = {}
        self._owners: dict[int, _Owner] = {}  # each id's latest
        self._reused: set[int] = set()
        self._optuna = self._fresh_app()

    def __call__(self, environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if not path.startswith(("/static/", "/favicon")):
            try:
                self._look()
            except PbapError as error:
                return refusal(respond, HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        if (detail := _DETAIL.fullmatch(path)) and int(detail[1]) in self._reused:
            # An open page asks only for new trials, and would add them to the old study's.
            if parse_qs(environ.get("QUERY_STRING", "")).get("after", ["0"]) != ["0"]:
                return refusal(respond, HTTPStatus.CONFLICT, "This study is gone. Reload the page.")
            self._reused.discard(int(detail[1]))
        return self._optuna(environ, respond)

    def close(self) -> None:
        self._storage.engine.dispose()

    def _look(self) -> None:
        """Drops all that the dashboard has cached by id, once an id means something else."""
        with self._looking, Database(self._location) as database, database.explained():
            studies = self._storage.get_all_studies()
            marks = {study._study_id: study.user_attrs.get(self._mark) for study in studies}
            owners, created = {}, {}
            for study in studies:
                mark = marks[study._study_id]
                name = mark.get("study") if isinstance(mark, dict) else None
                if name and name not in created and (record := find_study(database, name)):
                    created[name] = record.provenance.get("created")
                owners[study._study_id] = _Owner(study.study_name, name, created.get(name))
            reused = {
                key
                for key, owner in owners.items()
                if (old := self._owners.get(key, owner)) != owner and old[:2] != (owner.name, None)
            }
            if reused or marks != self._marks:
                self._optuna = self._fresh_app()
            self._marks = marks
            self._owners |= owners
            self._reused |= reused

    def _fresh_app(self) -> WSGIApplication:
        param_importance_cache.clear()  # the one cache that is not the application's own
        app: Any = optuna_dashboard.wsgi(self._storage)
        additions = {
            "/api/studies/<study_id:int>": self._with_content,
            "/csv/<study_id:int>": _safe,
        }
        for route in app.routes:
            if route.method == "GET" and route.rule in additions:
                route.plugins.append(additions[route.rule])
        return app  # type: ignore[no-any-return]

    def _with_content(self, view: Callable[[int], Any]) -> Callable[[int], Any]:
        def answer(study_id: int) -> Any:
            detail, owner = view(study_id), self._owners.get(study_id)
            if isinstance(detail, dict) and "trials" in detail and owner and owner.study:
                # A storage that has just gone is reported at the next request.
                with suppress(PbapError), self._computing, Database(self._location) as database:
                    if content := self._contents.get(database, owner.study):
                        self._add(detail, content, owner.name.removeprefix(f"{owner.study}/"))
            return detail

        return answer

    def _add(self, detail: dict[str, Any], content: Content, arm: str) -> None:
        detail["note"] = {"version": 1, "body": content.note}
        detail["user_attrs"] = [
            *({"key": key, "value": value} for key, value in content.attributes(arm).items()),
            *(entry for entry in detail["user_attrs"] if entry["key"] != self._mark),
        ]
        detail["plotly_graph_objects"] += [
            {"id": f"pbap-{key}", "graph_object": figure}
            for key, figure in content.figures(arm).items()
        ]


def _safe(view: Callable[[int], Any]) -> Callable[[int], Any]:
    """A spreadsheet must not take a parameter's value in the CSV download for a formula."""

    def escape(study_id: int) -> Any:
        if not isinstance(table := view(study_id), str):
            return table
        safe = io.StringIO()
        csv.writer(safe).writerows(
            [cell if _NEGATIVE.fullmatch(cell) else escape_formula(cell) for cell in row]
            for row in csv.reader(io.StringIO(table))
        )
        return safe.getvalue()

    return escape
