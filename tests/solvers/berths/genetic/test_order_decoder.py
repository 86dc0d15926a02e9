import math

import numpy as np
import pytest

import pbap
from pbap import Berth, Budget, Instance, Ship
from pbap.problem.checker import check_plan
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.genetic.order_ga import decode, new_decoder, plan_of, search
from pbap.solvers.genetic.settings import MEMETIC, MUTATIONS, ORDER_MUTATIONS, SGA
from pbap.solvers.parameters import settle

pytestmark = pytest.mark.slow  # it compiles the loop again


def random_port(rng):
    def maybe(low, high):
        return rng.uniform(low, high) if rng.random() < 0.3 else None

    ships = tuple(
        Ship(
            str(n),
            arrival := float(rng.integers(40)),
            (rng.integers(1, 30) / 3, maybe(1, 9), float(rng.integers(1, 9))),
            rng.uniform(0.1, 3),
            deadline=maybe(arrival + 16, arrival + 20),
        )
        for n in range(rng.integers(1, 25))
    )
    return Instance("port", ships, (Berth("1"), Berth("2", opens=5), Berth("3", closes=30)))


def plain_decoder(problem, order):
    """Tries the arrival and every end as a start."""
    stays = [[] for _ in problem.opens]
    for ship in order:
        places = []
        for berth, time in enumerate(problem.handling[ship]):
            ready = max(problem.arrival[ship], problem.opens[berth])
            limit = min(problem.deadline[ship], problem.closes[berth])
            for start in [ready] + [end for _, end, _ in stays[berth] if end > ready]:
                end = start + time
                if end < math.inf and all(end <= a or b <= start for a, b, _ in stays[berth]):
                    places.append((max(end - limit, 0), end, berth, start))
        _, end, berth, start = min(places)
        stays[berth].append((start, end, ship))
    return tuple(tuple(ship for *_, ship in sorted(queue)) for queue in stays)


def test_the_decoder_equals_a_plain_one_and_the_checker_agrees_with_its_value():
    rng, feasible = np.random.default_rng(0), set()
    for _ in range(200):
        instance = random_port(rng)
        problem, order = as_problem(instance), rng.permutation(len(instance.ships)).astype("u2")
        decoder = new_decoder(problem)
        (value, cost), plan = decode(decoder, order), plan_of(decoder, order)
        assert plan.queues == plain_decoder(problem, order)
        score = check_plan(instance, plan, "constrained")
        assert (score.objective, score.feasible) == (pytest.approx(value), cost == value)
        feasible.add(score.feasible)
    assert feasible == {True, False}


@pytest.mark.parametrize("ships", [1, 2, 30, 130])
@pytest.mark.parametrize("mutation", MUTATIONS + ORDER_MUTATIONS)
@pytest.mark.parametrize(("crossover", "rate"), [("pmx", 0.7), ("ox", 0.4), ("ox", 1), ("pmx", 0)])
def test_all_operators_keep_the_order_whole(ships, mutation, crossover, rate):
    instance = pbap.generate(ships=ships, berths=3, seed=1, congestion=1.5)
    given = {"mutation": mutation, "crossover": crossover, "crossover_rate": rate}
    params = settle(MEMETIC, given | {"chromosome": "order", "improvement_rate": 0.02})
    found = search(as_problem(instance), params, 0, Budget(300))
    score = check_plan(instance, found.plan, "constrained")
    assert (score.feasible, score.objective, found.evaluations) == (True, found.curve[-1, 1], 300)


def test_tracing_does_not_change_the_result():
    given = {"algorithm": "sga", "params": {"chromosome": "order"}, "evaluations": 900}
    instance = pbap.generate(ships=30, berths=3, seed=1)
    traced = pbap.solve(instance, trace=True, **given)
    assert traced.trace["best"].iloc[-1] == pbap.solve(instance, **given).objective
    assert len(traced.trace) == 30
    assert 0.5 < traced.trace["diversity"].iloc[0] < 1


def test_sga_beats_first_come_first_served_on_two_hundred_ships(samples):
    instance = pbap.load_instance(samples / "benchmarks/kramer/f200x15-01.txt")
    params = settle(SGA, {"chromosome": "order", "selection": "tournament"})
    found = search(as_problem(instance), params, 0, Budget(300_000))
    score = check_plan(instance, found.plan, "constrained")
    assert score.feasible
    assert score.objective < pbap.solve(instance, algorithm="fcfs").objective
