import numpy as np
import pytest
from optuna.trial import TrialState

import pbap
from pbap.solvers.catalog import BUILT_IN
from pbap.storage.records import Summary, Trial
from pbap.study.definition.resolve import resolve
from pbap.study.search.ranking import best_trial
from pbap.study.search.samplers import make_sampler
from tests.support import RATE, optuna_trials, outcome, stored_runs, study, tpe_study

STEPS = {"low": 0.1, "high": 1.0, "step": 0.1}


def trials_of(keys):
    pbap.run(keys, workers=0)
    return pbap.export(keys["name"], "trials")


def test_a_range_has_decimal_steps_and_shares_runs_with_a_typed_value():
    arms = {"sga": {"mutation_rate": STEPS}, "typed": {"algorithm": "sga", "mutation_rate": 0.7}}
    trials = trials_of(study(arms=arms))
    assert list(trials["mutation_rate"]) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 0.7]
    assert stored_runs() == 10 * 6


def test_an_inactive_parameter_does_not_multiply_the_grid():
    arm = {"selection": ["rank", "tournament"], "tournament_size": [2, 3, 4]}
    trials = trials_of(study(arms={"sga": arm}))
    assert list(trials["selection"]) == ["rank"] + ["tournament"] * 3
    assert list(trials["tournament_size"].fillna(0)) == [0, 2, 3, 4]


@pytest.mark.parametrize("sampler", ["random", "qmc", "tpe"])
def test_a_sampler_covers_its_space_and_a_resume_does_not_change_it(sampler):
    arm = {
        "mutation_rate": STEPS,
        "crossover_rate": {"low": 0.01, "high": 1, "log": True},
        "population": {"low": 4, "high": 21, "step": 4},
        "selection": ["rank", "tournament"],
        "tournament_size": {"low": 2, "high": 4},
    }
    keys = tpe_study(sampler=sampler, arms={"sga": arm, "fcfs": {}}, seeds=1)
    trials = trials_of(keys)
    sga = trials[trials["arm"] == "sga"]
    assert (len(sga), len(trials)) == (20, 21)
    assert sga["crossover_rate"].nunique() == 20 and sga["crossover_rate"].between(0.01, 1).all()
    assert set(sga["mutation_rate"]) <= {n / 10 for n in range(1, 11)}
    assert set(sga["population"]) <= {4, 8, 12, 16, 20}
    assert list(sga["tournament_size"].isna()) == list(sga["selection"] == "rank")

    pbap.run(keys, storage="steps.db", workers=0, trials=7)
    pbap.resume("small", storage="steps.db", workers=0, trials=15)
    pbap.run(keys, storage="steps.db", workers=0)
    assert outcome(storage="steps.db") == outcome()
    other = trials_of(keys | {"name": "other", "seed": 1})
    assert not set(other["crossover_rate"].dropna()) & set(sga["crossover_rate"])


def search_with(judge, window=1):
    spec = resolve(tpe_study(window=window, arms={"sga": {"mutation_rate": RATE}})).spec
    sampler = make_sampler(spec, spec.arms["sga"], BUILT_IN["sga"].parameters)
    trials = []
    for number in range(40):
        params = sampler.propose(trials)
        summary = judge(number, params["mutation_rate"])
        trials.append(Trial("sga", "tuning", number, "", params, "COMPLETE", summary=summary))
    return spec, trials


def rates(trials):
    return [trial.params["mutation_rate"] for trial in trials]


def test_feasibility_comes_first_for_the_sampler_and_the_winner():
    spec, trials = search_with(
        lambda _, rate: Summary(infeasible=int(rate < 0.6), service_time=1e9 * rate)
    )
    assert 0.55 < np.median(rates(trials[20:])) < 0.75
    assert rates([best_trial(spec, trials)]) == [min(r for r in rates(trials) if r >= 0.6)]


def test_a_trial_knows_only_those_a_window_before_it():
    def judge(twelfth):
        return lambda n, rate: Summary(infeasible=0, service_time=twelfth if n == 12 else rate)

    first, second = (rates(search_with(judge(value), window=5)[1]) for value in (-9, 9))
    assert first[:17] == second[:17]
    assert first[17] != second[17]


def test_objectives_are_means_over_runs_and_optuna_shows_them():
    pbap.run(study(objective=["gap", "convergence"]), workers=0)
    runs, curves = pbap.export("small"), pbap.export("small", "curves")
    optima = {"paper:1": 224861.4, "paper:2": 232283.4}
    gaps, areas = [], []
    for (instance, _), curve in curves.query("arm == 'cga'").groupby(["instance", "seed"]):
        best = [curve[curve["evaluations"] <= n]["objective"].min() for n in range(1, 301)]
        gaps.append(100 * (best[-1] / optima[instance] - 1))
        areas.append(100 * (np.mean(best) / optima[instance] - 1))
    assert list(runs.query("arm == 'cga'")["convergence"]) == pytest.approx(areas)
    (trial,) = optuna_trials("small/cga")
    assert trial.state == TrialState.COMPLETE
    assert trial.values == pytest.approx([np.mean(gaps), np.mean(areas)])
    steps = trial.intermediate_values
    assert len(steps) == 10 and steps[300] == pytest.approx(np.mean(gaps))
    assert list(steps.values()) == sorted(steps.values(), reverse=True)


def test_a_study_run_is_the_run_that_solve_gives():
    pbap.run(study(arms={"cga": {"population": 11}, "lns": {}}), workers=0)
    runs = pbap.export("small").query("instance == 'paper:2' and seed == 2").set_index("arm")
    for arm, params in (("cga", {"population": 11}), ("lns", {})):
        solved = pbap.solve("paper:2", algorithm=arm, seed=2, evaluations=300, params=params)
        assert solved.objective == runs.loc[arm, "objective"]


def test_generations_and_an_arms_own_budget_become_evaluations():
    arms = {"sga": {"population": [4, 9]}, "cga": {"evaluations": 77}}
    pbap.run(study(evaluations=None, generations=10, arms=arms), workers=0)
    assert list(pbap.export("small")["evaluations"].unique()) == [40, 90, 77]


def test_instances_with_the_same_content_share_their_runs(tiny):
    twin = pbap.Instance("twin", tiny.ships, tiny.berths)
    status = pbap.run(study(instances=[tiny, twin]), workers=0)
    assert (status.runs_done, len(pbap.export("small")), stored_runs()) == (18, 18, 9)


def test_winners_and_defaults_run_on_held_out_instances_with_unused_seeds():
    keys = study(test={"instances": ["paper:3"], "seeds": 2}, arms={"sga": {"population": [300]}})
    pbap.run(keys, workers=0)
    keys["arms"]["sga"]["population"] = [300, 4, 12]
    status = pbap.run(keys, workers=0)
    assert (status.finished, status.runs_done, status.runs_total) == (True, 22, 22)
    best = pbap.export("small", "trials").sort_values("service_time").iloc[0]
    assert best["population"] != 300
    held_out = pbap.export("small", held_out=True)
    assert held_out[["stage", "instance", "seed", "population"]].values.tolist() == [
        [stage, "paper:3", seed, population]
        for stage, population in (("test", best["population"]), ("defaults", 30))
        for seed in (1_000_000, 1_000_001)
    ]
