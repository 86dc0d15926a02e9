"""Writes Optuna's tables in bulk, within the caller's transaction.

Optuna's own `add_trial` takes a transaction and some twenty statements for each trial. Its tables
are private, so only this module and `optuna_reading` know them, and
pyproject.toml limits Optuna's version.
"""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from optuna.distributions import distribution_to_json
from optuna.storages._rdb import models
from optuna.trial import FrozenTrial
from sqlalchemy import BigInteger, Connection, delete, func, insert, inspect, select, text
from sqlalchemy.exc import ProgrammingError

from pbap.errors import InputError
from pbap.storage import bulk
from pbap.storage.optuna_reading import find_study

MAX_INTEGER = 2**31 - 1  # of PostgreSQL's type

_tables = models.BaseModel.metadata.tables
_studies, _trials = _tables["studies"], _tables["trials"]

# The tables that hold a trial's parts, and their columns after `trial_id`.
_PARTS = {
    "trial_values": ("objective", "value", "value_type"),
    "trial_params": ("param_name", "param_value", "distribution_json"),
    "trial_user_attributes": ("key", "value_json"),
    "trial_system_attributes": ("key", "value_json"),
    "trial_intermediate_values": ("step", "intermediate_value", "intermediate_value_type"),
}


def count_trials(connection: Connection, study: int) -> int:
    """Returns the count from the last trial's number, which takes no longer in a large study."""
    query = select(_trials.c.number).where(_trials.c.study_id == study)
    last = connection.scalar(query.order_by(_trials.c.trial_id.desc()).limit(1))
    return 0 if last is None else int(last) + 1


def create_study(
    connection: Connection, name: str, metrics: Sequence[str], user_attrs: dict[str, Any]
) -> int:
    """Creates a study that minimises every metric, and returns its id."""
    connection.execute(insert(_studies).values(study_name=name))
    study = find_study(connection, name)
    assert study is not None
    directions = [(study, "MINIMIZE", number) for number in range(len(metrics))]
    columns = "study_id", "direction", "objective"
    bulk.insert(connection, _tables["study_directions"], columns, directions)
    for kind, attrs in {"user": user_attrs, "system": {"study:metric_names": metrics}}.items():
        rows = [(study, key, json.dumps(value)) for key, value in attrs.items()]
        table = _tables[f"study_{kind}_attributes"]
        bulk.insert(connection, table, ("study_id", "key", "value_json"), rows)
    return study


def delete_study(connection: Connection, study: int) -> None:
    delete_trials_from(connection, study, 0)
    for table in reversed(models.BaseModel.metadata.sorted_tables):
        if "study_id" in table.c:
            connection.execute(delete(table).where(table.c.study_id == study))


def delete_trials_from(connection: Connection, study: int, number: int) -> None:
    """Deletes the study's trials with this number or a later one."""
    later = _trials.c.study_id == study, _trials.c.number >= number
    trials = select(_trials.c.trial_id).where(*later)
    for table in reversed(models.BaseModel.metadata.sorted_tables):
        if "trial_id" in table.c:
            connection.execute(delete(table).where(table.c.trial_id.in_(trials)))


def add_trials(connection: Connection, study: int, trials: Sequence[FrozenTrial]) -> None:
    """Adds trials that have ended, and whose numbers follow those of the stored ones."""
    spaces = {id(space): space for trial in trials for space in trial.distributions.values()}
    as_json = {key: distribution_to_json(space) for key, space in spaces.items()}
    heads = []
    parts: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _PARTS}
    for key, trial in zip(_new_ids(connection, len(trials)), trials, strict=True):
        times = _utc(trial.datetime_start), _utc(trial.datetime_complete)
        heads.append((key, trial.number, study, trial.state.name, *times))
        for number, value in enumerate(trial.values or ()):
            stored, kind = models.TrialValueModel.value_to_stored_repr(value)
            parts["trial_values"].append((key, number, stored, kind.name))
        for name, value in trial.params.items():
            space = trial.distributions[name]
            parts["trial_params"].append(
                (key, name, space.to_internal_repr(value), as_json[id(space)])
            )
        for table, attrs in (
            ("trial_user_attributes", trial.user_attrs),
            ("trial_system_attributes", trial.system_attrs),
        ):
            parts[table] += [(key, name, json.dumps(value)) for name, value in attrs.items()]
        for step, value in trial.intermediate_values.items():
            stored, sort = models.TrialIntermediateValueModel.intermediate_value_to_stored_repr(
                value
            )
            parts["trial_intermediate_values"].append((key, step, stored, sort.name))
    columns = "trial_id", "number", "study_id", "state", "datetime_start", "datetime_complete"
    if any(step > MAX_INTEGER for _, step, *_ in parts["trial_intermediate_values"]):
        _widen_steps(connection)
    bulk.insert(connection, _trials, columns, heads)
    for table, rows in parts.items():
        bulk.insert(connection, _tables[table], ("trial_id", *_PARTS[table]), rows)


def _widen_steps(connection: Connection) -> None:
    """Gives the column of steps 64 bits, as it has in SQLite. Optuna reads it as before."""
    if connection.dialect.name == "sqlite":
        return
    from pbap.storage.postgres import allow_slow_statements

    columns = inspect(connection).get_columns("trial_intermediate_values")
    if any(one["name"] == "step" and isinstance(one["type"], BigInteger) for one in columns):
        return
    statement = "ALTER TABLE trial_intermediate_values ALTER COLUMN step TYPE bigint"
    allow_slow_statements(connection)
    try:
        connection.exec_driver_sql(statement)
    except ProgrammingError as error:
        raise InputError(
            f"Optuna's table cannot hold over {MAX_INTEGER:,} evaluations, and pbap may not widen"
            f" it ({error.orig}). Have its owner run this, and give the same command again:"
            f" {statement}"
        ) from None


def _new_ids(connection: Connection, count: int) -> Sequence[int]:
    if connection.dialect.name == "sqlite":  # the transaction holds the only write lock
        last = connection.scalar(select(func.max(_trials.c.trial_id))) or 0
        return range(last + 1, last + 1 + count)
    query = text(
        "SELECT nextval(pg_get_serial_sequence('trials', 'trial_id'))"
        " FROM generate_series(1, :count)"
    )
    return sorted(connection.scalars(query, {"count": count}))


def _utc(moment: datetime | None) -> str | None:
    if moment is None:
        return None
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(" ", "microseconds")
