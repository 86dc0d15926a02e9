"""Writes, each within the caller's transaction. Repeating one does no harm."""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Table, delete, update

from pbap.problem.instance import Instance
from pbap.solvers.outcome import Outcome
from pbap.storage import bulk, tables
from pbap.storage.reading import Bounds
from pbap.storage.records import Failure, MetricValue, Size, StudyRecord, Trial, pack_instance


def put_study(connection: Connection, study: StudyRecord, size: Size) -> None:
    row = study.name, json.dumps(study.spec), json.dumps(study.provenance)
    _replace(connection, tables.studies, [row], StudyRecord._fields)
    mark_study(connection, study.name, **size._asdict())


def put_spec(connection: Connection, study: str, spec: dict[str, Any], size: Size) -> None:
    table = tables.studies
    connection.execute(update(table).where(table.c.name == study).values(spec=spec))
    mark_study(connection, study, **size._asdict())


def put_instances(connection: Connection, study: str, instances: Iterable[Instance]) -> None:
    rows = [(study, instance.name, pack_instance(instance)) for instance in instances]
    connection.execute(delete(tables.instances).where(tables.instances.c.study == study))
    _replace(connection, tables.instances, rows)


def mark_study(connection: Connection, study: str, **values: object) -> None:
    """Sets these columns of the study's row of progress."""
    _replace(connection, tables.progress, [(study, *values.values())], ("study", *values))


def put_trials(connection: Connection, study: str, trials: Iterable[Trial]) -> None:
    rows = [
        (
            *(study, t.arm, t.stage, t.number, t.setting, json.dumps(t.params), t.state),
            *(t.planned, t.done, t.failed, json.dumps(t.summary), t.started, t.ended),
        )
        for t in trials
    ]
    _replace(connection, tables.trials, rows)


def clear_held_out(connection: Connection, study: str, arms: Collection[str]) -> None:
    table = tables.trials
    held_out = table.c.study == study, table.c.arm.in_(arms), table.c.stage != "tuning"
    connection.execute(delete(table).where(*held_out))


def clear_trials_from(connection: Connection, study: str, arm: str, number: int) -> None:
    table = tables.trials
    later = table.c.study == study, table.c.arm == arm, table.c.number >= number
    connection.execute(delete(table).where(*later, table.c.stage == "tuning"))


def put_failures(connection: Connection, study: str, failures: Iterable[Failure]) -> None:
    rows = {failure[:3]: (study, *failure) for failure in failures}
    _replace(connection, tables.failures, list(rows.values()))


def clear_failures(connection: Connection, study: str) -> None:
    connection.execute(delete(tables.failures).where(tables.failures.c.study == study))


def add_bounds(connection: Connection, bounds: Bounds, revision: int) -> None:
    _add(connection, tables.bounds, [(*key, revision, *bound) for key, bound in bounds.items()])


def add_runs(connection: Connection, runs: Sequence[Outcome]) -> None:
    _add(connection, tables.runs, runs)


def put_metric_values(connection: Connection, values: Iterable[MetricValue]) -> None:
    """Stores the values. A later one replaces an error, but nothing replaces a value."""
    table = tables.metrics
    rows = {value[:-2]: value for value in values}
    key = ", ".join(table.primary_key.columns.keys())
    conflict = (
        f"ON CONFLICT ({key}) DO UPDATE SET value = excluded.value, error = excluded.error"
        f" WHERE {table.name}.value IS NULL"
    )
    bulk.insert(connection, table, table.c.keys(), [rows[one] for one in sorted(rows)], conflict)


def _add(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Inserts the rows, and keeps any that is there already."""
    # Sorted, so that two studies that share rows cannot deadlock.
    bulk.insert(connection, table, table.c.keys(), sorted(rows), "ON CONFLICT DO NOTHING")


def _replace(
    connection: Connection,
    table: Table,
    rows: Sequence[tuple[Any, ...]],
    columns: Sequence[str] = (),
) -> None:
    """Inserts the rows, or updates those that are there. They have these columns, or else all."""
    columns, key = columns or table.c.keys(), table.primary_key.columns.keys()
    changes = ", ".join(f"{name} = excluded.{name}" for name in columns if name not in key)
    conflict = f"ON CONFLICT ({', '.join(key)}) DO UPDATE SET {changes}"
    bulk.insert(connection, table, columns, rows, conflict)
