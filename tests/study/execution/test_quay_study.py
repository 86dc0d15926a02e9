"""A study on quays is an ordinary study."""

import pytest

import pbap
from tests.support import outcome, study, undisturbed, write

QUAYS = [{"generate": {"ships": 20, "quay": 700, "cranes": 7, "seed": seed}} for seed in range(3)]


def test_it_races_compares_exports_and_verifies_beside_plain_berths():
    arms = {"lns": {"temperature": [0.0, 1.0, 500.0]}, "random": {}, "fcfs": {}}
    keys = study(instances=[*QUAYS, "paper:1"], arms=arms, objective="gap", racing=True, window=1)
    assert pbap.run(keys, workers=0).finished
    runs = pbap.export("small")
    assert runs["feasible"].all() and (runs["gap"] >= 0).all()
    assert pbap.compare("small").arms.set_index("arm")["mean_gap"].idxmin() == "lns"
    plans = pbap.export("small", "plans")
    assert set(plans.loc[plans["position"].isna(), "instance"]) == {"paper:1"}
    assert pbap.verify("small", rerun=6).mismatches == []


@pytest.mark.slow
def test_it_is_the_same_on_any_number_of_workers_and_after_a_kill(background):
    arms = {"lns": {"temperature": [0.5, 1.0]}, "cga": {}, "sga": {"crossover": ["pmx", "ox"]}}
    keys = study(instances=QUAYS, arms=arms, seeds=6, evaluations=3000)
    expected = undisturbed(keys)
    killed = background("run", write(keys), "--workers", 1)
    killed.wait_for_more()
    killed.process.kill()
    killed.finish(-9)
    assert not pbap.status("small").finished
    background("resume", "small", "--workers", 2).finish()
    assert outcome() == expected
