"""Which runs go with a deleted study."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import pbap
from pbap.storage.database import Database
from pbap.storage.location import locate
from pbap.study.execution.optuna_view import OptunaView
from pbap.study.results import transfer
from tests.support import sql, stored_runs, study

KEYS = study(arms={"cga": {}})
TESTED = study(arms={"sga": {"mutation_rate": [0.2, 0.6]}}, test={"instances": ["paper:3"]})


def test_a_study_that_starts_during_a_delete_keeps_the_runs_it_reuses(storage, monkeypatch):
    pbap.run(KEYS, storage=storage, workers=0)
    remove = OptunaView.remove

    def start_another(view):
        pbap.run(KEYS, name="other", storage=storage, workers=0)
        remove(view)

    monkeypatch.setattr(OptunaView, "remove", start_another)
    assert pbap.delete("small", storage=storage) == 0
    assert len(pbap.export("other", storage=storage)) == 6


def test_no_study_can_be_stored_while_delete_chooses_its_runs(postgres, monkeypatch):
    url, usage, locks = postgres.new_database(), transfer._usage, []
    pbap.run(KEYS, storage=url, workers=0)

    def look(spec):
        locks.extend(
            sql("SELECT mode FROM pg_locks WHERE relation = 'pbap_studies'::regclass", url)
        )
        return usage(spec)

    monkeypatch.setattr(transfer, "_usage", look)
    assert pbap.delete("small", storage=url) == 6
    assert ("ShareRowExclusiveLock",) in locks


def test_a_delete_waits_for_a_copy_that_reuses_its_runs(monkeypatch):
    pbap.run(KEYS, workers=0)
    pbap.run(KEYS, name="other", storage="source.db", workers=0)
    copy_runs, deleting = transfer._copy_runs, []
    with ThreadPoolExecutor() as threads:

        def copy_and_delete(*arguments):
            copy_runs(*arguments)
            deleting.append(threads.submit(pbap.delete, "small"))
            with pytest.raises(TimeoutError):
                deleting[0].result(timeout=0.5)

        monkeypatch.setattr(transfer, "_copy_runs", copy_and_delete)
        pbap.copy("other", storage="source.db", to="pbap.db")
    assert (deleting[0].result(), len(pbap.export("other"))) == (0, 6)


def test_held_out_runs_go_even_if_their_trials_were_dropped():
    pbap.run(TESTED, workers=0)
    sql("DELETE FROM pbap_trials WHERE stage != 'tuning'")  # as when a study grows
    runs = stored_runs()
    assert (pbap.delete("small"), stored_runs()) == (runs, 0)


def test_held_out_runs_go_if_another_study_has_the_setting_but_another_winner():
    pbap.run(TESTED, name="both", workers=0)
    runs = stored_runs()
    loser = pbap.export("both", "trials").sort_values("service_time")["mutation_rate"].iloc[-1]
    pbap.run(TESTED | {"arms": {"sga": {"mutation_rate": loser.item()}}}, workers=0)
    assert stored_runs() > runs
    pbap.delete("small")
    assert stored_runs() == runs


def test_held_out_runs_stay_for_a_study_whose_test_is_yet_to_come():
    pbap.run(TESTED, workers=0)
    pbap.run(TESTED, name="growing", workers=0)
    sql("DELETE FROM pbap_trials WHERE stage != 'tuning' AND study = 'growing'")
    assert pbap.delete("small") == 0


def test_a_running_study_keeps_runs_that_it_has_no_trial_for_yet(storage):
    pbap.run(KEYS, storage=storage, workers=0)
    pbap.run(study(name="other", arms={"fcfs": {}}), storage=storage, workers=0)
    with Database(locate(storage)) as database:
        lock = database.study_lock("other")
        assert database.acquire(lock, seconds=0)
        assert pbap.delete("small", storage=storage) == 0
        database.release(lock)
    pbap.delete("other", storage=storage)
    assert stored_runs(storage) == 0
