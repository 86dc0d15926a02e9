"""Earliest starts and preferred berths, mixed with the quay's other rules, against brute force."""

import math
import random
from dataclasses import replace

import pytest

from pbap import Berth, Budget, Instance, Ship
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.models import arrays_of, lower_bound, model_of
from pbap.solvers.parameters import settle
from pbap.solvers.quay.bounds.simple import cost_step
from pbap.solvers.run import run_search
from tests.solvers.quay.bounds.brute_force import optimum, stretched
from tests.solvers.quay.ports import busy_quay, mixed_port

CLOSE = 1e-9


def with_later_rules(port, seed):
    """Doubles all times, so that an earliest start can lie between them and still be whole."""
    rng, port = random.Random(seed), stretched(port, 2, 1, 0)
    ships = (
        replace(
            ship,
            earliest_start=rng.choice([None, rng.randrange(1, 10, 2)]),
            approach=rng.choice([0, 0, 1]),
            preferred_berth=rng.choice([None, *2 * list(port.berth_numbers)]),
            berth_cost=rng.choice([0, 0.75, 3, 40]),
            planned_position=rng.choice([None, rng.randint(0, 7), rng.randint(0, 3)]),
        )
        for ship in port.ships
    )
    return replace(port, ships=tuple(ships))


def run(port, name, bound, evaluations=400, start=None):
    """`run_search` refuses a plan that fails the checker, and a cost that differs from its own."""
    solver, model = BUILT_IN[name], model_of(port)
    code = solver.supporting(model, port)
    search = code.start_from(port, start) if start else code.load()
    problem, setting = arrays_of(port, lower_bound=bound), settle(solver.parameters, {})
    return run_search(search, port, "constrained", problem, setting, 0, Budget(evaluations))


def check_against_brute_force(seeds, most_ships, with_rules=with_later_rules):
    """Returns the number of cases, and in how many the bound and `lns` reached the optimum."""
    cases = tight = solved = 0
    for seed in seeds:
        plain = mixed_port(seed, most_ships, whole=True)
        if not plain or len(plain.berths) > 2 or len(plain.ships) < 2:
            continue
        whole = with_rules(plain, seed)
        if not whole or (least := optimum(whole, "constrained")) in (None, math.inf):
            continue
        for hours, metres, origin in [(0.5, 1, 0), (0.37, 1 / 7, 4930.123)]:
            port, best = stretched(whole, hours, metres, origin), least * hours
            noise, bound = CLOSE * (best + 1), lower_bound(port)
            assert bound.value <= best + noise, seed
            assert not bound.exact or best <= bound.value + noise, seed
            for name in ("fcfs", "random", "sga", "lns"):
                found = run(port, name, bound.value, 400 if name == "lns" else 60).score
                assert not found.feasible or found.objective >= best - noise, (seed, name)
            cases += 1
            tight += bound.value >= 0.99 * best
            solved += found.feasible and found.objective <= best + noise
    return cases, tight, solved


def test_no_bound_exceeds_the_optimum_and_no_plan_beats_it():
    cases, tight, solved = check_against_brute_force(range(70), most_ships=3)
    assert cases > 30 and tight > 0.8 * cases and solved > 0.9 * cases


@pytest.mark.slow
def test_the_same_on_more_and_larger_instances():
    cases, tight, solved = check_against_brute_force(range(70, 400), most_ships=4)
    assert cases > 120 and tight > 0.8 * cases and solved > 0.9 * cases


def test_the_step_between_objectives_heeds_berth_costs_and_planned_positions():
    ship = Ship("A", 0, 4, length=8, preferred_position=0, position_cost=1, preferred_berth="Q")

    def step(**fields):
        quay = Berth("Q", length=16, continuous=True)
        return cost_step(Instance("port", (replace(ship, **fields),), (quay,)), [4])

    assert step(berth_cost=8) == 4
    assert step(berth_cost=0.5) == 0.5
    assert step(berth_cost=8, planned_position=1) == 1


@pytest.mark.parametrize(("cost", "objective"), [(1, 9), (3, 10)])
def test_a_ship_changes_its_plain_berth_only_if_that_pays(cost, objective):
    ships = tuple(
        Ship(name, arrival, 4, preferred_berth="N", berth_cost=cost)
        for name, arrival in [("A", 0), ("B", 2)]
    )
    port = Instance("port", ships, (Berth("S"), Berth("N")))
    assert run(port, "lns", 0.0).score.objective == lower_bound(port).value == objective


def test_a_replan_moves_fewer_ships_along_the_quay_if_that_costs():
    port = busy_quay(20)
    before = run(port, "lns", 0.0, 2000).plan.visits(port)
    planned = {visit.ship: visit.position for visit in before}

    def moved(cost):
        ships = (
            replace(
                ship,
                approach=9 * (number % 4 == 0),
                preferred_berth="Main",
                berth_cost=cost,
                planned_position=planned[number],
            )
            for number, ship in enumerate(port.ships)
        )
        late = replace(port, ships=tuple(ships))
        visits = run(late, "lns", 0.0, 2000, before).plan.visits(late)
        return sum(abs(visit.position - planned[visit.ship]) > 1e-6 for visit in visits)

    assert moved(0) > moved(30) > moved(10_000) == 0
