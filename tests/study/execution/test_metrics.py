"""Metrics as objectives, and the user's own."""

import signal
from pathlib import Path

import pytest

import pbap
from pbap import InputError
from pbap.api.stored import brief_results
from pbap.study.definition.resolve import resolve
from tests.support import RATE, outcome, sql, stored_runs, study, undisturbed, write

MINE = """
def longest(plan):
    return plan["waiting"].max()

def picky(plan):
    if len(plan) == 7:
        raise ValueError("seven ships")
    return float("nan") if len(plan) == 8 else len(plan)

def score(plan):
    return 1

def letters(plan):
    return plan["ship"].str.len().sum()
"""
BUSY = [{"generate": {"ships": 12, "berths": 2, "congestion": 2, "seed": [1, 2]}}]
SIZES = [{"generate": {"ships": [6, 7, 8], "berths": 2}}]


@pytest.fixture(autouse=True)
def mine(own_folder):
    Path("mine.py").write_text(MINE)


def busy(**changes):
    arms = {"sga": {"mutation_rate": [0.1, 0.5, 0.9], "population": 6}}
    return study(**{"instances": BUSY, "evaluations": 60, "arms": arms} | changes)


def stored_values(storage=None):
    return sql("SELECT count(*) FROM pbap_metrics", storage)[0][0]


@pytest.mark.parametrize(
    "search",
    [
        {"sampler": "random", "trials": 8, "racing": True, "window": 1, "seeds": 6},
        {"sampler": "tpe", "trials": 5, "objective": ["max_wait", "service_time"]},
        {"sampler": "auto", "max_runs": 12},
    ],
    ids=lambda search: search["sampler"],
)
def test_a_built_in_metric_is_an_objective(search):
    arms = {"sga": {"mutation_rate": RATE, "population": 6}}
    keys = busy(**{"objective": "max_wait", "arms": arms} | search)
    assert pbap.run(keys, workers=0).finished
    trials = pbap.export("small", "trials").query("state == 'COMPLETE'").set_index("trial")
    means = pbap.export("small").groupby("trial")["max_wait"].mean()[trials.index]
    assert trials["max_wait"].tolist() == pytest.approx(means.tolist())
    winner = pbap.load_results("small").arms["winner"][0]
    assert means[winner] == means.min()
    plans = pbap.export("small", "plans").groupby(["instance", "seed"])
    assert plans["waiting"].max().mean() == pytest.approx(means.min())
    assert pbap.compare(brief_results("small", None)).arms["mean"][0] == pytest.approx(means.min())
    assert not pbap.verify("small").mismatches
    assert pbap.estimate(keys | {"name": "twin"}).runs_stored == pbap.status("small").runs_done


def test_a_users_objective_searches_as_the_built_in_one_that_it_equals():
    keys = busy(racing=True, window=1, seeds=5, test={"instances": SIZES, "seeds": 1})
    pbap.run(keys | {"objective": "longest", "metrics": "mine.py:longest"}, workers=0)
    pbap.run(keys | {"objective": "max_wait"}, name="built-in", workers=0)
    for held_out in (False, True):
        own, built_in = (pbap.export(n, "trials", held_out=held_out) for n in ("small", "built-in"))
        assert own.rename(columns={"longest": "max_wait"}).equals(built_in)
    assert not pbap.verify("small", rerun=1).mismatches
    sql("UPDATE pbap_metrics SET value = value + 1")
    problems = [one.problem for one in pbap.verify("small", rerun=1).mismatches]
    assert any("but its runs give" in problem for problem in problems)
    assert any("but its plan gives" in problem for problem in problems)

    Path("mine.py").write_text(MINE.replace("max()", "min()"))
    with pytest.raises(InputError, match="another revision of the metric longest"):
        pbap.run(keys | {"objective": "longest", "metrics": "mine.py:longest"}, workers=0)


def test_a_metric_is_added_and_edited_with_no_new_run(monkeypatch):
    pbap.run(busy(), workers=0)
    monkeypatch.delattr("pbap.workers.runner.run_search")
    keys = busy(metrics=["mine.py:longest"])
    pbap.run(keys, workers=0)
    runs = pbap.export("small", metric="max_wait")
    assert runs["longest"].tolist() == runs["max_wait"].tolist()
    means = runs.groupby("trial")["longest"].mean().tolist()
    assert pbap.export("small", "trials")["longest"].tolist() == means
    assert pbap.load_results("small").trials["longest"].tolist() == means
    assert pbap.compare("small", metric="longest").arms["mean"][0] in means

    Path("mine.py").write_text(MINE.replace("max()", "max() + 1"))
    pbap.run(keys, workers=0)
    assert pbap.export("small")["longest"].tolist() == (runs["max_wait"] + 1).tolist()

    sql("DELETE FROM pbap_metrics WHERE seed = 0")
    assert "no value for 6 runs" in pbap.load_results("small").notes[0]
    assert "lack the metric longest" in pbap.verify("small").mismatches[0].problem
    Path("mine.py").unlink()
    pbap.resume("small", workers=0)
    assert pbap.export("small")["longest"].tolist() == (runs["max_wait"] + 1).tolist()


