"""Keeps track of the ids that Optuna's storage gives the arms.

An arm gets another id when its study grows or is retried, and SQLite gives an old id out again.
"""

import json
from threading import Lock
from typing import NamedTuple
from zlib import crc32

from optuna.study._frozen import FrozenStudy

from pbap.reporting.dashboard import internals
from pbap.reporting.dashboard.storage import ViewedStorage
from pbap.storage.database import Database
from pbap.storage.location import Location
from pbap.storage.reading import find_study
from pbap.storage.records import StudyRecord


class Arm(NamedTuple):
    """One study of Optuna's."""

    id: int
    name: str
    objectives: list[str]
    study: str | None  # None for an Optuna study that is no arm of pbap's
    created: str | None
    edition: int  # changes when the study grows or is made anew

    @property
    def short_name(self) -> str:
        return self.name.removeprefix(f"{self.study}/")


class Arms:
    def __init__(self, location: Location, storage: ViewedStorage, mark: str) -> None:
        self._location, self._storage, self._mark = location, storage, mark
        self._lock = Lock()
        self._last_seen: dict[int, Arm] = {}
        self.reused_ids: set[int] = set()

    def read(self) -> dict[int, Arm]:
        """Returns the storage's arms by id, and notes the ids that now mean another arm."""
        with self._lock, Database(self._location) as database, database.explained():
            viewed = self._storage.get_all_studies()
            names = set(filter(None, map(self._study_name, viewed)))
            records = {name: find_study(database, name) for name in names}
            editions = {name: _edition(record) for name, record in records.items()}
            arms = {}
            for one in viewed:
                study = self._study_name(one)
                record = records[study] if study else None
                arm = Arm(
                    id=internals.study_id(one),
                    name=one.study_name,
                    objectives=internals.objective_names(one),
                    study=study,
                    created=record.provenance.get("created") if record else None,
                    edition=editions[study] if study else 0,
                )
                old = self._last_seen.get(arm.id, arm)
                if old.name != arm.name or (old.study and old.created != arm.created):
                    self.reused_ids.add(arm.id)
                arms[arm.id] = arm
            self._last_seen |= arms
            return arms

    def successor(self, old_id: int) -> Arm | None:
        """Returns the arm that had this id, if it is still in the storage."""
        old = self._last_seen.get(old_id)
        return next((arm for arm in self.read().values() if old and arm.name == old.name), None)

    def _study_name(self, viewed: FrozenStudy) -> str | None:
        mark = viewed.user_attrs.get(self._mark)
        return mark.get("study") if isinstance(mark, dict) else None


def _edition(record: StudyRecord | None) -> int:
    if record is None:
        return 0
    return crc32(json.dumps([record.provenance.get("created"), record.spec]).encode())
