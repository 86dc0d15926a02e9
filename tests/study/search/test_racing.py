import numpy as np
import pytest
from optuna.trial import TrialState
from scipy import stats

import pbap
from pbap.solvers.budget import Budget
from pbap.solvers.outcome import Setting
from pbap.study.definition.resolve import resolve
from pbap.study.search.racing import SIGNIFICANCE, is_beaten
from pbap.study.search.run_order import RunOrder
from pbap.study.search.setting_runs import SettingRuns
from tests.support import optuna_trials, outcome, stored_runs, study

GRID = {"sga": {"population": [4, 10, 30, 100, 600], "mutation_rate": [0.0, 0.3, 0.9]}}
RACE = study(racing=True, window=2, seeds=15, evaluations=1500, arms=GRID)


def results(objectives, infeasible=(), mean_best=None):
    order = RunOrder(resolve(study(instances=["paper:1"], seeds=20)).spec, "tuning")
    made = SettingRuns(Setting("", "sga", "constrained", {}, Budget(10)), order, np.array([1.0]))
    areas = objectives if mean_best is None else mean_best
    made.add(
        [
            (order.digests[0], seed, value, seed not in infeasible, 10, 0.1, area, b"")
            for seed, (value, area) in enumerate(zip(objectives, areas, strict=True))
        ]
    )
    return made


def test_a_setting_is_dropped_exactly_when_a_paired_t_test_says_so():
    random, decisions = np.random.default_rng(0), []
    for _ in range(40):
        base = 100 + 30 * random.random(20)
        rival = base + random.normal(0.7, 1, 20)
        p = stats.ttest_rel(rival[:10], base[:10], alternative="greater").pvalue
        decisions.append(is_beaten(results(rival), results(base), 10, ["service_time"]))
        assert decisions[-1] == (p < SIGNIFICANCE)
    assert set(decisions) == {True, False}


def test_feasibility_comes_before_values():
    good, bad = [100.0] * 20, [200.0] * 20
    assert is_beaten(results(good, infeasible=[3]), results(bad), 10, ["gap"])
    assert not is_beaten(results(bad), results(good, infeasible=[19]), 10, ["gap"])
    assert not is_beaten(results(good), results(good), 10, ["gap"])


def test_with_two_objectives_a_setting_must_lose_on_both():
    incumbent, both = results([100.0] * 20, mean_best=[150.0] * 20), ["gap", "convergence"]
    assert not is_beaten(results([110.0] * 20, mean_best=[120.0] * 20), incumbent, 10, both)
    assert is_beaten(results([110.0] * 20, mean_best=[160.0] * 20), incumbent, 10, both)


def test_the_order_is_fixed_and_covers_each_run_once():
    order = RunOrder(resolve(RACE | {"instances": ["paper:*"]}).spec, "tuning")
    assert sorted(order.cells) == list(range(150))
    assert len(set(order.instance[:10])) == len(set(order.seed[:10])) == 10
    # Stored pruned trials name their runs by this order.
    assert order.cells[:5].tolist() == [35, 2, 53, 14, 69]


@pytest.mark.parametrize("sampler", ["grid", "tpe"])
def test_racing_saves_runs_and_pruned_trials_have_no_value(sampler):
    status = pbap.run(RACE | {"sampler": sampler, "trials": 15}, workers=0)
    trials, runs = pbap.export("small", "trials"), pbap.export("small")
    pruned = trials[trials["state"] == "PRUNED"]
    assert len(pruned) >= 4 and pruned["service_time"].isna().all()
    assert status.runs_saved == (30 - pruned["runs"]).sum() == 450 - len(runs)
    assert list(runs.groupby("trial").size()) == list(trials["runs"])
    assert pbap.load_results("small").arms["winner"][0] == trials["service_time"].idxmin()
    in_optuna = [t for t in optuna_trials("small/sga") if t.state == TrialState.PRUNED]
    assert [(t.number, t.value) for t in in_optuna] == [(n, None) for n in pruned["trial"]]


def test_tpe_races_on_two_objectives():
    keys = RACE | {"sampler": "tpe", "trials": 20, "objective": ["gap", "convergence"]}
    status = pbap.run(keys, workers=0)
    assert status.finished and status.runs_saved


def test_runs_of_other_studies_do_not_change_a_race():
    pbap.run(RACE, storage="alone.db", workers=0)
    pbap.run(RACE | {"name": "full", "racing": False}, workers=0)
    pbap.run(RACE, workers=0)
    assert outcome() == outcome(storage="alone.db")
    assert stored_runs() == 450