def test_a_metric_that_raises_or_returns_nan_is_named_and_loses_no_run(caplog):
    keys = study(instances=SIZES, seeds=1, arms={"fcfs": {}}, metrics=["mine.py:picky"])
    assert pbap.run(keys, workers=0).finished
    assert "the metric picky has no value for 2 runs" in caplog.text
    assert pbap.export("small")["picky"].fillna(0).tolist() == [6, 0, 0]
    assert "mine.py, line 7: ValueError: seven ships" in " ".join(pbap.compare("small").notes)
    assert not pbap.verify("small").mismatches

    status = pbap.run(keys | {"objective": "picky"}, name="tuned", workers=0)
    assert (status.finished, status.runs_failed, stored_runs()) == (False, 2, 3)
    errors = pbap.export("tuned", "failures")["error"]
    assert "metric picky" in errors[0] and "seven ships" in errors[0]
    assert "it returned nan" in errors[1]
    assert not pbap.verify("tuned").mismatches


def test_joined_studies_with_other_delays_are_not_called_alike():
    for name, late_sd in (("calm", 1), ("twin", 1), ("storm", 5000)):
        delays = {"late_sd": late_sd, "scenarios": 20}
        pbap.run(study(name=name, arms={"fcfs": {}}, delays=delays), workers=0)
    alike, unlike = (pbap.compare("calm", other, metric="expected") for other in ("twin", "storm"))
    assert "differ in" not in alike.verdict + pbap.compare("calm", "storm").verdict
    assert "the arms differ in how expected is measured" in unlike.verdict
    assert "different [delays]" in " ".join(unlike.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "message"), [("import os; os._exit(3)", "its process"), ("while 1: pass", "stopped")]
)
def test_a_metric_that_exits_or_hangs_loses_no_run(caplog, body, message):
    Path("bad.py").write_text(f"def bad(plan):\n    {body}\n")
    keys = study(seeds=3, arms={"fcfs": {}}, metrics=["bad.py:bad"], run_time_limit=0.5)
    assert pbap.run(keys, workers=0).runs_done == 6
    assert "bad has no value for 6 runs" in caplog.text and message in caplog.text


def test_instances_that_share_their_runs_keep_their_own_values():
    def letters(plan):
        return plan["ship"].str.len().sum()

    ports = [
        pbap.Instance(name, (pbap.Ship(name, 0, 1),), (pbap.Berth("N"),)) for name in ("a", "abc")
    ]
    pbap.run(study(instances=ports, seeds=1, arms={"fcfs": {}}, metrics=[letters]), workers=0)
    assert (pbap.export("small")["letters"].tolist(), stored_runs()) == ([1, 3], 1)


def test_copy_delete_and_files_know_of_metrics(storage):
    keys = study(seeds=1, arms={"fcfs": {}})
    pbap.run(keys | {"metrics": ["mine.py:longest"]}, workers=0)
    Path("mine.py").unlink()
    for _ in range(2):
        pbap.copy("small", to=storage)
    assert outcome("small", storage) == outcome("small")
    pbap.export("small", storage=storage, files="out")
    assert Path("out/mine.py").read_text() == MINE
    assert "longest" in Path("out/trials.csv").read_text()
    pbap.copy("small", storage=storage, name="twin")
    pbap.run(keys, name="plain", storage=storage, workers=0)
    pbap.delete("small", storage=storage)
    assert stored_values(storage) == 2
    pbap.delete("twin", storage=storage)
    assert (stored_values(storage), stored_runs(storage)) == (0, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": "occupancy"}, "'occupancy', which has no better or worse"),
        ({"objective": "max_wiat"}, "Did you mean 'max_wait'"),
        ({"objective": "mine.py:longest"}, "List it under `metrics`"),
        ({"objective": ["gap", "overdue"]}, "'overdue' has no value on generated-12x2-s1-c2"),
        ({"metrics": ["max_wait"]}, "built-in metrics need not be listed"),
        ({"metrics": ["mine.py:score"]}, "cannot be called 'score'"),
        ({"metrics": ["mine.py:population"]}, "cannot be called 'population'"),
        ({"metrics": [lambda plan: 1]}, "Give one that `def` has named"),
        ({"metrics": ["mine.py:longst"]}, "metrics: mine.py:longst: there is no function"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        resolve(busy(**changes))


def test_export_names_an_unknown_metric():
    pbap.run(study(seeds=1, arms={"fcfs": {}}), workers=0)
    with pytest.raises(InputError, match="no metric 'max_wiat'"):
        pbap.export("small", metric="max_wiat")
    with pytest.raises(InputError, match="only runs and trials have metrics"):
        pbap.export("small", "curves", metric="max_wait")


@pytest.mark.slow
def test_variants_and_a_users_metric_give_the_same_results_on_ray_and_after_a_kill(background):
    Path("mine.py").write_text(
        "import time\n" + MINE.replace("return plan", "time.sleep(0.01); return plan")
    )
    keys = busy(
        vary={"extra_berths": [0, 1], "priority": [0, 1]},
        metrics=["mine.py:longest", "mine.py:letters"],
        objective="longest",
        sampler="tpe",
        trials=14,
        window=2,
        racing=True,
        arms={"sga": {"mutation_rate": RATE, "population": 6}},
    )
    expected = undisturbed(keys)
    killed = background("run", write(keys), "--workers", 0)
    killed.wait_for_more(30)
    killed.process.kill()
    killed.finish(-signal.SIGKILL)
    assert not pbap.status("small").finished
    background("resume", "small", "--workers", 2).finish()
    assert outcome() == expected
    assert not pbap.verify("small").mismatches
