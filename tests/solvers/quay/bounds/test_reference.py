import math

import pytest

import pbap
from pbap.solvers.contract import OPTIMAL_WITHIN
from pbap.solvers.models import lower_bound
from pbap.solvers.quay.bounds import relaxed
from tests.solvers.quay.bounds.brute_force import optimum, stretched
from tests.solvers.quay.ports import busy_quay, mixed_port

UNITS = [(1, 1, 0), (1 / 3, 10.7, 0), (0.37, 1 / 7, 493_000.123)]


def check_against_brute_force(seeds, most_ships):
    """Returns how many bounds needed prices, and how many of those reached the optimum."""
    priced = reached = 0
    for seed in seeds:
        whole = mixed_port(seed, most_ships, whole=True)
        formulation = "unconstrained" if seed % 5 == 0 else "constrained"
        if not whole or not whole.features or len(whole.berths) > 2:
            continue
        if (least := optimum(whole, formulation)) in (None, math.inf):
            continue
        for hours, metres, origin in UNITS:
            instance, best = stretched(whole, hours, metres, origin), least * hours
            noise = 1e-11 * best + 1e-13 * origin
            bound = lower_bound(instance, formulation)
            assert bound.value <= best + noise, seed
            assert not bound.exact or best <= bound.value * (1 + OPTIMAL_WITHIN) + noise, seed
            for algorithm in ("fcfs", "lns") if hours != 1 / 3 else ():
                found = pbap.solve(
                    instance, algorithm=algorithm, evaluations=500, formulation=formulation
                )
                assert not found.feasible or found.objective >= best - noise, seed
                assert (
                    not found.optimal or found.objective <= best * (1 + OPTIMAL_WITHIN) + noise
                ), seed
        ships = range(len(instance.ships))
        if best > sum(relaxed.cost_alone(instance, ship, formulation) for ship in ships) + 1e-6:
            priced += 1
            reached += bound.value > 0.99 * best
    return priced, reached


def test_no_bound_exceeds_the_optimum_and_no_plan_beats_it():
    priced, reached = check_against_brute_force(range(80), most_ships=3)
    assert priced > 10 and reached > priced / 2


@pytest.mark.slow
def test_the_same_on_more_and_larger_instances():
    priced, _ = check_against_brute_force(range(80, 500), most_ships=4)
    assert priced > 60


def test_prices_lift_the_bound_on_a_busy_quay_and_past_the_cap_it_is_the_simple_one(monkeypatch):
    instance = busy_quay(15, hours_apart=3)
    found = pbap.solve(instance, evaluations=3000)
    assert 0.75 * found.objective < found.lower_bound <= found.objective
    monkeypatch.setattr(relaxed, "MAX_OPTIONS", 50)
    alone = sum(relaxed.cost_alone(instance, ship, "constrained") for ship in range(15))
    assert lower_bound(instance).value == pytest.approx(alone)
    assert alone < found.lower_bound / 2
