"""Reading, copying and deleting stored studies. Nothing here runs a user's algorithm."""

from typing import TYPE_CHECKING, get_args, overload

from pbap.errors import InputError, suggest
from pbap.storage.database import Database
from pbap.storage.location import StoragePlace, locate
from pbap.storage.reading import read_study, study_names
from pbap.study.progress import Status, read_status

if TYPE_CHECKING:
    import pandas as pd

    from pbap.analysis.results import Results
    from pbap.study.exports import TableName


@overload
def status(study: str, *, storage: StoragePlace = None) -> Status: ...
@overload
def status(study: None = None, *, storage: StoragePlace = None) -> "pd.DataFrame": ...
def status(study: str | None = None, *, storage: StoragePlace = None) -> "Status | pd.DataFrame":
    """A study's progress, also while it runs. Without a name, a row for each study."""
    found = statuses(study, storage)
    if study is not None:
        return found[0]
    import pandas as pd

    return pd.DataFrame(map(vars, found), columns=list(Status.__annotations__))


def statuses(study: str | None, storage: StoragePlace) -> list[Status]:
    with Database(locate(storage)) as database:
        names = study_names(database) if study is None else [study]
        return [read_status(database, read_study(database, name)) for name in names]


def load_results(study: str, *, storage: StoragePlace = None) -> "Results":
    """All that a study has found so far, for `compare`, `report` and the figures."""
    from pbap.study.frames import StudyFrames

    with Database(locate(storage)) as database:
        return StudyFrames(database, study).results()


def brief_results(study: str, storage: StoragePlace) -> "Results":
    from pbap.study.frames import StudyFrames

    with Database(locate(storage)) as database:
        return StudyFrames(database, study).results(brief=True)


def export(
    study: str, table: "TableName" = "runs", *, storage: StoragePlace = None, held_out: bool = False
) -> "pd.DataFrame":
    """The study's `runs`, `trials`, `curves` or `failures`, in a stable order.

    With `held_out`, those on the instances of `[test]`.
    """
    from pbap.study.exports import TableName, export_table
    from pbap.study.frames import StudyFrames

    if table not in get_args(TableName):
        raise InputError(f"there is no table '{table}'. {suggest(table, get_args(TableName))}")
    with Database(locate(storage)) as database:
        frames = StudyFrames(database, study)
        if held_out and frames.spec.test is None:
            raise InputError(f"study '{study}' has no [test] table. Drop --held-out.")
        return export_table(frames, table, held_out)


def copy(study: str, *, to: StoragePlace, storage: StoragePlace = None) -> Status:
    """Copies a study to another storage, and returns its status there. It may be repeated."""
    from pbap.study.transfer import copy_study

    here, there = locate(storage), locate(to)
    if here == there or (here.path and there.path and here.path.resolve() == there.path.resolve()):
        raise InputError(f"the study is on {here} already. Name another storage with --to.")
    with Database(here) as source:
        read_study(source, study)
        with Database(there, create=True) as target:
            copy_study(source, target, study)
            return read_status(target, read_study(target, study))


def delete(study: str, *, storage: StoragePlace = None) -> int:
    """Deletes a study, and returns how many runs went with it. Those that others use stay."""
    from pbap.study.transfer import remove_study

    with Database(locate(storage)) as database:
        read_study(database, study)
        return remove_study(database, study)
