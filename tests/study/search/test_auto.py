import json
from pathlib import Path

import pytest
from optuna.trial import TrialState

import pbap
from pbap.errors import InputError
from tests.support import RATE, optuna_trials, outcome, sql, stored_runs, study, undisturbed, write

SPACE = {
    "mutation_rate": RATE,
    "population": {"low": 4, "high": 60, "log": True},
    "selection": ["rank", "tournament"],
    "tournament_size": [2, 4, 8],
}
SIZE = 6  # instances × seeds


def auto(**changes):
    return study(**{"sampler": "auto", "max_runs": 50, "arms": {"sga": SPACE}} | changes)


def test_each_setting_has_one_run_and_the_winner_has_all():
    keys = auto(arms={"sga": SPACE, "fcfs": {}}, test={"instances": ["paper:3"], "seeds": 2})
    total = 50 + 2 * SIZE + 2 * 2 * 2
    assert pbap.estimate(keys, workers=1).runs == total
    status = pbap.run(keys, workers=0)
    assert (status.finished, status.runs_saved) == (True, 0)
    assert status.runs_done == status.runs_total == total

    *partial, winner = optuna_trials("small/sga")
    assert {(t.state, t.user_attrs["runs"], t.user_attrs["partial"]) for t in partial} == {
        (TrialState.PRUNED, 1, True)
    }
    assert (winner.number, winner.state, winner.user_attrs) == (
        50,
        TrialState.COMPLETE,
        {"runs": 6},
    )
    assert winner.params in [trial.params for trial in partial]
    runs = pbap.export("small").query("arm == 'sga' and trial < 48")
    assert runs.groupby(["instance", "seed"]).size().tolist() == [8] * SIZE
    assert not pbap.verify("small", rerun=3).mismatches
    estimate = pbap.estimate(keys, workers=1)
    assert estimate.runs == estimate.runs_stored == total


def test_a_study_that_grows_ends_as_a_fresh_one_and_repeats_no_run():
    keys = auto(max_runs=70, test={"instances": ["paper:3"], "seeds": 2})
    pbap.run(keys | {"max_runs": 40}, workers=0)
    pbap.copy("small", to="copy.db")
    before = set(sql("select setting, instance, seed, seconds from pbap_runs"))
    pbap.run(keys, workers=0)
    assert before < set(sql("select setting, instance, seed, seconds from pbap_runs"))
    pbap.copy("small", to="copy.db")
    assert outcome() == undisturbed(keys) == outcome(storage="copy.db")
    assert not pbap.verify("small", storage="copy.db").mismatches
    with pytest.raises(InputError, match="max_runs = 70, not 60"):
        pbap.run(keys | {"max_runs": 60}, workers=0)


def test_more_seeds_keep_the_settings_and_complete_a_new_winner():
    pbap.run(auto(), workers=0)
    before = [trial.params for trial in optuna_trials("small/sga")[:50]]
    assert pbap.run(auto(seeds=5), workers=0).runs_done == 50 + 10
    assert [trial.params for trial in optuna_trials("small/sga")[:50]] == before
    assert not pbap.verify("small").mismatches


def test_stored_runs_count_so_reuse_changes_nothing():
    pbap.run(auto(), workers=0)
    runs = stored_runs()
    pbap.run(auto(name="again"), workers=0)
    assert (outcome("again"), stored_runs()) == (outcome(), runs)


def stop_at(trials):
    """Leaves the study as a driver does that dies after so many trials."""
    sql(f"delete from pbap_trials where number >= {trials}")


def test_a_study_goes_on_from_the_middle_of_a_round():
    keys = auto(max_runs=70)
    whole = undisturbed(keys)
    pbap.run(keys, workers=0)
    for trials in (70, 45, 10):
        stop_at(trials)
        pbap.resume("small", workers=0)
        assert outcome() == whole


def test_finishing_early_chooses_a_winner_from_the_runs_so_far():
    pbap.run(auto(), workers=0)
    stop_at(35)
    assert pbap.resume("small", finish=True, workers=0).finished
    assert outcome() == undisturbed(auto(max_runs=35))


@pytest.mark.parametrize(("keys", "trials"), [({"max_runs": 1}, 2), ({"trials": 1}, 1)])
def test_the_smallest_searches_have_a_winner(keys, trials):
    assert pbap.run(auto(**keys), workers=0).trials_done == trials
    assert not pbap.verify("small").mismatches
    assert pbap.run(auto(), workers=0).finished
    assert outcome() == undisturbed(auto())


def test_verify_refuses_another_winner_and_a_false_value():
    pbap.run(auto(), workers=0)
    winner = optuna_trials("small/sga")[-1]
    other = next(t for t in optuna_trials("small/sga") if t.params != winner.params)
    # A whole and true trial of another setting takes the winner's place.
    pbap.run(study(name="other", arms={"sga": other.params}), workers=0)
    columns = "setting, params, summary"
    sql(
        f"update pbap_trials set ({columns}) = (select {columns} from pbap_trials where study ="
        " 'other') where study = 'small' and number = 50"
    )
    problems = [mismatch.problem for mismatch in pbap.verify("small").mismatches]
    assert "it is not the setting that `auto` chooses from the runs before it" in problems

    ((summary,),) = sql("select summary from pbap_trials where study = 'small' and number = 7")
    false = json.dumps(json.loads(summary) | {"gap": -1})
    sql(f"update pbap_trials set summary = '{false}' where study = 'small' and number = 7")
    assert [mismatch.trial for mismatch in pbap.verify("small").mismatches] == [7]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_runs": None}, "needs the number of runs for each arm. Add max_runs"),
        ({"max_runs": 0}, "max_runs cannot be 0"),
        ({"max_runs": 100_001}, "at most 100,000"),
        ({"racing": True}, "Remove `racing`"),
        ({"objective": ["gap", "convergence"]}, "takes one objective"),
        ({"sampler": "atuo"}, "sampler cannot be 'atuo'. Give one of auto, grid"),
    ],
)
def test_what_auto_cannot_do_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        pbap.run(auto(**changes), workers=0)


FRAGILE = """
def solve(problem, seed, budget, share=0.5):
    if share > 0.7:
        raise ValueError("too much")
    quickest = problem.handling.argmin(axis=1)
    return [(quickest == berth).nonzero()[0] for berth in range(problem.handling.shape[1])]
"""


@pytest.mark.slow
def test_failed_runs_are_reported_and_a_sound_setting_wins():
    Path("mine.py").write_text(FRAGILE)
    keys = auto(arms={"mine": {"algorithm": "mine.py:solve", "share": RATE}})
    status = pbap.run(keys, workers=0)
    trials = pbap.export("small", "trials")
    assert status.runs_failed == (trials["share"] > 0.7).sum() > 0
    assert trials["state"].iloc[-1] == "COMPLETE"
    whole = outcome()
    pbap.resume("small", workers=0)
    assert outcome() == whole and not pbap.verify("small").mismatches


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"max_runs": 400},
        {"sampler": "cmaes", "racing": True, "seeds": 10, "max_runs": 700},
    ],
    ids=["auto", "cmaes-racing"],
)
def test_kills_and_workers_change_no_result(background, keys):
    keys = auto(evaluations=60_000, **keys)
    for workers in (0, 2, 0):
        run = background("run", write(keys), "--workers", workers)
        run.wait_for_more(45)
        run.process.kill()
        run.finish(-9)
    assert not pbap.status("small").finished
    background("resume", "small", "--workers", 2).finish()
    assert outcome() == undisturbed(keys)
    assert not pbap.verify("small").mismatches
