"""Optuna reads back from the bulk inserts what it reads back from its own `add_trial`."""

import math
import time
from datetime import datetime

import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState, create_trial

from pbap.storage import bulk, optuna_tables
from pbap.storage.database import Database
from pbap.storage.location import locate

SPACE = {
    "rate": FloatDistribution(1e-9, 1, log=True),
    "size": IntDistribution(2, 2**40, step=2),
    'odd, "name" {é}': CategoricalDistribution(["NULL", "a\\b", True, 0.5]),
}


@pytest.fixture
def far_from_utc(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "XYZ-5:45")
        time.tzset()
        yield
    time.tzset()


def trials(objectives):
    params = dict(zip(SPACE, (1 / 3, 2**40, "a\\b"), strict=True))
    made = [
        create_trial(state=TrialState.FAIL),
        create_trial(
            values=[0.1 + 0.2, 7][:objectives],
            params=params,
            distributions=SPACE,
            user_attrs={"runs": 3},
            intermediate_values={1: 2.5, 30: math.inf, 2_000_000_000: 1e-300},
            constraints={"infeasible runs": 2},
        ),
        create_trial(state=TrialState.PRUNED, intermediate_values={5: 1}),
        create_trial(values=[math.inf, -math.inf][:objectives]),
    ]
    for number, trial in enumerate(made):
        trial.number = number
        trial.datetime_start = datetime(2024, 2, 29, 1, 2, 3)
        trial.datetime_complete = datetime(2024, 3, 1, 1, 2, 3, 456)
    return made


def seen(study):
    rows = [{k: v for k, v in vars(t).items() if k != "_trial_id"} for t in study.trials]
    return rows, study.directions, study.metric_names, study.user_attrs


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_it_equals_add_trial(storage, far_from_utc, monkeypatch):
    monkeypatch.setattr(bulk, "SQLITE_VALUES", 12)
    monkeypatch.setattr(bulk, "POSTGRES_ROWS", 2)
    with Database(locate(storage), create=True) as database:
        for count in (1, 2):
            metrics, made = ["gap", "convergence"][:count], trials(count)
            with database.transaction(write=True) as connection:
                key = optuna_tables.create_study(connection, f"ours{count}", metrics, {"a": [1]})
                optuna_tables.add_trials(connection, key, made[:1])
            theirs = optuna.create_study(storage=database.optuna, directions=["minimize"] * count)
            theirs.set_metric_names(metrics)
            theirs.set_user_attr("a", [1])
            theirs.add_trials(made)
            with database.transaction(write=True) as connection:
                optuna_tables.add_trials(connection, key, made[1:3])
                optuna_tables.add_trials(connection, key, made[3:])
                assert optuna_tables.count_trials(connection, key) == 4
            ours = optuna.load_study(study_name=f"ours{count}", storage=database.optuna)
            expected = seen(theirs)
            assert seen(ours) == expected and len(expected[0]) == 4
            assert ours.ask().number == 4  # Optuna's own ids do not collide with these

            with database.transaction(write=True) as connection:
                optuna_tables.delete_study(connection, key)
            assert seen(theirs) == expected
            optuna.delete_study(study_name=theirs.study_name, storage=database.optuna)
            with database.transaction() as connection:
                for table in ("studies", "study_directions", "trials", *optuna_tables._PARTS):
                    assert not connection.exec_driver_sql(f"SELECT * FROM {table}").all()
