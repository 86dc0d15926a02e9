"""A study grows by seeds and instances, or finishes early."""

import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

import pbap
from pbap import InputError
from pbap.study.execution import provenance, recorder
from tests.support import outcome, study, tpe_study, write

SMALL = study(seeds=2, instances=["paper:2"], test={"instances": ["paper:4"]})
LARGE = study(test={"instances": ["paper:3", "paper:4"]})
RACE = {"racing": True, "window": 1, "arms": {"sga": {"population": [4, 6, 10, 20, 40, 80]}}}


def everything(storage=None):
    held_out = pbap.export("small", held_out=True, storage=storage).drop(columns="seconds")
    instances = pbap.load_results("small", storage=storage).instances
    status = pbap.status("small", storage=storage)
    return outcome(storage=storage), held_out.to_csv(), list(instances), status


def whole(keys):
    pbap.run(keys, storage="whole.db", workers=0)
    return everything("whole.db")


def test_a_grown_grid_equals_one_that_was_begun_whole():
    pbap.run(SMALL, workers=0)
    before = pbap.export("small")["seconds"]
    planned = pbap.estimate(LARGE)
    assert (planned.runs, planned.runs_stored >= 6) == (42, True)
    stopped = pbap.run(LARGE, workers=0, time_limit=1e-9)
    assert (stopped.state, stopped.trials_done, stopped.runs_done) == ("stopped", 0, 6)
    assert pbap.export("small")["seconds"].equals(before) and outcome()[2] == []
    pbap.resume("small", workers=0)
    assert everything() == whole(LARGE)
    assert set(before) < set(pbap.export("small")["seconds"])
    assert "grew from 1 × 2 to 2 × 3" in pbap.load_results("small").provenance["history"]


@pytest.mark.slow
@pytest.mark.parametrize("test", [None, {"instances": ["paper:4"], "seeds": 1}])
def test_the_held_out_test_grows_alone(test):
    pbap.run(study(test=test), workers=0)
    pbap.run(LARGE, workers=0)
    assert everything() == whole(LARGE)


@pytest.mark.slow
def test_a_race_starts_over_and_equals_one_that_was_begun_whole():
    assert pbap.run(SMALL | RACE | {"seeds": 8}, workers=0).runs_saved
    large = LARGE | RACE | {"seeds": 9}
    pbap.run(large, workers=0, time_limit=1e-9)
    assert pbap.export("small").empty
    assert pbap.resume("small", workers=0).runs_saved
    assert everything() == whole(large)


@pytest.mark.slow
def test_tpe_keeps_its_settings_and_measures_them_again():
    pbap.run(tpe_study(trials=16, seeds=1), workers=0)
    before = pbap.export("small", "trials")
    assert pbap.run(tpe_study(trials=18, seeds=2), workers=0).finished
    after = pbap.export("small", "trials")
    assert after["mutation_rate"][:16].equals(before["mutation_rate"])
    means = pbap.export("small").groupby("trial")["objective"].agg(["mean", "size"])
    assert set(means["size"]) == {4}
    assert [values[0] for *_, values, _ in outcome()[2]] == pytest.approx(list(means["mean"]))


@pytest.mark.slow
@pytest.mark.parametrize("time_limit", [None, 1e-9])
def test_growth_passes_through_copies_in_both_directions(storage, time_limit):
    pbap.run(SMALL, workers=0)
    pbap.copy("small", to=storage)
    pbap.run(LARGE, workers=0, time_limit=time_limit)
    grown = pbap.status("small")
    assert pbap.copy("small", storage=storage, to="pbap.db") == grown
    assert pbap.copy("small", to=storage) == grown
    if time_limit:
        pbap.resume("small", storage=storage, workers=0)
        pbap.copy("small", storage=storage, to="pbap.db")
    assert everything(storage) == everything() == whole(LARGE)


def test_copies_that_grew_in_different_ways_are_refused():
    pbap.run(study(seeds=1), workers=0)
    pbap.run(study(instances=["paper:1"]), storage="other.db", workers=0)
    with pytest.raises(InputError, match="another study named 'small'"):
        pbap.copy("small", to="other.db")


KILLED = """
import os, signal, sys
import pbap
from pbap.study.execution.optuna_view import OptunaView

def die_after(view, connection, trials, extend=OptunaView.extend):
    extend(view, connection, trials)
    if bool(trials) == (sys.argv[1] == "running"):
        os.kill(os.getpid(), signal.SIGKILL)

OptunaView.extend = die_after
pbap.run("study.toml", workers=0)
"""


@pytest.mark.slow
def test_kills_inside_the_transactions_of_a_growing_study():
    pbap.run(SMALL, workers=0)
    before = everything()
    write(LARGE)
    assert subprocess.run([sys.executable, "-c", KILLED, "growing"]).returncode == -signal.SIGKILL
    assert everything() == before
    assert subprocess.run([sys.executable, "-c", KILLED, "running"]).returncode == -signal.SIGKILL
    pbap.resume("small", workers=0)
    assert everything() == whole(LARGE)


def test_finish_completes_the_trials_that_exist_and_tests_the_winner(monkeypatch):
    keys = tpe_study(trials=500, test={"instances": ["paper:3"]})
    submit = recorder.Recorder.submit

    def stop_after_a_trial(self, changes):
        submit(self, changes)
        if changes.settled:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(recorder.Recorder, "submit", stop_after_a_trial)
        pbap.run(keys, workers=0)
    pbap.copy("small", to="copy.db")
    begun = len(pbap.export("small", "trials"))
    status = pbap.resume("small", finish=True, workers=0)
    assert (status.state, status.trials_total) == ("finished", begun)
    assert everything() == whole(keys | {"trials": begun})
    assert pbap.copy("small", storage="copy.db", to="pbap.db") == status
    assert pbap.copy("small", to="copy.db") == status == pbap.resume("small", workers=0)
    assert f"after {begun} of 500 trials" in pbap.load_results("small").provenance["history"]
    assert pbap.resume("small", trials=begun + 1, workers=0).trials_done == begun + 1


def test_finish_gives_an_arm_without_trials_one():
    pbap.run(study(), workers=0, time_limit=1e-9)
    for other in ({"trials": 5}, {"name": "new"}):
        with pytest.raises(InputError, match="`finish` ends the search"):
            pbap.resume("small", finish=True, workers=0, **other)
    assert pbap.resume("small", finish=True, workers=0).trials_done == 2


def test_resume_notices_another_optuna(monkeypatch, caplog):
    pbap.run(tpe_study(trials=1), workers=0)
    monkeypatch.setattr(provenance, "version", lambda _: "99.0")
    pbap.resume("small", workers=0)
    assert "Optuna" not in caplog.text
    pbap.resume("small", trials=2, workers=0)
    assert f"began with Optuna {version('optuna')}, and this is Optuna 99.0" in caplog.text
    assert "Optuna 99.0" in pbap.load_results("small").provenance["history"]
