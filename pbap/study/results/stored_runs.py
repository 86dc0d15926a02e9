"""Reads the curves or plans of a study's trials, when an analysis asks for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pbap.analysis.results import Blob, Blobs
from pbap.storage.database import Database
from pbap.storage.location import Location
from pbap.storage.reading import read_runs
from pbap.study.definition.spec import Cases


@dataclass(frozen=True, repr=False)
class StoredRuns:
    """One arm's tuning runs. A stored run never changes, so reading it later is safe."""

    location: Location
    cases: Cases
    settings: dict[int, str]  # each trial's key

    def __call__(self, trials: Sequence[int], blob: Blob) -> Iterator[Blobs]:
        digests, seeds = self.cases.digests, self.cases.seed_range
        columns = ("instance", "seed", blob)
        with Database(self.location) as database, database.decoding():
            for trial in trials:
                chunks = read_runs(database, self.settings[trial], digests, seeds, columns)
                yield {(digest, seed): value for rows in chunks for digest, seed, value in rows}
