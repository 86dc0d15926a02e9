"""Reading, copying and deleting stored studies. Nothing here runs a user's algorithm."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, get_args, overload

from pbap.errors import InputError, suggest
from pbap.spelling import option
from pbap.storage.database import Database
from pbap.storage.location import StoragePlace, locate
from pbap.storage.reading import read_study, study_names
from pbap.study.execution.progress import Status, read_status

if TYPE_CHECKING:
    import pandas as pd

    from pbap.analysis.results import Results
    from pbap.study.results.exports import TableName


@contextmanager
def opened(storage: StoragePlace) -> Iterator[Database]:
    with Database(locate(storage)) as database, database.decoding():
        yield database


@overload
def status(study: str, *, storage: StoragePlace = None) -> Status: ...
@overload
def status(study: None = None, *, storage: StoragePlace = None) -> "pd.DataFrame": ...
def status(study: str | None = None, *, storage: StoragePlace = None) -> "Status | pd.DataFrame":
    """Returns a study's progress. It also works while the study runs.

    Args:
        study: The study's name. Default: every study in the storage.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.

    Returns:
        A `Status`. Without a name, a DataFrame with a row for each study and a column for each
        field of `Status`.

    Raises:
        InputError: The storage or the study does not exist, or the storage is damaged.

    Example:
        >>> import pbap
        >>> study = {"name": "demo", "instances": ["paper:1"], "seeds": 2, "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, workers=0)
        >>> pbap.status("demo").finished
        True
    """
    found = statuses(study, storage)
    if study is not None:
        return found[0]
    import pandas as pd

    return pd.DataFrame(map(vars, found), columns=list(Status.__annotations__))


def statuses(study: str | None, storage: StoragePlace) -> list[Status]:
    with opened(storage) as database:
        names = study_names(database) if study is None else [study]
        return [read_status(database, name) for name in names]


def load_results(study: str, *, storage: StoragePlace = None) -> "Results":
    """Loads all that a study has found so far, for `compare`, `report` and the figures.

    Args:
        study: The study's name. It may be unfinished, or still running.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.

    Returns:
        The study's arms, trials, runs and instances, in memory.

    Raises:
        InputError: The storage or the study does not exist, or the storage is damaged.

    Example:
        >>> import pbap
        >>> study = {"name": "demo", "instances": ["paper:1"], "seeds": 2, "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, workers=0)
        >>> len(pbap.load_results("demo").runs)
        2
    """
    from pbap.study.results.frames import StudyFrames

    with opened(storage) as database:
        frames = StudyFrames(database, study)
        results = frames.results()
        frames.check_runs(len(results.runs), frames.tuning)
        return results


def brief_results(study: str, storage: StoragePlace) -> "Results":
    from pbap.study.results.frames import StudyFrames

    with opened(storage) as database:
        return StudyFrames(database, study).results(brief=True)


def first_failures(study: str, storage: StoragePlace) -> list[str]:
    """Returns a text for each arm with failed runs: their settings, and the first one's error."""
    from pbap.analysis.error_text import failed_settings
    from pbap.study.results.exports import export_table
    from pbap.study.results.frames import StudyFrames

    with opened(storage) as database:
        frames = StudyFrames(database, study)
        failures = export_table(frames, "failures", held_out=False)
    texts = []
    for run in failures.drop_duplicates("arm").to_dict("records"):
        arm = run["arm"]
        searched = frames.spec.arms[arm].searched
        failed = (t for t in frames.tuning + frames.held_out if t.arm == arm and t.failed)
        settings = [{key: t.params[key] for key in searched if key in t.params} for t in failed]
        summary = f"Arm '{arm}' failed {failed_settings(settings)}".rstrip()
        texts.append(
            f"{summary}. On {run['instance']}, seed {run['seed']}: {run['error'].rstrip()}"
        )
    return texts


def export(
    study: str,
    table: "TableName" = "runs",
    *,
    storage: StoragePlace = None,
    held_out: bool = False,
    files: str | os.PathLike[str] | None = None,
    metric: str | Sequence[str] | None = None,
) -> "pd.DataFrame":
    """Returns one of a study's tables, with its rows in a stable order.

    Args:
        study: The study's name. It may be unfinished, or still running.
        table: "runs", "trials", "curves" (a row for each improvement within a run),
            "failures" (the error of each failed run) or "plans" (a row for each ship in each run
            of each arm's best setting).
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        held_out: Return the rows of the instances in `[test]`, not those of the tuning instances.
        files: A new or empty folder. It also gets the study file, the instances, your own code,
            and the runs and trials as CSV. None of that code is run.
        metric: Metrics that "runs" or "trials" get a column for, such as "max_wait", as a list or
            joined by commas. The study's objectives and your own metrics always have one.

    Returns:
        A DataFrame with the columns that `pbap export` writes.

    Raises:
        InputError: The storage, the study, the table or a metric does not exist, the storage is
            damaged, `held_out` is set for a study without `[test]`, or `files` is not an empty
            folder.

    Example:
        >>> import pbap
        >>> study = {"name": "demo", "instances": ["paper:1"], "seeds": 2, "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, workers=0)
        >>> pbap.export("demo")["seed"].tolist()
        [0, 1]
    """
    from pbap.study.results.exports import TableName, export_table
    from pbap.study.results.frames import StudyFrames

    if table not in get_args(TableName):
        raise InputError(f"there is no table '{table}'. {suggest(table, get_args(TableName))}")
    listed = [metric] if isinstance(metric, str) else metric or ()
    metrics = [name.strip() for names in listed for name in names.split(",")]
    if metrics and table not in ("runs", "trials"):
        raise InputError(f"only runs and trials have metrics. Drop {option('metric')}.")
    with opened(storage) as database:
        frames = StudyFrames(database, study)
        if held_out and frames.spec.test is None:
            raise InputError(f"study '{study}' has no [test] table. Drop {option('held_out')}.")
        frame = export_table(frames, table, held_out, metrics)
    if files is not None:
        export_files(study, Path(files), storage)
    return frame


def export_files(study: str, folder: Path, storage: StoragePlace) -> list[Path]:
    """Writes the study as plain files, and returns their paths."""
    from pbap.study.results.frames import StudyFrames
    from pbap.study.results.study_files import write_study_files

    with opened(storage) as database:
        return write_study_files(StudyFrames(database, study), folder.expanduser())


def copy(
    study: str, *, to: StoragePlace = None, storage: StoragePlace = None, name: str | None = None
) -> Status:
    """Copies a study to another storage or name. Copying again brings the copy up to date.

    Args:
        study: The study's name.
        to: The target, as a path or a database URL. A missing SQLite file is created. With
            `name`, the default is the source.
        storage: The source, which is only read. Default: $PBAP_STORAGE, or else pbap.db.
        name: The copy's name. To join two halves of a study, copy one under another name, and run
            a study file that holds both: it reuses all their runs.

    Returns:
        The study's status in the target.

    Raises:
        InputError: The study does not exist, the copy would be the study itself, or the target is
            read-only, has a different study of that name, or is running this one.
        PbapError: A write failed. What was copied stays, so call it again.

    Example:
        >>> import pbap
        >>> study = {"name": "demo", "instances": ["paper:1"], "seeds": 2, "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, workers=0)
        >>> pbap.copy("demo", to="archive.db").runs_done
        2
    """
    from pbap.api.studies import check_new_name
    from pbap.study.definition.schema import check_name
    from pbap.study.results.transfer import copy_study

    here = locate(storage)
    there = here if to is None and name is not None else locate(to)
    same = here == there or (
        here.path and there.path and here.path.resolve() == there.path.resolve()
    )
    name = study if name is None else name
    if same and name == study:
        raise InputError(
            f"the study is on {here} already. Name another storage with {option('to')}, or give"
            f" the copy another name with {option('name')}."
        )
    if name != study:
        check_new_name(check_name(name), there.with_password())
    with Database(here) as source:
        read_study(source, study)
        with nullcontext(source) if same else Database(there, create=True) as target:
            copy_study(source, target, study, name)
            return read_status(target, name)


def delete(study: str, *, storage: StoragePlace = None) -> int:
    """Deletes a study for good, without asking. Runs that other studies use stay.

    Args:
        study: The study's name.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.

    Returns:
        The number of runs that were deleted.

    Raises:
        InputError: The study does not exist or is running, or the storage is read-only.

    Example:
        >>> import pbap
        >>> study = {"name": "demo", "instances": ["paper:1"], "seeds": 2, "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, storage="scratch.db", workers=0)
        >>> pbap.delete("demo", storage="scratch.db")
        2
    """
    from pbap.study.results.transfer import remove_study

    with opened(storage) as database:
        read_study(database, study)
        return remove_study(database, study)
