"""Optuna Dashboard's routes, with pbap's content added and its misleading parts replaced."""

import csv
import gzip
import io
import json
import re
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import optuna_dashboard
from optuna.trial import TrialState
from werkzeug import Request, Response

from pbap.analysis.importance import fit_effects
from pbap.errors import PbapError
from pbap.formats.cell_text import escape_formula
from pbap.reporting.dashboard import internals
from pbap.reporting.dashboard.arms import Arm, Arms
from pbap.reporting.dashboard.cache import ContentCache
from pbap.reporting.dashboard.guard import refusal
from pbap.reporting.dashboard.responses import (
    error_page,
    json_response,
    redirect,
    root_of,
    text_response,
)
from pbap.reporting.dashboard.storage import ViewedStorage
from pbap.reporting.dashboard.trial_charts import CHARTS, Trials
from pbap.reporting.page import render_page

_NEGATIVE_NUMBER = re.compile(r"-[0-9.e+-]+")
_PAGE_ADDRESS = re.compile(r"/dashboard(?:[/?]|$)")
# With these, Optuna would answer with a part, a compressed body or none.
_PARTIAL_ANSWER_HEADERS = ("HTTP_IF_MODIFIED_SINCE", "HTTP_IF_NONE_MATCH", "HTTP_RANGE")


