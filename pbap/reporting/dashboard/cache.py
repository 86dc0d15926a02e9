"""Keeps each study's content until the study changes."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import NamedTuple

from pbap.analysis.comparison import Comparison
from pbap.analysis.results import Results
from pbap.reporting.dashboard.content import Content
from pbap.storage.database import Database
from pbap.storage.location import Location
from pbap.storage.reading import count_trials, find_study, is_running, read_failures

Load = Callable[[Database, str], Results]

_MOST_STUDIES = 4  # each holds all its runs in memory
REST = 10  # times as long as loading took, so that watching a large study does not slow it


class _Entry(NamedTuple):
    version: object
    content: Content
    rest_until: float


def version_of(database: Database, study: str) -> object:
    """Returns a value that changes when the study does, or None if there is no such study."""
    record = find_study(database, study)
    if record is None:
        return None
    # A retry can change the errors and leave every count as it was.
    errors = hash(tuple(read_failures(database, study)))
    # So can a driver that works out a metric, whose values are all there once it has gone.
    running = is_running(database, study)
    return record.spec, record.provenance, sorted(count_trials(database, study)), errors, running


class ContentCache:
    def __init__(self, location: Location, load: Load) -> None:
        self._location, self._load = location, load
        self._computing = Lock()
        self._entries: dict[str, _Entry] = {}  # the last used comes last

    @contextmanager
    def open(self, study: str) -> Iterator[Content | None]:
        """Yields the study's content, if there is such a study, to one thread at a time."""
        with self._computing, Database(self._location) as database:
            yield self._get(database, study)

    def _get(self, database: Database, study: str) -> Content | None:
        entry = self._entries.pop(study, None)
        if (version := version_of(database, study)) is None:
            return None
        resting = entry and time.monotonic() < entry.rest_until and is_running(database, study)
        if entry is None or (entry.version != version and not resting):
            started = time.monotonic()
            content = Content(Comparison(self._load(database, study)))
            now = time.monotonic()
            entry = _Entry(version, content, now + REST * (now - started))
        self._entries[study] = entry
        if len(self._entries) > _MOST_STUDIES:
            del self._entries[next(iter(self._entries))]
        return entry.content
