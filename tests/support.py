"""Small studies, and ways to watch real processes."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import optuna
import psutil
import pytest
import tomli_w

import pbap
from pbap.storage.database import Database
from pbap.storage.errors import NoStorage
from pbap.storage.location import locate

ROOT = Path(__file__).parents[1]
RATE = {"low": 0.1, "high": 0.9}


def study(**changes):
    """Two arms, three trials, eighteen short runs."""
    keys = {
        "name": "small",
        "instances": ["paper:1", "paper:2"],
        "seeds": 3,
        "evaluations": 300,
        "arms": {"sga": {"mutation_rate": [0.2, 0.6]}, "cga": {}},
    }
    return {key: value for key, value in (keys | changes).items() if value is not None}


def tpe_study(**changes):
    arms = {"sga": {"mutation_rate": RATE, "population": {"low": 6, "high": 40}}}
    return study(**{"sampler": "tpe", "trials": 20, "window": 4, "arms": arms} | changes)


def write(keys, path="study.toml"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(tomli_w.dumps(keys))
    return path


def optuna_trials(name, storage=None):
    with Database(locate(storage)) as database:
        return optuna.load_study(study_name=name, storage=database.optuna).trials


def outcome(name="small", storage=None):
    """All of a study that must not depend on how it was run."""
    trials = pbap.export(name, "trials", storage=storage)
    in_optuna = [
        (trial.number, trial.state, trial.params, trial.values, trial.intermediate_values)
        for arm in trials["arm"].unique()
        for trial in optuna_trials(f"{name}/{arm}", storage)
    ]
    runs = pbap.export(name, "runs", storage=storage).drop(columns="seconds")
    return trials.to_csv(), runs.to_csv(), in_optuna


def undisturbed(keys):
    pbap.run(keys, storage="undisturbed.db", workers=0)
    return outcome(keys["name"], "undisturbed.db")


def sql(query, storage=None):
    with Database(locate(storage)) as database, database.transaction(write=True) as connection:
        result = connection.exec_driver_sql(query)
        return result.all() if result.returns_rows else None


def stored_runs(storage=None):
    return sql("SELECT count(*) FROM pbap_runs", storage)[0][0]


def require(present, what):
    """CI installs everything, so there a missing part is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def wait_for(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def actors_below(pid):
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            if "ray::PbapWorker" in " ".join(process.cmdline()):
                found.append(process)
    return found


class Background:
    """A `pbap run` that a test may disturb."""

    def __init__(self, *arguments, storage=None, prefix=()):
        self.storage = storage
        command = [*prefix, sys.executable, "-m", "pbap", *map(str, arguments)]
        command += ["--storage", storage] if storage else []
        self._log = Path(f"driver-{time.monotonic_ns()}.log").absolute()
        with self._log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)

    @property
    def output(self):
        return self._log.read_text()

    def runs_done(self):
        with suppress(NoStorage):
            return int(pbap.status(storage=self.storage)["runs_done"].sum())
        return 0

    def wait_for_more(self, runs=1):
        """Returns in the middle of the study."""
        goal = self.runs_done() + runs

        def reached():
            done = self.runs_done() >= goal
            assert self.process.poll() is None, f"it ended too soon:\n{self.output}"
            return done

        wait_for(reached, f"{goal} runs")

    def finish(self, status=0):
        assert self.process.wait(300) == status, self.output
        assert "Traceback" not in self.output
        return self.output
