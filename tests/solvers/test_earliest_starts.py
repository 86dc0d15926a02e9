"""Earliest starts hold in every built-in solver, and the bounds stay true."""

import math
import random
from dataclasses import replace
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pbap
from pbap import Berth, Budget, InputError, Instance, Ship
from pbap.solvers.catalog import BUILT_IN, find_solver
from pbap.solvers.earliest_starts import with_fixed_cost
from pbap.solvers.models import arrays_of, lower_bound, model_of, pack_plan, unpack_plan
from pbap.solvers.parameters import settle
from pbap.solvers.run import run_search

CLOSE = 1e-10


def small_port(seed):
    """Plain berths in whole hours, with earliest starts that are mostly between those."""
    rng = random.Random(seed)
    unit = rng.choice([1, 0.25, 0.01, 1 / 3, 1 / 7])
    berths = (
        Berth("N", opens=rng.choice([0, 2])),
        Berth("S", closes=rng.choice([None, 20]), accepts=rng.choice([None, ("tanker",)])),
    )
    ships = []
    for number in range(rng.randint(2, 5)):
        arrival = rng.randint(0, 5)
        earliest = unit * round(rng.uniform(0, 9) / unit)
        ships.append(
            Ship(
                f"S{number}",
                arrival,
                (rng.randint(1, 6), rng.randint(1, 6)),
                weight=rng.choice([0, 1, 1, 3]),
                deadline=rng.choice([None, None, None, arrival + 12]),
                earliest_start=earliest if not number or rng.random() < 0.7 else None,
                approach=rng.choice([0, 0, 5 * unit]),
                type=rng.choice([None, "tanker", "tanker"]),
            )
        )
    return Instance("small", tuple(ships), berths)


def optimum(port):
    """Tries every plan, from the ships' own fields alone. It is inf if none is feasible."""

    def queue_cost(place, queue):
        berth, total = port.berths[place], 0.0
        end = berth.opens
        for ship in queue:
            end = max(end, ship.arrival + ship.approach, ship.earliest_start or 0)
            end += ship.handling[place]
            late = end > min(ship.deadline or math.inf, berth.closes or math.inf) + 1e-9
            if late or (berth.accepts and ship.type not in berth.accepts):
                return math.inf
            total += ship.weight * (end - ship.arrival)
        return total

    def best_at(place, choice):
        here = [ship for ship, at in zip(port.ships, choice, strict=True) if at == place]
        return min(queue_cost(place, queue) for queue in permutations(here))

    choices = product(range(2), repeat=len(port.ships))
    return min(best_at(0, choice) + best_at(1, choice) for choice in choices)


def run(port, name, bound=0.0, **params):
    solver, model = BUILT_IN[name], model_of(port)
    setting = settle(solver.parameters, params)
    solver.check(model, port, setting)
    problem = arrays_of(port, lower_bound=bound)
    return run_search(solver.load(model), port, "constrained", problem, setting, 0, Budget(600))


@pytest.mark.parametrize(
    ("name", "params"),
    [*((name, {}) for name in BUILT_IN), ("sga", {"chromosome": "order"})],
)
def test_against_brute_force(name, params):
    reached = 0
    for seed in range(60):
        port = small_port(seed)
        best, bound = optimum(port), lower_bound(port)
        found = run(port, name, bound.value, **params)
        assert bound.value <= float(f"{best:.12g}"), seed
        assert not bound.exact or best <= bound.value * (1 + CLOSE), seed
        assert (found.bound or 0) <= best * (1 + CLOSE), seed
        if found.score.feasible:
            assert found.score.objective >= best * (1 - CLOSE), seed
            assert (found.curve[:, 1] >= best * (1 - CLOSE)).all(), seed
            reached += found.score.objective <= best * (1 + CLOSE)
        else:
            reached += best == math.inf
    assert reached == 60 if name in ("lns", "exact") else reached > 20


def test_exact_proves_it_without_the_usual_bound():
    ports = [port for port in map(small_port, range(30)) if optimum(port) < math.inf]
    on_a_grid = [
        port for port in ports if all(round(3600 * at, 6) % 1 == 0 for at in port.ready_times)
    ]
    assert len(on_a_grid) > 15
    for port in on_a_grid:
        found = run(port, "exact")
        assert found.bound == found.score.objective == pytest.approx(optimum(port))


def test_plans_and_bounds_are_as_good_as_for_ships_that_arrive_that_late():
    later = pbap.generate(ships=25, berths=3, seed=1)
    later = replace(later, ships=tuple(replace(s, arrival=s.arrival + 2) for s in later.ships))
    ships = (replace(ship, arrival=ship.arrival - 2, approach=2) for ship in later.ships)
    port, fixed = replace(later, ships=tuple(ships)), 2 * sum(s.weight for s in later.ships)
    assert lower_bound(port).value == pytest.approx(lower_bound(later).value + fixed)
    found, plain = run(port, "lns"), run(later, "lns")
    assert len(plain.curve) > 1
    assert found.curve == pytest.approx(plain.curve + np.array([0, fixed]))
    stored = unpack_plan(pack_plan(model_of(port), found.plan))
    assert stored.visits(port) == plain.plan.visits(later)


def test_two_roundings_do_not_lift_a_bound_past_the_optimum():
    port = Instance("thirds", (Ship("A", 0, 11 / 3, earliest_start=2 / 3),), (Berth("N"),))
    assert with_fixed_cost(port, 3.66666666667) == 4.33333333333
    assert with_fixed_cost(replace(port, ships=(Ship("A", 0, 1, approach=0.2),)), 10.1) == 10.3


@pytest.mark.parametrize("berth", [Berth("N"), Berth("N", length=100, continuous=True)])
@pytest.mark.parametrize(("start", "kept"), [(1, False), (2.5, True)])
def test_a_start_plan_is_kept_only_if_it_heeds_them(berth, start, kept):
    ships = (Ship("A", 0, 4, length=50, earliest_start=2.5),)
    plan = pd.DataFrame({"ship": ["A"], "berth": ["N"], "start": [start], "position": [20]})
    found = pbap.solve(Instance("port", ships, (berth,)), start_from=plan, evaluations=50)
    assert (found.objective, found.optimal, found.start.feasible) == (6.5, True, kept)


@pbap.tunable(models=["berths", "quay"])
def mine(problem, seed, budget):
    return pbap.decode(problem, [0])


@pytest.mark.parametrize(
    ("fields", "feature"),
    [
        ({"earliest_start": 1}, "earliest starts"),
        ({"preferred_berth": "N", "berth_cost": 1}, "preferred berths"),
    ],
)
def test_a_users_algorithm_refuses_by_name(fields, feature):
    port = Instance("port", (Ship("A", 0, 4, **fields),), (Berth("N"),))
    message = f"has {feature}, which mine does not support. Choose another algorithm.$"
    with pytest.raises(InputError, match=message):
        find_solver(mine, Path()).check(model_of(port), port, {})
