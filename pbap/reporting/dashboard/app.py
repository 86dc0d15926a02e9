"""Optuna Dashboard's application, with pbap's content added to its answers as they go out."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http import HTTPStatus
from threading import Lock
from typing import NamedTuple
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import optuna_dashboard
from optuna.trial import TrialState

from pbap.analysis.importance import main_effect_shares
from pbap.errors import PbapError
from pbap.reporting.dashboard import internals, overview
from pbap.reporting.dashboard.cache import ContentCache
from pbap.reporting.dashboard.content import Content
from pbap.reporting.dashboard.guard import refusal
from pbap.reporting.dashboard.rewriting import rewritten, without_formulas
from pbap.reporting.dashboard.storage import ViewedStorage
from pbap.reporting.dashboard.study_access import Studies
from pbap.storage.database import Database
from pbap.storage.location import Location
from pbap.storage.reading import find_study


class _Owner(NamedTuple):
    """Who has an id in Optuna's storage. SQLite gives a deleted study's id to the next one."""

    name: str
    study: str | None  # None for an Optuna study that is no arm
    created: str | None

    @property
    def arm(self) -> str:
        return self.name.removeprefix(f"{self.study}/")


class App:
    def __init__(self, location: Location, studies: Studies) -> None:
        self._location, self._mark = location, studies.mark
        self._overview = overview.Overview(location, studies, self._arms, self._report)
        self._storage = ViewedStorage(location)
        self._contents, self._computing = ContentCache(studies.results), Lock()
        self._looking = Lock()
        self._marks: dict[int, object] = {}
        self._owners: dict[int, _Owner] = {}  # each id's latest
        self._reused: set[int] = set()
        self._optuna: WSGIApplication = optuna_dashboard.wsgi(self._storage)

    def __call__(self, environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if path in ("", "/"):
            respond("302 Found", [("Location", overview.PATH)])
            return []
        try:
            if path.startswith(overview.PATH):
                return self._overview(environ, respond)
            if not path.startswith(internals.STATIC):
                self._look()
            if (found := internals.IMPORTANCE.fullmatch(path)) and int(found[1]) in self._marks:
                body = self._importance(int(found[1]))
                respond("200 OK", [("Content-Type", "application/json")])
                return [body.encode()] if environ["REQUEST_METHOD"] == "GET" else []
        except PbapError as error:
            return refusal(respond, HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        app = self._optuna
        if found := internals.DETAIL.fullmatch(path):
            study_id = int(found[1])
            if study_id in self._reused:
                # An open page would add the new study's trials to the old study's.
                if not internals.asks_for_all_trials(environ.get("QUERY_STRING", "")):
                    reason = "This study is gone. Reload the page."
                    return refusal(respond, HTTPStatus.CONFLICT, reason)
                self._reused.discard(study_id)
            app = rewritten(app, partial(self._with_content, study_id))
        elif internals.CSV.fullmatch(path):
            app = rewritten(app, without_formulas)
        elif internals.PAGE.fullmatch(path):
            environ.pop("HTTP_IF_MODIFIED_SINCE", None)  # a cached page may lack the additions
            environ.pop("HTTP_IF_NONE_MATCH", None)
            app = rewritten(app, internals.with_additions)
        elif internals.LIST.fullmatch(path) and _is_from_a_page(environ):
            app = rewritten(app, internals.without_attributes)
        return app(environ, respond)

    def close(self) -> None:
        self._overview.close()
        self._storage.engine.dispose()

    def _look(self) -> None:
        """Drops all that the dashboard has cached by id, once an id means something else."""
        with self._looking, Database(self._location) as database, database.explained():
            studies = {internals.study_id(one): one for one in self._storage.get_all_studies()}
            marks = {key: study.user_attrs.get(self._mark) for key, study in studies.items()}
            owners, created = {}, {}
            for key, study in studies.items():
                mark = marks[key]
                name = mark.get("study") if isinstance(mark, dict) else None
                if name and name not in created and (record := find_study(database, name)):
                    created[name] = record.provenance.get("created")
                owners[key] = _Owner(study.study_name, name, created.get(name))
            reused = {
                key
                for key, owner in owners.items()
                if (old := self._owners.get(key, owner)) != owner and old[:2] != (owner.name, None)
            }
            if reused or marks != self._marks:
                self._optuna = optuna_dashboard.wsgi(self._storage)
            self._marks = marks
            self._owners |= owners
            self._reused |= reused

    def _arms(self) -> list[dict[str, object]]:
        self._look()
        with self._looking:
            owners = {key: self._owners[key] for key in self._marks}
        return [{"id": key, "study": of.study, "arm": of.arm} for key, of in owners.items()]

    def _report(self, study: str) -> str | None:
        with self._content(study) as content:
            return content.report if content else None

    @contextmanager
    def _content(self, study: str) -> Iterator[Content | None]:
        with self._computing, Database(self._location) as database:
            yield self._contents.get(database, study)

    def _with_content(self, study_id: int, answer: str) -> str:
        if (owner := self._owners.get(study_id)) and owner.study:
            # A storage that has just gone is reported at the next request.
            with suppress(PbapError), self._content(owner.study) as content:
                if content:
                    detail = json.loads(answer)
                    internals.add_to_detail(
                        detail,
                        note=content.note,
                        attributes=content.attributes(owner.arm),
                        hidden_attribute=self._mark,
                        figures=content.figures(owner.arm),
                    )
                    return json.dumps(detail)
        return answer

    def _importance(self, study_id: int) -> str:
        """In place of Optuna's own measure, which would disagree with `pbap compare`."""
        trials = self._storage.get_all_trials(study_id, False, [TrialState.COMPLETE])
        space = {name: kind for trial in trials for name, kind in trial.distributions.items()}
        objectives = range(len(self._storage.get_study_directions(study_id)))
        if (owner := self._owners.get(study_id)) and owner.study:
            with self._content(owner.study) as content:
                shares = content.importance(owner.arm) if content else [{} for _ in objectives]
        else:
            settings = [trial.params for trial in trials]
            shares = [
                main_effect_shares(settings, [trial.values[at] for trial in trials], list(space))
                for at in objectives
            ]
        return json.dumps(internals.importance_answer(shares, space))


def _is_from_a_page(environ: WSGIEnvironment) -> bool:
    """As opposed to a user's program, which gets Optuna's answer as it is."""
    return f"//{environ.get('HTTP_HOST')}/dashboard" in environ.get("HTTP_REFERER", "")
