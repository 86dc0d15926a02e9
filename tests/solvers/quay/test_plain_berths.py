"""Plain berths with locked ships or closures, which `lns` plans as queues."""

import random
from collections import namedtuple
from dataclasses import replace

import pytest

import pbap
from pbap.solvers.budget import Budget
from pbap.solvers.models import model_named
from pbap.solvers.quay.bounds.simple import cost_step
from pbap.solvers.quay.lns.free_periods import free_periods
from pbap.solvers.quay.model import QuayModel
from pbap.solvers.run import run_search

MODEL = model_named("quay")


def run(search, instance, evaluations=2000):
    problem = MODEL.arrays(instance, "constrained", 0.0)
    return run_search(search, instance, "constrained", problem, {}, 0, Budget(evaluations))


def small_port(seed):
    rng = random.Random(seed)
    changeover = rng.choice([0, 0, 1.5])
    berths = tuple(pbap.Berth(name, rng.randint(0, 3), changeover=changeover) for name in "AB")
    ships = [
        pbap.Ship(
            str(number),
            arrival := rng.uniform(0, 12),
            (rng.randint(0, 8), rng.uniform(1, 8)),
            weight=rng.choice([0, 1, 2.5]),
            deadline=rng.choice([None, None, arrival + 14]),
        )
        for number in range(6)
    ]
    ships.append(pbap.Ship("locked", 0, 4, locked=pbap.Berthing("A", rng.randint(0, 15))))
    starts = [rng.randint(0, 20) for _ in range(rng.randint(0, 3))]
    closures = tuple(pbap.Closure("B", start, start + rng.choice([0.5, 6])) for start in starts)
    return pbap.Instance("port", tuple(ships), berths, closures=closures)


@pytest.mark.parametrize("seed", range(40))
def test_queues_keep_every_rule_and_lose_to_neither_fcfs_nor_their_start(seed):
    port, lns = small_port(seed), MODEL.solvers["lns"]
    first = run(MODEL.solvers["fcfs"].load(), port)
    found = run(lns.load(), port)
    again = run(lns.start_from(port, found.plan.visits(port)), port, 5)
    for old, new in (first, found), (found, again):
        if old.score.feasible:
            assert new.score.feasible
            assert new.score.objective <= old.score.objective + 1e-9
            assert (new.curve[1:, 0] > new.curve[:-1, 0]).all()
            assert (new.curve[1:, 1] < new.curve[:-1, 1]).all()


def test_one_closure_hardly_worsens_the_plan():
    port = pbap.generate(ships=200, berths=15, seed=3, congestion=1.0)
    closed = replace(port, closures=(pbap.Closure(port.berths[0].name, 0, 1),))
    plain = pbap.solve(port).objective
    assert run(MODEL.solvers["lns"].load(), closed, 30_000).score.objective < 1.015 * plain


@pytest.mark.parametrize(
    ("ship", "berth"),
    [
        ({"due": 1}, {}),
        ({"waiting_cost": 1}, {}),
        ({}, {"cranes": 2}),
        ({}, {"changeover": 1}),
        ({}, {"continuous": True}),
    ],
)
def test_what_queues_cannot_express_stays_with_the_search_for_quays(ship, berth):
    berths = pbap.Berth("A", length=9, **berth), pbap.Berth("B")
    ships = (pbap.Ship("Alder", 0, 4, length=5, **ship),)
    port = pbap.Instance("port", ships, berths, closures=(pbap.Closure("A", 1, 2),))
    assert free_periods(QuayModel().arrays(port, "constrained", 0.0)) is None


def test_an_array_that_the_queues_do_not_list_rules_them_out():
    problem = MODEL.arrays(small_port(0), "constrained", 0.0)
    wider = namedtuple("Wider", [*problem._fields, "made_up"])(*problem, problem.arrival)
    assert free_periods(problem) is not None
    assert free_periods(wider) is None


def test_no_step_between_objectives_is_assumed_for_an_unlisted_feature():
    port = pbap.Instance("port", (pbap.Ship("Alder", 0, 4),), (pbap.Berth("A", changeover=2),))
    assert cost_step(port, [4]) == 2
    vars(port)["features"] = port.features | {"made up"}
    assert cost_step(port, [4]) == 0
