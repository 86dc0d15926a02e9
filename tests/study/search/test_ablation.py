import json

import pytest
from pytest import approx

import pbap
from pbap import Budget, InputError, Parameter
from pbap.study.definition.spec import Arm
from pbap.study.search.ablation import ablation_path

PARAMETERS = [
    Parameter("fixed", 0),
    Parameter("small", 0),
    Parameter("switch", "off", choices=["off", "on"]),
    Parameter("size", 2, only_if={"switch": ["on"]}),
    Parameter("same", 1),
]
SPACE = {"fixed": 7, "small": [0, 1], "switch": ["off", "on"], "size": [2, 5], "same": [1, 2]}
TUNED = {"fixed": 7, "small": 1, "switch": "on", "size": 5, "same": 1}


def path(require=()):
    def cost(setting):
        assert setting["fixed"] == 7
        return (-setting["small"] - 3 * (setting["switch"] == "on") - setting.get("size", 2),)

    keys = {"algorithm": "a", "revision": "1", "code": "", "formulation": "constrained"}
    arm = Arm(**keys, budget=Budget(), space=SPACE, trials=1, require=list(require))
    return list(ablation_path(arm, PARAMETERS, TUNED, lambda settings: list(map(cost, settings))))


def test_the_most_useful_change_comes_first_and_a_switch_before_what_it_turns_on():
    steps = path()
    assert [step.parameter for step in steps] == ["switch", "size", "small"]
    assert steps[0].setting["size"] == 2
    assert steps[-1].setting == TUNED


def test_the_way_keeps_to_the_arms_conditions():
    steps = path(["size <= 2 + 3 * small"])
    assert [step.parameter for step in steps] == ["switch", "small", "size"]


STUDY = {
    "name": "a/b",
    "instances": ["paper:1"],
    "seeds": 3,
    "evaluations": 400,
    "arms": {"sga": {"population": [6, 8], "mutation_rate": [0.85], "elites": 2}, "fcfs": {}},
}


@pytest.mark.parametrize("more", [{}, {"test": {"instances": ["paper:2"]}}])
def test_each_step_is_a_real_setting_and_the_last_is_the_winner(more, monkeypatch):
    pbap.run(STUDY | more, workers=0)
    before = pbap.export("a/b")
    found = pbap.ablate("a/b", workers=0)
    arms = pbap.compare("a/b").arms.set_index("arm")
    assert found.steps["mean"].iloc[-1] == approx(arms.loc["sga", "mean"])
    assert found.steps["gain"].sum() == approx(found.defaults["mean"] - arms.loc["sga", "mean"])
    instance, first = ("paper:2", 1_000_000) if more else ("paper:1", 0)
    params = {"elites": 2, found.steps["parameter"][0]: found.steps["value"][0]}
    costs = [
        pbap.solve(instance, algorithm="sga", params=params, evaluations=400, seed=seed).objective
        for seed in range(first, first + 3)
    ]
    assert found.steps["mean"][0] == approx(sum(costs) / 3)
    assert pbap.export("a/b").equals(before)
    assert pbap.verify("a/b").mismatches == []

    monkeypatch.setattr("pbap.study.execution.extra_runs.start_pool", lambda *_: pytest.fail("ran"))
    assert pbap.ablate("a/b", "sga").steps.equals(found.steps)  # from the stored runs alone


def test_the_commands(cli):
    pbap.run(STUDY, workers=0)
    steps = json.loads(cli("ablate", "a/b", "--arm", "sga", "--workers", 0, "--json").stdout)[
        "steps"
    ]
    assert {step["parameter"] for step in steps} == {"population", "mutation_rate"}
    assert "mutation_rate = 0.85" in cli("ablate", "a/b").stdout


def test_solve_takes_the_tuned_setting():
    pbap.run(STUDY, workers=0)
    (best,) = pbap.compare("a/b").runs.query("arm == 'sga' and seed == 1").itertuples()
    solution = pbap.solve("paper:1", tuned="a/b/sga", evaluations=400, seed=1)
    assert (solution.algorithm, solution.objective) == ("sga", best.objective)
    changed = pbap.solve("paper:1", tuned="a/b/sga", params={"elites": 1}, evaluations=10)
    assert changed.params == best.params | {"elites": 1}


def test_what_is_not_tuned_is_refused():
    pbap.run(STUDY, workers=0)
    for arm, message in (("fcfs", "searches no parameter"), ("sag", "Did you mean 'sga'")):
        with pytest.raises(InputError, match=message):
            pbap.ablate("a/b", arm, workers=0)
    for tuned, message in (("a/b", "names no arm"), ("c/sga", "no stored"), ("a/b/x", "no arm")):
        with pytest.raises(InputError, match=message):
            pbap.solve("paper:1", tuned=tuned)
    with pytest.raises(InputError, match="Leave out"):
        pbap.solve("paper:1", tuned="a/b/sga", algorithm="cga")


def test_gains_are_of_the_objective_that_orders_the_steps(cli):
    instances = [{"generate": {"ships": [10, 40], "berths": 3}}]
    pbap.run(STUDY | {"objective": "gap", "instances": instances}, workers=0)
    found = pbap.ablate("a/b", workers=0)
    gaps = [found.defaults["mean_gap"], *found.steps["mean_gap"]]
    assert found.steps["gain"].tolist() == approx([gaps[0] - gaps[1], gaps[1] - gaps[2]])
    assert f"{gaps[0] - gaps[1]:.2f}" in cli("ablate", "a/b").stdout


@pytest.mark.slow
def test_an_objective_without_a_value_orders_no_steps():
    def total(plan):
        return plan["waiting"].sum() if plan["waiting"].sum() in waits else float("nan")

    study = STUDY | {"arms": {"sga": STUDY["arms"]["sga"]}, "objective": "total"}
    pbap.run(study | {"name": "plain", "objective": "gap"}, workers=0)
    means = pbap.export("plain", metric="mean_wait")["mean_wait"]
    waits = [approx(25 * mean) for mean in means]  # so only the study's own runs have values
    assert pbap.run(study | {"metrics": [total]}, workers=0).finished
    with pytest.raises(pbap.PbapError, match="total has no value for a run with"):
        pbap.ablate("a/b", workers=0)
    waits = []
    pbap.run(study | {"name": "none", "metrics": [total]}, workers=0)
    with pytest.raises(InputError, match="some of its runs failed"):
        pbap.solve("paper:1", tuned="none/sga")
