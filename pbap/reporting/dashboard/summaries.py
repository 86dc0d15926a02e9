"""The overview's data: each study's status, and its verdict, best settings and errors."""

import logging
import time
from threading import Lock, Thread
from typing import NamedTuple

from pandas import DataFrame

from pbap.analysis.comparison import Comparison
from pbap.analysis.error_text import error_kind, failed_settings, headline
from pbap.errors import InputError, PbapError
from pbap.reporting.dashboard.cache import REST, version_of
from pbap.reporting.dashboard.study_access import Studies
from pbap.reporting.tables import show_table
from pbap.storage.database import Database
from pbap.storage.location import Location
from pbap.storage.reading import is_running, study_names

logger = logging.getLogger(__name__)

Summary = dict[str, object]

_MOST_ARMS = 12
_MOST_ERRORS = 5


def read_statuses(location: Location, studies: Studies) -> list[dict[str, object]]:
    """Returns each study's status. It takes no lock, so no comparison can hold it up."""
    statuses = []
    with Database(location) as database, database.decoding():
        for name in study_names(database):
            try:
                statuses.append(studies.status(database, name))
            except InputError:
                if name in study_names(database):  # and else it has just been deleted
                    raise
    return statuses


class _Entry(NamedTuple):
    version: object
    running: bool
    summary: Summary
    rest_until: float


class Summaries:
    """Sums up the studies in the background, when a page asks. No page waits for it."""

    def __init__(self, location: Location, studies: Studies) -> None:
        self._location, self._studies = location, studies
        self._entries: dict[str, _Entry] = {}
        self._busy, self._closed = Lock(), False

    def latest(self) -> list[Summary]:
        """Returns what is known now, and starts to bring that up to date."""
        entries = self._entries
        if self._busy.acquire(blocking=False):
            Thread(target=self._refresh, daemon=True).start()
        return [{"name": name, **entry.summary} for name, entry in entries.items()]

    def close(self) -> None:
        self._closed = True

    def _refresh(self) -> None:
        try:
            with Database(self._location) as database:
                names = study_names(database)
                self._entries = {name: old for name, old in self._entries.items() if name in names}
                for name in sorted(names, key=lambda name: not is_running(database, name)):
                    if not self._closed:
                        self._entries = self._entries | {name: self._entry(database, name)}
        except PbapError:
            pass  # the request for the states reports a storage that cannot be read
        finally:
            self._busy.release()

    def _entry(self, database: Database, study: str) -> _Entry:
        old, running = self._entries.get(study), is_running(database, study)
        started = time.monotonic()
        if old and old.running and running and started < old.rest_until:
            return old
        version = version_of(database, study)
        if old and old.version == version:
            return old._replace(running=running)
        summary = self._summary(database, study)
        now = time.monotonic()
        return _Entry(version, running, summary, now + REST * (now - started))

    def _summary(self, database: Database, study: str) -> Summary:
        summary: Summary = {}
        try:
            with database.decoding():
                summary |= self._errors(database, study)
                comparison = Comparison(self._studies.brief_results(database, study))
            best = show_table(comparison, "arms", _MOST_ARMS)
            summary |= {"verdict": comparison.verdict, "best": best._asdict()}
        except Exception as error:  # one study must not take the others' summaries with it
            if not isinstance(error, PbapError):
                logger.exception("Cannot compare the arms of study '%s'.", study)
            summary["problem"] = str(error)
        return summary

    def _errors(self, database: Database, study: str) -> Summary:
        """Returns the most common kinds of error. Those that differ in numbers only are one."""
        failures = self._studies.failures(database, study)
        kinds = list(map(error_kind, failures["error"]))
        groups = [runs for _, runs in failures.assign(kind=kinds).groupby(["arm", "kind"])]
        groups.sort(key=len, reverse=True)
        return {
            "errors": [_describe_error(runs) for runs in groups[:_MOST_ERRORS]],
            "other_errors": sum(map(len, groups[_MOST_ERRORS:])),
        }


def _describe_error(runs: DataFrame) -> Summary:
    """Returns how many runs had one kind of error, at which settings, and the first of them."""
    first = runs.iloc[0]
    return {
        "runs": len(runs),
        "arm": first["arm"],
        "settings": failed_settings(list(runs["params"])),
        "headline": headline(first["error"]),
        "setting": failed_settings([first["params"]]),
        "instance": first["instance"],
        "seed": int(first["seed"]),
        "error": first["error"].strip(),
    }