class OptunaPages:
    def __init__(
        self, storage: ViewedStorage, arms: Arms, contents: ContentCache, mark: str
    ) -> None:
        self._storage, self._arms, self._contents, self._mark = storage, arms, contents, mark
        self._mended_bundle = b""

    def routes(self) -> dict[str, Callable[..., Response]]:
        """Returns the views by werkzeug's rule. Any other address goes to `unchanged`."""
        return {
            "/dashboard": self._page,
            "/dashboard/<path:rest>": self._page,
            "/dashboard/studies/<int:arm_id>": self._arm_page,
            "/dashboard/studies/<int:arm_id>/<path:rest>": self._arm_page,
            "/overview/bundle.js": self._bundle,
            "/overview/optuna.js": self._script,
            "/overview/optuna.css": self._styles,
            "/api/studies": self._list,
            "/api/studies/<int:arm_id>": self._details,
            "/api/studies/<int:arm_id>/param_importances": self._importance,
            "/api/studies/<int:arm_id>/plot/<kind>": self._chart,
            "/csv/<int:arm_id>": self._download,
        }

    def unchanged(self, request: Request) -> Response:
        """Returns Optuna Dashboard's own answer."""
        if request.path.startswith(("/api/", "/csv/")):
            self._arms.read()  # says so if the storage is gone
        return self._ask(request)

    def _ask(self, request: Request, **changes: str) -> Response:
        """Returns Optuna Dashboard's whole answer to the request, with changes to its environ."""
        environ = request.environ | {"REQUEST_METHOD": "GET", "HTTP_ACCEPT_ENCODING": ""} | changes
        for header in _PARTIAL_ANSWER_HEADERS:
            environ.pop(header, None)
        # A new application each time, since it caches trials by an id whose meaning can change.
        return Response.from_app(optuna_dashboard.wsgi(self._storage), environ, buffered=True)

    def _page(self, request: Request, rest: str = "") -> Response:
        page = self._ask(request)
        page.set_data(internals.with_additions(page.get_data(as_text=True), root_of(request)))
        page.headers["Cache-Control"] = "no-store"
        return page

    def _arm_page(self, request: Request, arm_id: int, rest: str = "") -> Response:
        if arm_id in self._arms.read():
            return self._page(request)
        arm = self._arms.successor(arm_id)
        if arm:
            return redirect(request, f"dashboard/studies/{arm.id}/{rest}".rstrip("/"))
        reason = f"No arm has the id {arm_id}. Its study was deleted, or the arm has a new id."
        return error_page(request, HTTPStatus.NOT_FOUND, reason)

    def _bundle(self, request: Request) -> Response:
        if not self._mended_bundle:
            script = self._ask(request, PATH_INFO=internals.BUNDLE).get_data(as_text=True)
            mended = internals.mended_bundle(script).encode()
            self._mended_bundle = gzip.compress(mended, compresslevel=1, mtime=0)
        headers = {"Content-Encoding": "gzip", "Cache-Control": "no-cache"}
        response = Response(self._mended_bundle, headers=headers, mimetype="text/javascript")
        response.add_etag()
        return response.make_conditional(request)

    def _script(self, request: Request) -> Response:
        return text_response(render_page("optuna.js"), "text/javascript")

    def _styles(self, request: Request) -> Response:
        return text_response(render_page("optuna.css"), "text/css")

    def _list(self, request: Request) -> Response:
        response = self.unchanged(request)
        is_for_a_page = _PAGE_ADDRESS.search(request.referrer or "")  # and not a user's program
        if is_for_a_page and response.status_code == HTTPStatus.OK:
            response.set_data(internals.without_attributes(response.get_data(as_text=True)))
        return response

    def _details(self, request: Request, arm_id: int) -> Response:
        arm = self._arms.read().get(arm_id)
        if arm_id in self._arms.reused_ids:
            # An open page would add the new study's trials to the old study's.
            if request.args.get("after", "0") != "0":
                return refusal(HTTPStatus.CONFLICT, "This study is gone. Reload the page.")
            self._arms.reused_ids.discard(arm_id)
        response = self._ask(request)
        if arm is None or response.status_code != HTTPStatus.OK:
            return response
        details = json.loads(response.get_data())
        if len(arm.objectives) > 1 and any(any(t["constraints"]) for t in details["best_trials"]):
            # Optuna's front ignores feasibility.
            front = {trial.number for trial in self._trials(arm).front()}
            everything = json.loads(self._ask(request, QUERY_STRING="").get_data())["trials"]
            details["best_trials"] = [trial for trial in everything if trial["number"] in front]
        self._add_content(details, arm)
        return json_response(details)

    def _add_content(self, details: dict[str, Any], arm: Arm) -> None:
        if arm.study is None:
            return
        # A storage that has just gone is reported at the next request.
        with suppress(PbapError), self._contents.open(arm.study) as content:
            if content:
                internals.add_to_detail(
                    details,
                    note=content.note,
                    attributes=content.attributes(arm.short_name),
                    hidden_attribute=self._mark,
                    figures=content.figures(arm.short_name),
                )

    def _importance(self, request: Request, arm_id: int) -> Response:
        """Returns the importances of `compare`, with which Optuna's own measure would disagree."""
        arm = self._arms.read().get(arm_id)
        if arm is None:
            return self._ask(request)
        trials = self._storage.get_all_trials(arm_id, False, [TrialState.COMPLETE])
        space = {name: kind for trial in trials for name, kind in trial.distributions.items()}
        objectives = range(len(arm.objectives))
        if arm.study:
            with self._contents.open(arm.study) as content:
                shares = content.importance(arm.short_name) if content else [{} for _ in objectives]
        else:
            settings = [trial.params for trial in trials]
            shares = [
                fit_effects(settings, [trial.values[at] for trial in trials], list(space)).shares
                for at in objectives
            ]
        return json_response(internals.importance_answer(shares, space))

    def _chart(self, request: Request, arm_id: int, kind: str) -> Response:
        arm = self._arms.read().get(arm_id)
        if arm is None or kind not in CHARTS:
            return self._ask(request)
        return json_response(CHARTS[kind](self._trials(arm)))

    def _trials(self, arm: Arm) -> Trials:
        directions = self._storage.get_study_directions(arm.id)
        return Trials(self._storage.get_all_trials(arm.id, False), arm.objectives, directions)

    def _download(self, request: Request, arm_id: int) -> Response:
        response = self.unchanged(request)
        if response.status_code == HTTPStatus.OK:
            response.set_data(_without_formulas(response.get_data(as_text=True)))
        return response


def _without_formulas(table: str) -> str:
    """Returns a CSV table in which a spreadsheet takes no parameter's value for a formula."""
    safe = io.StringIO()
    csv.writer(safe).writerows(
        [cell if _NEGATIVE_NUMBER.fullmatch(cell) else escape_formula(cell) for cell in row]
        for row in csv.reader(io.StringIO(table))
    )
    return safe.getvalue()
