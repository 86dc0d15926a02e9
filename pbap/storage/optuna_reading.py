"""Reads Optuna's tables without importing Optuna, which takes longer than most commands do.

The tables are private, so pyproject.toml limits Optuna's version.
"""

import json
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection, text


class ShownTrial(NamedTuple):
    """What Optuna shows of a trial."""

    number: int
    state: str
    values: list[float]
    params: dict[str, Any]


def find_study(connection: Connection, name: str) -> int | None:
    query = text("SELECT study_id FROM studies WHERE study_name = :name")
    study: int | None = connection.scalar(query, {"name": name})
    return study


def read_user_attr(connection: Connection, study: int, key: str) -> Any:
    query = text(
        "SELECT value_json FROM study_user_attributes WHERE study_id = :study AND key = :key"
    )
    return json.loads(connection.scalar(query, {"study": study, "key": key}) or "null")


def read_trials(connection: Connection, study: int) -> list[ShownTrial]:
    def rows(columns: str, source: str, order: str) -> Any:
        query = f"SELECT trial_id, {columns} FROM {source} WHERE study_id = :study ORDER BY {order}"
        return connection.execute(text(query), {"study": study})

    heads = rows("number, state", "trials", "number, trial_id")
    trials = {key: ShownTrial(number, state, [], {}) for key, number, state in heads}
    # A trial that is added between these queries is left out.
    for key, value in rows("value", "trials JOIN trial_values USING (trial_id)", "objective"):
        if key in trials:
            trials[key].values.append(value)
    columns = "param_name, param_value, distribution_json"
    params = rows(columns, "trials JOIN trial_params USING (trial_id)", "trial_id")
    for key, name, value, distribution in params:
        if key in trials:
            choices = _choices(distribution)
            trials[key].params[name] = choices.get(value) if choices else value
    return list(trials.values())


@lru_cache(maxsize=64)
def _choices(distribution: str) -> dict[float, Any]:
    """Returns a distribution's choices by their index, which is what Optuna stores."""
    return dict(enumerate(json.loads(distribution)["attributes"].get("choices", ())))
