"""Queries. They take no lock and work while a driver writes."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, get_args

from sqlalchemy import Row, func, null, select

from pbap.errors import InputError, suggest
from pbap.problem.instance import Instance
from pbap.storage import tables
from pbap.storage.database import Database
from pbap.storage.errors import Damaged
from pbap.storage.records import (
    Activity,
    Failure,
    MetricValue,
    Size,
    Stage,
    State,
    StudyRecord,
    Trial,
    unpack_instance,
)

RUNS_PER_CHUNK = 20_000
CURVE_POINT_BYTES = 16

Bounds = dict[tuple[str, str], tuple[float, bool]]  # (instance, formulation): (value, exact)


class TrialCount(NamedTuple):
    stage: Stage
    state: State
    trials: int
    planned: int
    done: int
    failed: int


def study_names(database: Database) -> list[str]:
    with database.transaction() as connection:
        return sorted(connection.scalars(select(tables.studies.c.name)))


def find_study(database: Database, name: str) -> StudyRecord | None:
    query = select(*tables.studies.c[StudyRecord._fields]).where(tables.studies.c.name == name)
    with database.transaction() as connection:
        row = connection.execute(query).first()
    return StudyRecord(*row) if row else None


def read_study(database: Database, name: str) -> StudyRecord:
    record = find_study(database, name) if name.isprintable() else None
    if record:
        return record
    remedy = suggest(name, study_names(database))
    raise InputError(f"{database.location} has no study '{name}'. {remedy}")


def read_progress(database: Database, name: str) -> tuple[Size | None, Activity]:
    """Returns the study's size and activity. A study that format 1 stored has no size here."""
    with database.transaction() as connection:
        if not name.isprintable():
            return None, Activity()
        if database.version == 1:
            query = select(tables.studies.c.seconds_left).where(tables.studies.c.name == name)
            return None, Activity(seconds_left=connection.scalar(query))
        table = tables.progress
        columns = table.c[Size._fields + Activity._fields]
        row = connection.execute(select(*columns).where(table.c.study == name)).first()
    if row is None or row.trials is None:
        return None, Activity()
    return Size(*row[: len(Size._fields)]), Activity(*row[len(Size._fields) :])


def is_running(database: Database, name: str) -> bool:
    with database.transaction() as connection:
        return database.study_lock(name).is_held(connection)


def read_instances(database: Database, study: str) -> dict[str, Instance]:
    table = tables.instances
    with database.decoding(), database.transaction() as connection:
        rows = connection.execute(select(*table.c["name", "content"]).where(table.c.study == study))
        return {name: unpack_instance(content) for name, content in rows}


def read_trials(database: Database, study: str) -> list[Trial]:
    """Returns the trials by number, and raises if one is lost or garbled."""
    trials = read_unchecked_trials(database, study)
    _check_trials(database, trials)
    return trials


def read_unchecked_trials(database: Database, study: str) -> list[Trial]:
    table = tables.trials
    columns = [column for column in table.c if column.name != "study"]
    query = select(*columns).where(table.c.study == study).order_by(table.c.number)
    with database.transaction() as connection:
        return [Trial(**row) for row in connection.execute(query).mappings()]


def _check_trials(database: Database, trials: Sequence[Trial]) -> None:
    """Raises unless each arm's tuning trials are numbered 0, 1, 2 and so on."""
    states, stages = get_args(State), get_args(Stage)
    seen: Counter[str] = Counter()
    for trial in trials:
        tuning = trial.stage == "tuning"
        known = trial.state in states and trial.stage in stages
        if not known or (tuning and trial.number != seen[trial.arm]):
            raise Damaged(database.location, f"a trial of arm '{trial.arm}' is lost or garbled")
        seen[trial.arm] += tuning


def count_trials(database: Database, study: str) -> list[TrialCount]:
    table = tables.trials
    groups = table.c["stage", "state"]
    sums = map(func.sum, table.c["planned", "done", "failed"])
    query = select(*groups, func.count(), *sums).where(table.c.study == study).group_by(*groups)
    with database.transaction() as connection:
        return [TrialCount._make(row) for row in connection.execute(query)]


def read_failures(database: Database, study: str) -> list[Failure]:
    table = tables.failures
    query = select(*table.c[Failure._fields]).where(table.c.study == study)
    with database.transaction() as connection:
        return sorted(Failure(*row) for row in connection.execute(query))


def read_bounds(database: Database, instances: Collection[str], revision: int) -> Bounds:
    table = tables.bounds
    query = select(table).where(table.c.revision == revision, table.c.instance.in_(instances))
    with database.transaction() as connection:
        rows = connection.execute(query)
        return {(row.instance, row.formulation): (row.value, row.exact) for row in rows}


def settings_with_runs(database: Database, settings: Collection[str]) -> set[str]:
    """Returns those of the settings that have any stored run. It looks at one run of each."""
    mark = "?" if database.file else "%s"
    query = (
        f"SELECT column1 FROM (VALUES {', '.join([f'({mark})'] * len(settings))}) AS wanted"
        f" WHERE (SELECT seed FROM {tables.runs.name} WHERE setting = column1"
        " ORDER BY setting, instance, seed LIMIT 1) IS NOT NULL"
    )
    with database.transaction() as connection:
        return set(connection.exec_driver_sql(query, tuple(settings)).scalars())


def read_runs(
    database: Database,
    setting: str,
    instances: Collection[str],
    seeds: range,
    columns: tuple[str, ...],
) -> Iterator[Sequence[Row[*tuple[Any, ...]]]]:
    """Yields a setting's stored runs in chunks, so that a million need little memory."""
    table = tables.runs
    query = select().where(
        table.c.setting == setting,
        table.c.instance.in_(instances),
        table.c.seed.between(seeds.start, seeds.stop - 1),
    )
    if len(instances) * len(seeds) > RUNS_PER_CHUNK:
        query = query.execution_options(yield_per=RUNS_PER_CHUNK)
    with database.transaction() as connection:
        lacking = {"bound": null()} if database.version == 1 else {}
        query = query.add_columns(*(lacking.get(name, table.c[name]) for name in columns))
        for rows in connection.execute(query).partitions(RUNS_PER_CHUNK):
            if "curve" in columns:
                _check_curves(database, rows, columns.index("curve"))
            yield rows


def read_metric_values(
    database: Database,
    setting: str,
    instances: Collection[str],
    seeds: range,
    metrics: Collection[str],
) -> list[MetricValue]:
    """Returns what is stored of these metrics, given as revisions, for a setting's runs."""
    if not metrics or database.version < 3:
        return []
    table = tables.metrics
    query = select(table).where(
        table.c.setting == setting,
        table.c.instance.in_(instances),
        table.c.seed.between(seeds.start, seeds.stop - 1),
        table.c.metric.in_(metrics),
    )
    with database.transaction() as connection:
        return list(map(MetricValue._make, connection.execute(query)))


def _check_curves(database: Database, rows: Sequence[Sequence[Any]], column: int) -> None:
    """Raises for a curve that is cut short, which would shift all those that it is joined to."""
    if not all(
        type(row[column]) is bytes and len(row[column]) % CURVE_POINT_BYTES == 0 for row in rows
    ):
        raise Damaged(database.location, "a run's curve is cut short")
