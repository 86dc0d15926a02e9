"""A run that fails is isolated, recorded and tried again on resume."""

from pathlib import Path

import pytest
from optuna.trial import TrialState

import pbap
from tests.support import optuna_trials, outcome, study, undisturbed, write

SOLVER = """
import os, psutil

def solve(problem, seed, budget, level=0):
    if (level, seed) == (1, 17) and os.path.exists({broken!r}):
        with open({broken!r}, "a") as tries:
            tries.write("x")
        {fault}
    return [[0, 1, 2], []] if level else [[1, 2], [0]]
"""


def failing_study(tiny, fault):
    broken = Path("broken").absolute()
    broken.touch()
    Path("mine.py").write_text(SOLVER.format(broken=str(broken), fault=fault))
    arms = {"mine": {"algorithm": "mine.py:solve", "level": [0, 1, 2]}}
    return study(instances=[tiny], seeds=40, arms=arms)


def check_failure_and_recovery(keys, error):
    status = pbap.status("small")
    assert (status.runs_done, status.runs_failed, status.finished) == (119, 1, False)
    assert 3 <= len(Path("broken").read_text()) <= 4  # a worker may die with a whole batch first
    ((_, failure),) = pbap.export("small", "failures").iterrows()
    assert (failure["trial"], failure["seed"]) == (1, 17) and error in failure["error"]
    trials = optuna_trials("small/mine")
    assert [trial.state.name for trial in trials] == ["COMPLETE", "FAIL", "COMPLETE"]
    assert trials[1].value is None
    assert list(pbap.export("small", "trials")["service_time"].isna()) == [False, True, False]

    Path("broken").unlink()
    assert pbap.resume("small", workers=0).finished
    assert optuna_trials("small/mine")[1].state == TrialState.COMPLETE
    assert pbap.export("small", "failures").empty
    assert outcome() == undisturbed(keys)


def test_a_run_that_raises(tiny, cli):
    keys = failing_study(tiny, "raise KeyError('no such crane')")
    pbap.run(keys, workers=0)
    Path("broken").write_text("")
    again = cli("resume", "small", "--workers", 0, status=1)
    assert 'mine.py", line 8' in again.stderr and "pbap resume small" in again.stderr
    check_failure_and_recovery(keys, "no such crane")


def test_a_copy_follows_a_failed_trial_that_later_wins(tiny):
    keys = failing_study(tiny, "raise KeyError")
    keys["arms"]["mine"]["level"] = [1, 2]  # they tie, and the earlier one wins
    keys["test"] = {"instances": [tiny], "seeds": 1}
    pbap.run(keys, workers=0)
    pbap.copy("small", to="old.db")
    Path("broken").unlink()
    status, expected = pbap.resume("small", workers=0), outcome()
    for source, target in (("old.db", "pbap.db"), ("pbap.db", "old.db")):
        assert pbap.copy("small", storage=source, to=target) == status
        assert outcome(storage=target) == expected
        assert set(pbap.export("small", held_out=True, storage=target)["trial"].dropna()) == {0}


@pytest.mark.slow
def test_a_run_that_kills_its_actor_every_time(tiny):
    keys = failing_study(tiny, "psutil.Process(os.getppid()).parent().kill()")  # past the keeper
    pbap.run(keys, workers=2)
    check_failure_and_recovery(keys, "its worker died")


def test_reading_a_storage_runs_no_code_and_an_edit_reuses_no_run():
    marker = Path("imported").absolute()
    source = f"open({str(marker)!r}, 'w')\ndef solve(problem, seed, budget):\n"
    Path("mine.py").write_text(source + "    return [[], [], [], [], list(range(25))]\n")
    keys = study(arms={"mine": {"algorithm": "mine.py:solve"}, "sga": {}})
    pbap.run(write(keys), workers=0)
    marker.unlink()
    pbap.status("small"), pbap.export("small"), pbap.compare("small"), pbap.copy("small", to="b.db")
    pbap.report("small", "report.html")
    assert not marker.exists()

    Path("mine.py").write_text(
        source + "    return [list(range(20)), [], [], [], [20, 21, 22, 23, 24]]\n"
    )
    with pytest.raises(pbap.InputError, match=r"the source of mine.py:solve has changed"):
        pbap.run("study.toml", workers=0)
    pbap.run("study.toml", name="edited", workers=0)
    assert pbap.export("edited")["objective"][0] < pbap.export("small")["objective"][0]
