import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import pbap
from tests.support import sql, study

ONE_RUN = "WHERE rowid = (SELECT min(rowid) FROM pbap_runs)"
RESTLESS = """
import os
from pathlib import Path

Path({mark!r}).touch()

def solve(problem, seed, budget):
    ships = sorted(range(len(problem.arrival)), key=lambda ship: os.urandom(4))
    return [[], [], [], [], ships]
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("verified") / "pbap.db"
    arms = {"sga": {"selection": ["uniform", "tournament"], "elites": [0, 2]}, "fcfs": {}}
    test = {"instances": ["paper:3"], "seeds": 2}
    pbap.run(study(arms=arms, seeds=8, racing=True, window=1, test=test), storage=path, workers=0)
    return path


@pytest.fixture
def stored(finished):
    shutil.copy(finished, "pbap.db")


def problems(**options):
    return " ".join(found.problem for found in pbap.verify("small", **options).mismatches)


def test_a_sound_study_matches_and_is_not_changed(stored):
    before, status = Path("pbap.db").read_bytes(), pbap.status("small")
    assert status.runs_saved
    found = pbap.verify("small", rerun=7)
    assert (found.checked, found.rerun, found.mismatches) == (status.runs_done, 7, [])
    assert Path("pbap.db").read_bytes() == before


def test_it_works_on_postgres_too(stored, postgres):
    url = postgres.new_database()
    pbap.copy("small", to=url)
    assert pbap.verify("small", storage=url, rerun=2) == pbap.verify("small", rerun=2)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (f"UPDATE pbap_runs SET objective = objective - 1 {ONE_RUN}", "objective is stored as"),
        (f"UPDATE pbap_runs SET feasible = 0 {ONE_RUN}", "feasible is stored as False"),
        (f"UPDATE pbap_runs SET mean_best = objective {ONE_RUN}", "not that of its curve"),
        (f"UPDATE pbap_runs SET plan = x'ff7f' {ONE_RUN}", "plan cannot be read"),
        (f"UPDATE pbap_runs SET plan = x'0100' {ONE_RUN}", "is not in the plan"),
        (f"DELETE FROM pbap_runs {ONE_RUN}", "1 of its runs are missing"),
        ("UPDATE pbap_bounds SET value = 2 * value", "below the stored lower bound"),
        (
            "UPDATE pbap_trials SET summary = json_set(summary, '$.gap', 0.1)",
            "gap is stored as 0.1",
        ),
        (
            "UPDATE pbap_trials SET params = json_set(params, '$.elites', 5) WHERE arm = 'sga'",
            "parameters are not those",
        ),
        (
            "UPDATE pbap_instances SET content = (SELECT min(content) FROM pbap_instances)",
            "not the instance that was solved",
        ),
    ],
)
def test_a_change_is_found(stored, change, problem):
    sql(change)
    assert problem in problems()


def test_a_changed_plan_is_named_and_the_command_exits_with_1(stored, cli):
    ((plan, seed),) = sql(f"SELECT plan, seed FROM pbap_runs {ONE_RUN}")
    tag, genes = plan[:9], np.frombuffer(plan[9:], "<u2").copy()
    genes[[-1, -2]] = genes[[-2, -1]]
    sql(f"UPDATE pbap_runs SET plan = x'{(tag + genes.tobytes()).hex()}' {ONE_RUN}")
    printed = json.loads(cli("verify", "small", "--json", status=1).stdout)
    assert list(printed) == ["checked", "rerun", "mismatches"]
    assert {found["seed"] for found in printed["mismatches"]} == {seed}
    assert "but its plan gives" in printed["mismatches"][0]["problem"]


def test_only_a_rerun_runs_users_code_and_finds_that_it_is_not_deterministic():
    mark = Path("imported").absolute()
    Path("code").mkdir()
    Path("code/restless.py").write_text(RESTLESS.format(mark=str(mark)))
    pbap.run(study(arms={"fcfs": {}, "mine": {"algorithm": "code/restless.py:solve"}}), workers=0)
    mark.unlink()
    assert (problems(), mark.exists()) == ("", False)
    (found,) = pbap.verify("small", rerun=2).mismatches
    assert found.arm == "mine" and "repeating it gives" in found.problem


def test_runs_under_a_budget_in_seconds_are_not_repeated(caplog):
    pbap.run(study(arms={"fcfs": {}}, evaluations=None, seconds=0.01), workers=0)
    assert pbap.verify("small", rerun=3) == pbap.Verification(checked=6, rerun=0, mismatches=[])
    assert "budget in seconds cannot be repeated" in caplog.text


@pytest.mark.parametrize("held_out", [False, True])
def test_exported_plans_are_those_of_the_winners_runs(stored, held_out):
    plans, finals = (
        pbap.export("small", "plans", held_out=held_out),
        pbap.load_results("small").finals,
    )
    keys = ["arm", *["stage"] * held_out, "instance", "seed"]
    assert list(plans.columns[: len(keys) + 4]) == [*keys, "ship", "berth", "start", "end"]
    finals = finals[(finals["stage"] != "tuning") == held_out].set_index(keys)["objective"]
    service = (plans["end"] - plans["arrival"]).groupby([plans[key] for key in keys]).sum()
    assert service.to_dict() == finals.to_dict()
    key, plan = next(iter(plans.groupby(keys)))
    assert pbap.check(key[-2], plan).objective == finals[key]


SGA = "arm = 'sga' AND stage = 'tuning'"
BEST = f"{SGA} AND number = (SELECT number FROM pbap_trials WHERE arm = 'sga' AND stage = 'test')"
PRUNED = f"(SELECT max(number) FROM pbap_trials WHERE {SGA} AND state = 'PRUNED')"


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (
            "UPDATE pbap_trials SET (setting, params, summary) = (SELECT setting, params, summary"
            " FROM pbap_trials WHERE arm = 'sga' AND stage = 'defaults')"
            " WHERE arm = 'sga' AND stage = 'test'",
            "which the arm does not search",
        ),
        ("UPDATE pbap_trials SET number = 9 WHERE stage = 'test'", "not that of the best trial"),
        (
            "UPDATE pbap_trials SET (setting, params, summary) = (SELECT setting, params, summary"
            " FROM pbap_trials WHERE arm = 'sga' AND stage = 'test')"
            " WHERE arm = 'sga' AND stage = 'defaults'",
            "not the algorithm's defaults",
        ),
        (f"UPDATE pbap_trials SET state = 'PRUNED' WHERE {BEST}", "marked PRUNED"),
        (f"UPDATE pbap_trials SET state = 'FAIL' WHERE {BEST}", "marked FAIL"),
        (f"UPDATE pbap_trials SET state = 'RUNNING' WHERE {BEST}", "marked RUNNING"),
        ("UPDATE pbap_trials SET state = 'COMPLETE'", "marked COMPLETE"),
        (
            "UPDATE pbap_studies SET spec = json_set(spec, '$.arms.sga.revision', '0')",
            "budget or revision",
        ),
        (
            "UPDATE pbap_studies SET spec = json_set(spec, '$.arms.sga.space.elites[0]', 7)",
            "does not search",
        ),
        ("UPDATE pbap_studies SET spec = json_set(spec, '$.window', 9)", "lose no race"),
        ("UPDATE pbap_studies SET spec = json_remove(spec, '$.arms.fcfs')", "no such arm"),
        ("DELETE FROM pbap_trials WHERE arm = 'sga'", "Optuna shows it as a trial"),
        (f"DELETE FROM pbap_trials WHERE {SGA}", "no winner"),
        (f"DELETE FROM pbap_trials WHERE {SGA} AND number = 1", "it is missing"),
        (f"UPDATE pbap_trials SET number = 4 WHERE {SGA} AND number = {PRUNED}", "not one of"),
        (
            "INSERT INTO pbap_trials SELECT study, arm, stage, 4, setting, params, state, planned,"
            f" done, failed, summary, started, ended FROM pbap_trials WHERE {BEST}",
            "same point of the grid",
        ),
        ("UPDATE pbap_trials SET summary = json_set(summary, '$.curve[0][1]', 1)", "mean curve"),
        ("UPDATE trial_values SET value = 1", "Optuna shows its values"),
        ("UPDATE trial_params SET param_value = 1 - param_value", "Optuna shows its params"),
        ("UPDATE trials SET state = 'PRUNED'", "Optuna shows its state"),
    ],
)
def test_a_changed_trial_or_winner_is_found(stored, change, problem):
    sql(change)
    assert problem in problems()


def test_a_held_out_winner_that_is_swapped_with_its_runs_and_values_is_found():
    arms = {f"fixed-{elites}": {"algorithm": "sga", "elites": elites} for elites in (0, 2)}
    arms["sga"] = {"elites": [0, 2]}
    pbap.run(study(arms=arms, test={"instances": ["paper:3"]}), workers=0)
    sql(
        "UPDATE pbap_trials AS own SET (setting, params, summary) = (SELECT setting, params,"
        " summary FROM pbap_trials WHERE stage = 'test' AND setting != own.setting)"
        " WHERE arm = 'sga' AND stage = 'test'"
    )
    assert problems().startswith("the held-out stage 'test' is not that of the best trial")


@pytest.mark.parametrize("racing", [False, True])
@pytest.mark.parametrize("sampler", ["grid", "random", "qmc", "tpe"])
def test_a_study_matches_while_it_runs_grows_and_is_copied(sampler, racing):
    space = {"mutation_rate": {"low": 0.1, "high": 0.9, "step": 0.1}, "elites": [0, 2]}
    keys = study(arms={"sga": space}, sampler=sampler, racing=racing, window=2, evaluations=60)
    keys["test"] = {"instances": ["paper:3"], "seeds": 1}

    def stop(status):
        assert problems() == ""
        raise KeyboardInterrupt

    for more in ({"trials": 4}, {"trials": 7}, {"trials": 7, "seeds": 5}):
        with pytest.raises(KeyboardInterrupt):
            pbap.run(keys | more, workers=0, progress=stop)
        assert problems() == ""
        assert pbap.run(keys | more, workers=0).finished
        assert problems() == ""
        pbap.copy("small", to="other.db", name="copied")
        assert pbap.verify("copied", storage="other.db") == pbap.verify("small")
    sql("UPDATE pbap_trials SET state = 'PRUNED' WHERE stage = 'tuning'")
    assert "marked PRUNED" in problems()
