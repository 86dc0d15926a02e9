import random
import subprocess
import sys
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap.errors import PbapError
from pbap.problem.berth import Berth
from pbap.problem.checker import SOFT_RULES, check_plan
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.problem.ship import Ship
from pbap.solvers import annealing
from pbap.solvers.budget import Budget
from pbap.solvers.quay.model import QuayModel
from pbap.solvers.quay.public_decode import decode
from tests.solvers.quay.ports import busy_quay, mixed_ports

MODEL = QuayModel()
FORMULATIONS = st.sampled_from(["constrained", "unconstrained"])
QUAY = Berth("Q", length=100, continuous=True)


def solve(instance, name="lns", evaluations=500, formulation="constrained", **options):
    """Checks the plan and the curve, whatever else the test asks."""
    solver, visits = MODEL.solvers[name], options.get("visits")
    search = solver.load() if visits is None else solver.start_from(instance, visits)
    problem = MODEL.arrays(instance, formulation, options.get("bound", 0.0))
    budget = options.get("budget", Budget(evaluations))
    found = search(problem, options.get("params", {}), options.get("seed", 0), budget)
    score = check_plan(instance, found.plan, formulation)
    assert [broken for broken in score.violations if broken.rule not in SOFT_RULES] == []
    if name != "fcfs":
        assert bool(len(found.curve)) == score.feasible
    if len(found.curve):
        assert found.curve[-1, 1] == pytest.approx(score.objective)
        assert (np.diff(found.curve[:, 0]) > 0).all()
        assert (np.diff(found.curve[:, 1]) < 0).all()
    return found, score


@settings(max_examples=200)
@given(mixed_ports(12), FORMULATIONS, st.integers(0, 99))
def test_every_solver_keeps_every_rule(instance, formulation, seed):
    bound, plans = MODEL.lower_bound(instance, formulation).value, {}
    for name, evaluations in ("fcfs", 1), ("random", 5), ("lns", 400):
        found, score = solve(instance, name, evaluations, formulation, seed=seed)
        assert found.plan.objective == pytest.approx(score.objective)
        assert score.objective >= bound - 1e-9 or not score.feasible
        assert MODEL.unpack(MODEL.pack(found.plan)).visits(instance) == found.plan.visits(instance)
        plans[name] = round(found.plan.lateness, 4), round(score.objective, 6)
    assert plans["lns"] <= plans["fcfs"]


@settings(max_examples=40)
@given(mixed_ports(4))
def test_lns_is_as_good_as_every_order(instance):
    problem = MODEL.arrays(instance, "constrained", 0.0)
    plans = [decode(problem, order) for order in permutations(range(len(instance.ships)))]
    plan = solve(instance, evaluations=3000)[0].plan
    best = min((round(other.lateness, 4), other.objective + 1e-6) for other in plans)
    assert (round(plan.lateness, 4), plan.objective) <= best


def test_lns_shares_out_a_shift_that_no_order_finds():
    ships = [
        Ship(name, 0, 10, length=20, preferred_position=40, position_cost=0.01) for name in "ABC"
    ]
    found, _ = solve(Instance("three", tuple(ships), (QUAY,)))
    assert sorted(found.plan.position) == [20, 40, 60]
    wide = tuple(replace(ship, length=50, preferred_position=25) for ship in ships[:2])
    instance = Instance("two", wide, (QUAY,))
    assert solve(instance, "fcfs")[1].objective == 30
    assert solve(instance)[1].objective == 20.5


def test_lns_meets_a_deadline_that_costs_more():
    ships = (Ship("A", 0, 2, weight=50, length=60), Ship("B", 1, 9, length=60, deadline=10))
    instance = Instance("urgent", ships, (QUAY,))
    assert not solve(instance, "fcfs")[1].feasible
    assert solve(instance)[1][::2] == (9 + 50 * 12, ())


def test_lns_beats_fcfs_on_a_long_plan():
    instance = busy_quay(300)
    assert solve(instance, evaluations=20_000)[1].objective < 0.7 * solve(instance, "fcfs")[1][0]


def test_lns_beats_fcfs_where_many_ships_lie_side_by_side():
    port = busy_quay(400, hours_apart=1)
    ships = tuple(replace(s, arrival=s.arrival / 2, due=s.due - s.arrival / 2) for s in port.ships)
    quays = tuple(replace(port.berths[0], name=name) for name in "ABCDEFGH")
    instance = Instance("wide", ships, quays)
    score = solve(instance, evaluations=15_000, params={"berths": 8})[1]
    assert score.objective < 0.9 * solve(instance, "fcfs")[1].objective


