"""The dashboard's routes, and the overview's pages. All other addresses are Optuna Dashboard's."""

from collections.abc import Callable, Iterable
from http import HTTPStatus
from wsgiref.types import StartResponse, WSGIEnvironment

from werkzeug import Request, Response
from werkzeug.exceptions import NotFound
from werkzeug.routing import Map, Rule

from pbap.errors import PbapError
from pbap.reporting.dashboard.arms import Arms
from pbap.reporting.dashboard.cache import ContentCache
from pbap.reporting.dashboard.content import Content
from pbap.reporting.dashboard.guard import refusal
from pbap.reporting.dashboard.optuna_pages import OptunaPages
from pbap.reporting.dashboard.responses import (
    error_page,
    explorer_address,
    json_response,
    redirect,
    root_of,
    text_response,
)
from pbap.reporting.dashboard.storage import ViewedStorage
from pbap.reporting.dashboard.study_access import Studies
from pbap.reporting.dashboard.summaries import Summaries, read_statuses
from pbap.reporting.page import render_page
from pbap.storage.location import Location


class App:
    """The WSGI application. Every address that it gives out is relative."""

    def __init__(self, location: Location, studies: Studies) -> None:
        self._location, self._studies = location, studies
        self._storage = ViewedStorage(location)
        self._arms = Arms(location, self._storage, studies.mark)
        self._contents = ContentCache(location, studies.results)
        self._summaries = Summaries(location, studies)
        self._optuna = OptunaPages(self._storage, self._arms, self._contents, studies.mark)
        routes = {
            "/": self._root,
            "/overview": self._overview,
            "/overview/report": self._report,
            "/overview/status.json": self._status_list,
            "/overview/summaries.json": self._summary_list,
            "/overview/arms.json": self._arm_list,
            "/overview/<path:unknown>": self._no_page,
            "/explore": self._explore,
            **self._optuna.routes(),
        }
        rules = [Rule(path, endpoint=view) for path, view in routes.items()]
        self._routes = Map(rules, merge_slashes=False).bind("")

    def __call__(self, environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        return self._answer(Request(environ))(environ, respond)

    def close(self) -> None:
        self._summaries.close()
        self._storage.engine.dispose()

    def _answer(self, request: Request) -> Response:
        try:
            view, arguments = self._routes.match(_route_of(request.path))
        except NotFound:
            view, arguments = self._optuna.unchanged, {}
        try:
            response: Response = view(request, **arguments)
        except PbapError as error:
            if "text/html" in request.accept_mimetypes.values():
                return error_page(request, HTTPStatus.SERVICE_UNAVAILABLE, str(error))
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        return response

    def _root(self, request: Request) -> Response:
        return redirect(request, "overview")

    def _overview(self, request: Request) -> Response:
        return text_response(render_page("overview.html", title="Studies", root=root_of(request)))

    def _report(self, request: Request) -> Response:
        def page(study: str, content: Content) -> Response:
            root, explorer = root_of(request), explorer_address(study)
            links = render_page("back_link.html", root=root, explorer=explorer)
            return text_response(content.report.replace("<main>", f"<main>{links}", 1))

        return self._of_study(request, request.args.get("study", ""), page)

    def _explore(self, request: Request) -> Response:
        """Answers with the page, or with what it asks its own address for by `format`."""

        def page(study: str, content: Content) -> Response:
            explorer, query = content.explorer, request.args
            match query.get("format"):
                case "version":
                    return json_response({"version": explorer.version})
                case "json":
                    return json_response(explorer.view(query))
                case "csv":
                    return text_response(explorer.csv(query), "text/csv")
            return text_response(render_page("explore.html", title=study, root=root_of(request)))

        study = request.args.get("study") or request.path.removeprefix("/explore")[1:]
        return self._of_study(request, study, page) if study else redirect(request, "overview")

    def _of_study(
        self, request: Request, study: str, page: Callable[[str, Content], Response]
    ) -> Response:
        if study.isprintable():
            with self._contents.open(study) as content:
                if content:
                    return page(study, content)
        reason = f"There is no study '{study}'. It may have been deleted."
        if "format" in request.args:
            return refusal(HTTPStatus.NOT_FOUND, reason)
        return error_page(request, HTTPStatus.NOT_FOUND, reason)

    def _status_list(self, request: Request) -> Response:
        return json_response(read_statuses(self._location, self._studies))

    def _summary_list(self, request: Request) -> Response:
        return json_response(self._summaries.latest())

    def _arm_list(self, request: Request) -> Response:
        arms = self._arms.read().values()
        return json_response([arm._asdict() | {"arm": arm.short_name} for arm in arms])

    def _no_page(self, request: Request, unknown: str) -> Response:
        return error_page(request, HTTPStatus.NOT_FOUND, "There is no such page.")


def _route_of(path: str) -> str:
    """Returns the path to route by. All that follows /explore/ is a study's name."""
    return "/explore" if path.startswith("/explore/") else path.rstrip("/") or "/"
