"""The driver beside a slow database, and what `status` shows of it."""

import threading
from dataclasses import replace

import pytest

import pbap
from pbap.storage import writing
from pbap.study.execution import driver, progress, recorder, running
from pbap.workers import dispatcher
from pbap.workers.runner import InProcessPool, Runner
from tests.support import RATE, optuna_trials, outcome, study, undisturbed, wait_for


@pytest.fixture
def computed(monkeypatch):
    """The runs that workers were given. They work in this process, in small batches."""
    tasks, run = [], Runner.run

    def counted(runner, batch):
        tasks.extend(task for task in batch if hasattr(task, "seed"))
        return run(runner, batch)

    monkeypatch.setattr(running, "RayPool", lambda inputs, *_: InProcessPool(inputs))
    monkeypatch.setattr(dispatcher, "LARGEST_BATCH", 2)
    monkeypatch.setattr(Runner, "run", counted)
    return tasks


def test_runs_go_on_beside_a_stalled_write_until_the_backlog_is_full(computed, monkeypatch):
    """Many trials share a setting, whose runs are neither stored yet nor computed again."""
    arms = {"sga": {"population": {"low": 4, "high": 30}}}
    keys = study(sampler="random", trials=60, seeds=1, arms=arms)
    full, add_runs, wait, seen = threading.Event(), writing.add_runs, recorder.Recorder.wait, []

    def stalled(connection, runs):
        if runs and not full.is_set():
            assert full.wait(120)
            threading.Event().wait(0.3)  # time for a driver that does not wait to show it
            seen.append(len(computed))
        add_runs(connection, runs)

    def note_waiting(self, backlog=0):
        if computed and not full.is_set() and self.submitted - self.stored > backlog:
            seen.append(len(computed))
            full.set()
        wait(self, backlog)

    # The pool is a stand-in, so it needs no Ray.
    monkeypatch.setattr("pbap.workers.placement._obstacle_to_workers", lambda: None)
    monkeypatch.setattr(driver, "BACKLOG_BYTES", 200_000)
    monkeypatch.setattr(recorder, "WRITE_SECONDS", 0.001)
    monkeypatch.setattr(writing, "add_runs", stalled)
    monkeypatch.setattr(recorder.Recorder, "wait", note_waiting)
    assert pbap.run(keys, workers=1).finished
    assert 10 < seen[0] == seen[-1] < len(computed)
    assert len(computed) == len({(t.setting.key, t.instance, t.seed) for t in computed})
    assert outcome() == undisturbed(keys)


def test_optuna_has_every_trial_that_status_counts(monkeypatch):
    store, counts = recorder.Recorder._store, []

    def look(self, changes):
        store(self, changes)
        counts.append((pbap.status("small").trials_done, len(optuna_trials("small/sga"))))

    monkeypatch.setattr(recorder.Recorder, "_store", look)
    pbap.run(study(sampler="random", trials=9, arms={"sga": {"mutation_rate": RATE}}), workers=0)
    assert counts[-1] == (9, 9) and all(ours == theirs for ours, theirs in counts)


def test_a_write_that_is_repeated_after_a_lost_commit_changes_nothing(storage, monkeypatch):
    expected, store = undisturbed(study()), recorder.Recorder._store
    monkeypatch.setattr(recorder.Recorder, "_store", lambda *given: [store(*given), store(*given)])
    pbap.run(study(), storage=storage, workers=0)
    assert outcome(storage=storage) == expected


def test_status_shows_the_state_and_does_not_read_the_spec(monkeypatch):
    seen = []

    def look(_):
        wait_for(lambda: pbap.status("small").workers, "the count of workers")
        seen.append(pbap.status("small"))

    ended = pbap.run(study(), workers=0, progress=look)
    assert (seen[0].state, seen[0].workers, seen[0].runs_per_second) == ("running", 1, 0)
    assert (ended.state, ended.workers, ended.runs_per_second) == ("finished", None, None)
    assert replace(ended, finished=False).state == "stopped"
    assert replace(ended, finished=False, runs_failed=1).state == "failed"
    monkeypatch.setattr(progress, "read_study", None)
    assert pbap.status("small") == ended