@pytest.mark.parametrize("name", ["lns", "random"])
def test_the_seed_and_the_evaluations_decide_the_result(name, monkeypatch):
    instance = busy_quay(40)
    first = solve(instance, name, 700, seed=3)[0]
    monkeypatch.setattr(annealing, "SLICE_SECONDS", 0.0)
    again = solve(instance, name, 700, seed=3)[0]
    assert first.evaluations == 700
    assert MODEL.pack(first.plan) == MODEL.pack(again.plan)
    assert first.curve.tolist() == again.curve.tolist()
    assert MODEL.pack(first.plan) != MODEL.pack(solve(instance, name, 700, seed=4)[0].plan)


@pytest.mark.parametrize("name", ["lns", "random"])
def test_a_budget_in_seconds_ends_with_a_whole_plan(name):
    assert solve(busy_quay(200, hours_apart=1), name, budget=Budget(1e-6, "seconds"))[1].feasible
    assert solve(busy_quay(20), name, budget=Budget(0.05, "seconds"))[1].feasible


def test_lns_stops_at_the_bound():
    instance = busy_quay(20)
    goal = 0.9 * solve(instance, "fcfs")[1].objective
    found, score = solve(instance, evaluations=10**6, bound=goal)
    assert score.objective <= goal
    assert found.evaluations < 10**5


@pytest.mark.parametrize(
    "change",
    [
        {"berths": 2},
        {"string_length": 100},
        {"second_cut_rate": 1},
        {"skip_rate": 1},
        {"temperature": 0},
        {"cooling": 0},
    ],
)
def test_each_parameter_has_an_effect(change):
    berths = tuple(Berth(name, length=40, continuous=True, cranes=4) for name in "ABCD")
    instance = replace(busy_quay(60, hours_apart=2), berths=berths)
    usual, changed = (solve(instance, evaluations=3000, params=p)[0] for p in ({}, change))
    assert usual.curve.tolist() != changed.curve.tolist()


@settings(max_examples=100)
@given(mixed_ports(), st.integers(0, 99))
def test_any_start_gives_a_valid_plan(instance, seed):
    rng, visits = random.Random(seed), []
    for _ in range(rng.randint(0, 9)):
        ship, berth = rng.randrange(len(instance.ships)), rng.randrange(len(instance.berths))
        start, position = rng.randint(-2, 20), rng.choice([None, -3, 0, 2.5, 50])
        position = position if instance.berths[berth].continuous else None
        visits.append(Visit(ship, berth, start, start + 3, position, rng.choice([None, 0, 2, 99])))
    solve(instance, evaluations=rng.choice([1, 200]), visits=visits)


@settings(max_examples=60)
@given(mixed_ports())
def test_a_start_is_returned_unless_it_is_beaten(instance):
    start, score = solve(instance, evaluations=1000)
    visits = start.plan.visits(instance)
    found, new = solve(instance, evaluations=300, visits=visits, seed=1)
    if score.feasible:
        assert new.feasible
        assert new.objective < score.objective or found.plan.visits(instance) == visits


def test_only_the_ships_that_gain_are_moved():
    ships = tuple(Ship(str(n), 5 * (n // 2), 4, length=20) for n in range(8))
    visits = [
        Visit(n, 0, ship.arrival, ship.arrival + 4, 7 + 41 * (n % 2))
        for n, ship in enumerate(ships)
    ]
    waiting = [*visits[:7], visits[7]._replace(start=30, end=34)]
    instance = Instance("calm", ships, (QUAY,))
    assert solve(instance, visits=waiting)[0].plan.visits(instance) == visits


def test_a_users_plan_is_checked_for_its_shape():
    problem = MODEL.arrays(busy_quay(3), "constrained", 0.0)
    plan = decode(problem, [0, 1, 2])
    assert MODEL.users_plan((plan, [(1, 5.0)]), problem)[1] == [(1, 5.0)]
    assert MODEL.pack(MODEL.users_plan(plan, problem)[0]) == MODEL.pack(plan)
    for wrong, message in [
        ([[0, 1, 2]], "return a plan from pbap.decode"),
        (plan._replace(berth=[0, 0, 1]), "unknown berth"),
        (plan._replace(start=[0, np.nan, 1]), "a number for each of the 3 ships"),
        (plan._replace(cranes=[1, 2]), "a whole number for each"),
    ]:
        with pytest.raises(PbapError, match=message):
            MODEL.users_plan(wrong, problem)


def test_importing_the_model_does_not_import_numba():
    code = "import sys, pbap.solvers.quay.model; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
