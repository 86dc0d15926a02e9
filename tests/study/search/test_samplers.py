"""What holds for every sampler: `max_runs`, `start`, `require`, and going on after a stop."""

from pathlib import Path

import pytest

import pbap
from pbap.errors import InputError
from pbap.solvers.catalog import BUILT_IN
from pbap.storage.records import Trial
from pbap.study.definition.resolve import resolve
from pbap.study.search.samplers import make_sampler
from tests.support import RATE, optuna_trials, outcome, sql, study, undisturbed

MINE = """
import optuna

def make(seed):
    return optuna.samplers.NSGAIIISampler(population_size=4, seed=seed)
"""
RATES = {"mutation_rate": RATE | {"step": 0.1}, "crossover_rate": RATE | {"step": 0.1}}
SIZE = 6  # instances × seeds


def trials_of(keys):
    pbap.run(keys, workers=0)
    return pbap.export(keys["name"], "trials")


@pytest.mark.parametrize(
    "sampler", ["auto", "grid", "random", "qmc", "tpe", "cmaes", "nsga2", "mine.py:make"]
)
def test_a_sampler_starts_as_told_meets_the_conditions_and_grows(sampler):
    Path("mine.py").write_text(MINE)
    arm = RATES | {
        "elites": 2,
        "start": ["defaults", {"mutation_rate": 0.05}],
        "require": ["mutation_rate + 0.1 <= crossover_rate"],
    }
    runs = 40 if sampler == "auto" else 30 * SIZE + 5
    keys = study(sampler=sampler, max_runs=runs, evaluations=60, arms={"sga": arm})
    pbap.run(keys | {"max_runs": runs * 2 // 3}, workers=0)
    trials = trials_of(keys)
    assert len(trials) == (41 if sampler == "auto" else 30)
    starts = trials.loc[:1, ["mutation_rate", "crossover_rate", "elites"]]
    assert starts.values.tolist() == [[0.4, 0.7, 2], [0.05, 0.7, 2]]
    assert (trials["mutation_rate"] + 0.099 <= trials["crossover_rate"]).all()
    assert outcome() == undisturbed(keys)
    assert not pbap.verify("small").mismatches


@pytest.mark.parametrize("sampler", ["cmaes", "nsga2"])
def test_later_generations_are_better_than_the_first(sampler):
    spec = resolve(study(sampler=sampler, arms={"sga": dict.fromkeys(RATES, RATE)})).spec
    search, trials = make_sampler(spec, spec.arms["sga"], BUILT_IN["sga"].parameters), []
    for number in range(112):
        params = search.propose(trials)
        value = abs(params["mutation_rate"] - 0.2) + abs(params["crossover_rate"] - 0.8)
        summary = {"service_time": value, "infeasible": 0}
        trials.append(Trial("sga", "tuning", number, "", params, "COMPLETE", summary=summary))
    values = [trial.summary["service_time"] for trial in trials]
    assert sum(values[-16:]) < sum(values[:16]) * 2 / 3


def test_racing_spends_the_runs_that_it_saves_on_more_trials():
    arm = {"population": {"low": 2, "high": 200}}
    keys = study(sampler="random", racing=True, window=2, seeds=10, max_runs=200, arms={"sga": arm})
    pbap.run(keys | {"max_runs": 100}, workers=0)
    trials = trials_of(keys)
    assert len(trials) > 200 // 20 and 200 - 20 < trials["runs"].sum() <= 200
    status = pbap.status("small")
    assert (status.finished, status.runs_total) == (True, trials["runs"].sum())
    assert outcome() == undisturbed(keys)
    assert not pbap.verify("small").mismatches
    with pytest.raises(InputError, match=r"may take .* runs an arm. Raise max_runs"):
        pbap.run(keys | {"seeds": 11}, workers=0)


def test_max_runs_must_hold_a_trial():
    with pytest.raises(InputError, match="max_runs is 5, but one trial has 6 runs"):
        pbap.run(study(max_runs=5), workers=0)


def test_a_condition_can_rule_out_what_the_algorithm_refuses():
    arm = {"chromosome": ["berths", "order"], "mutation": ["swap", "insert"]}
    arm["require"] = "chromosome == 'order' or mutation != 'insert'"
    assert len(trials_of(study(arms={"sga": arm}))) == 3


@pytest.mark.parametrize(
    ("arm", "message"),
    [
        (
            {"require": ["mutation_rate > 2"]},
            "arms.sga: require: no setting meets 'mutation_rate >",
        ),
        ({"require": ["mutation_rate > 0.5", "mutation_rate < 0.5"]}, "these conditions together"),
        ({"require": ["mutation_rat > 0"]}, "Did you mean 'mutation_rate'"),
        ({"start": ["default"]}, "'default' is not a setting"),
        ({"start": [{"elites": 3}]}, "does not search elites"),
        ({"start": [{"mutation_rate": 2}]}, "start: mutation_rate cannot be 2"),
        ({"start": [{"tournament_size": 3}]}, "has no effect"),
        ({"start": "defaults", "require": "mutation_rate > 0.5"}, "does not meet the condition"),
    ],
)
def test_a_bad_start_or_condition_is_refused(arm, message):
    with pytest.raises(InputError, match=message):
        pbap.run(study(arms={"sga": RATES | arm}), workers=0)


@pytest.mark.parametrize("key", ["start", "require"])
def test_a_stored_study_keeps_its_start_and_conditions(key):
    arm = {"mutation_rate": [0.2, 0.6]}
    pbap.run(study(arms={"sga": arm}), workers=0)
    changed = arm | {key: {"start": "defaults", "require": "mutation_rate < 0.5"}[key]}
    with pytest.raises(InputError, match=f"arms.sga.{key}"):
        pbap.run(study(arms={"sga": changed}), workers=0)


def test_a_users_sampler_is_stored_and_reading_never_runs_it():
    ran = Path("ran").resolve()
    Path("mine.py").write_text(f"open({str(ran)!r}, 'w').close()\n{MINE}")
    keys = study(sampler="mine.py:make", trials=9, window=2, evaluations=60, arms={"sga": RATES})
    pbap.run(keys, workers=0)
    whole = outcome()
    Path("mine.py").write_text(MINE.replace("=4", "=5"))
    with pytest.raises(InputError, match="another revision of its sampler"):
        pbap.run(keys, workers=0)

    Path("mine.py").unlink()
    ran.unlink()
    assert pbap.compare("small").verdict and not pbap.verify("small").mismatches
    assert len(optuna_trials("small/sga")) == 9 and not ran.exists()
    sql("delete from pbap_trials where number >= 7")
    pbap.resume("small", workers=0)
    assert outcome() == whole


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def make(seed): return seed", "sampler mine.py:make: it returned int"),
        ("def make(): pass", "It must take a seed"),
        ("def make(seed): 1 / 0", "mine.py, line 1: ZeroDivisionError"),
        ("def other(seed): pass", "there is no function 'make'"),
    ],
)
def test_a_faulty_sampler_is_refused_before_anything_is_stored(text, message):
    Path("mine.py").write_text(text)
    with pytest.raises(InputError, match=message):
        pbap.run(study(sampler="mine.py:make"), workers=0)
    assert not Path("pbap.db").exists()


def test_a_budget_for_each_ship_gives_the_runs_of_the_whole_budget():
    recipes = [{"generate": {"ships": ships, "berths": 2}} for ships in (5, 9)]
    arms = {"sga": {}, "flat": {"algorithm": "sga", "evaluations": 9 * 60, "per_ship": False}}
    pbap.run(study(instances=recipes, evaluations=60, per_ship=True, arms=arms), workers=0)
    runs = pbap.export("small").drop(columns="seconds")
    own, flat = (runs[runs["arm"] == arm].drop(columns="arm") for arm in arms)
    assert sorted(set(own["evaluations"])) == [5 * 60, 9 * 60]
    assert own[3:].values.tolist() == flat[3:].values.tolist()
    assert not pbap.verify("small", rerun=12).mismatches
    with pytest.raises(InputError, match=r"60 evaluations for each ship for arms.sga, not 60"):
        pbap.run(study(instances=recipes, evaluations=60, arms=arms), workers=0)
