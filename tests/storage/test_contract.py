"""What holds on every kind of storage."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

import optuna
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import pbap
from pbap import InputError
from pbap.problem.clock import Clock
from pbap.storage import tables
from pbap.storage.database import Database
from pbap.storage.location import locate
from pbap.storage.study_writer import Writer
from tests.support import optuna_trials, outcome, sql, stored_runs, study, tpe_study, undisturbed


def test_a_study_gives_the_same_results_on_each(storage):
    keys = tpe_study(trials=12, racing=True, seeds=6, test={"instances": ["paper:3"]})
    pbap.run(keys, storage=storage, workers=0)
    assert outcome(storage=storage) == undisturbed(keys)


def test_names_and_instances_come_back_whole(storage, tiny):
    name = "Robert'); DROP TABLE pbap_runs; -- %s ? <b>/é"
    origin = datetime(2026, 3, 1, tzinfo=timezone(timedelta(hours=1)))
    dated = replace(tiny, name=name, clock=Clock("hours", origin, "Europe/Amsterdam"))
    keys = study(name=name, instances=[dated], arms={name: {"algorithm": "fcfs"}})
    pbap.run(keys, storage=storage, workers=0)
    assert pbap.load_results(name, storage=storage).instances == {name: dated}
    assert len(optuna_trials(f"{name}/{name}", storage)) == 1


def test_the_migrations_build_the_tables_that_the_code_uses(storage):
    def ours(name, kind, _):
        return kind != "table" or name in tables.metadata.tables

    with Database(locate(storage), create=True) as database, database.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, tables.metadata) == []


def test_a_second_writer_is_refused_until_the_first_has_gone(storage):
    pbap.run(study(), storage=storage, workers=0)
    with Database(locate(storage)) as database, Writer(database, "small"):
        assert pbap.status("small", storage=storage).running
        with pytest.raises(InputError, match="already running"):
            pbap.resume("small", storage=storage, workers=0)
        with pytest.raises(InputError, match="already running"):
            pbap.delete("small", storage=storage)
        assert pbap.run(study(name="other"), storage=storage, workers=0).finished
    assert not pbap.resume("small", storage=storage, workers=0).running


def test_reading_creates_no_storage(storage, tmp_path):
    for read in (pbap.status, pbap.export, pbap.load_results, pbap.resume, pbap.delete):
        with pytest.raises(InputError, match="there is no pbap storage"):
            read("small", storage=storage)
    assert not list(tmp_path.iterdir())


def test_a_storage_from_a_newer_pbap_is_refused_untouched(storage, tmp_path):
    pbap.run(study(), storage=storage, workers=0)
    sql("UPDATE pbap_version SET version_num = '999'", storage)
    files = {path: path.read_bytes() for path in tmp_path.glob("*.db")}
    with pytest.raises(InputError, match="format 999, from a newer pbap"):
        pbap.run(study(name="other"), storage=storage, workers=0)
    assert files == {path: path.read_bytes() for path in files}


def test_someone_elses_optuna_study_is_left_alone(storage):
    with Database(locate(storage), create=True) as database:
        theirs = optuna.create_study(study_name="small/cga", storage=database.optuna)
        theirs.optimize(lambda trial: 7.0, n_trials=1)
    with pytest.raises(InputError, match="another Optuna study named 'small/cga'"):
        pbap.run(study(), storage=storage, workers=0)
    assert [trial.value for trial in optuna_trials("small/cga", storage)] == [7.0]


def test_trials_that_optuna_lacks_are_added_on_resume(storage):
    pbap.run(study(), storage=storage, workers=0)
    before = outcome(storage=storage)
    with Database(locate(storage)) as database:
        database.start_writing()
        optuna.delete_study(study_name="small/sga", storage=database.optuna)
    pbap.resume("small", storage=storage, workers=0)
    assert outcome(storage=storage) == before


def test_delete_keeps_the_runs_that_another_study_uses(storage):
    pbap.run(study(), storage=storage, workers=0)
    pbap.run(study(name="kept", seeds=2, arms={"cga": {}}), storage=storage, workers=0)
    kept = outcome("kept", storage)
    assert pbap.delete("small", storage=storage) == 18 - 4
    assert (outcome("kept", storage), stored_runs(storage)) == (kept, 4)
    assert sql("SELECT study_name FROM studies", storage) == [("kept/cga",)]
    with pytest.raises(InputError, match="no study 'small'"):
        pbap.status("small", storage=storage)


def test_a_study_travels_there_and_back_and_copying_again_changes_nothing(storage):
    keys = tpe_study(trials=14, racing=True, seeds=6, test={"instances": ["paper:3"]})
    pbap.run(keys, workers=0, trials=5)
    pbap.run(study(name="stays"), workers=0)
    assert pbap.copy("small", to=storage) == pbap.status("small")
    assert outcome(storage=storage) == outcome()
    pbap.resume("small", storage=storage, workers=0, trials=14)
    expected = undisturbed(keys)
    for source, target in ((None, storage), (storage, "pbap.db"), (storage, "pbap.db")):
        assert pbap.copy("small", storage=source, to=target).trials_done == 14
        assert outcome(storage=target) == expected
    assert pbap.export("small", held_out=True).equals(
        pbap.export("small", held_out=True, storage=storage)
    )
    assert list(pbap.status(storage=storage)["name"]) == ["small"]


def test_a_copy_does_not_overwrite_another_study_of_its_name(storage):
    pbap.run(study(), workers=0)
    pbap.run(study(evaluations=200), storage=storage, workers=0)
    with pytest.raises(InputError, match="another study named 'small', with 200 evaluations"):
        pbap.copy("small", to=storage)
    assert stored_runs(storage) == 18
