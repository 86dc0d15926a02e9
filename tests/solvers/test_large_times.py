"""Bounds where one step of floating point is 3e-5, against the best of all orders."""

import random
from dataclasses import replace
from itertools import permutations

import pytest

import pbap
from pbap import Berth, Berthing, Closure, Instance, Ship
from pbap.problem.checker import check_plan
from pbap.solvers.models import arrays_of, lower_bound

ORIGIN = 1.7e11


def port(kind, seed):
    """On a quay, some ship can be gone just in time for a deadline, a closure or a locked ship."""
    rng = random.Random(seed)
    ships = [
        Ship(
            str(number),
            ORIGIN + rng.randint(0, 30) / 10 * (kind != "static"),
            rng.randint(10, 40) / 10,
            length=rng.choice([3, 6]),
        )
        for number in range(4)
    ]
    if kind in ("static", "berths"):
        return Instance(kind, tuple(ships), (Berth("A"), Berth("B")))
    end = max(ship.arrival + ship.handling for ship in ships)
    if kind == "deadline":
        ships[0] = replace(ships[0], deadline=ships[0].arrival + ships[0].handling)
    if kind == "lock":
        ships.append(Ship("locked", ORIGIN, 50, length=10, locked=Berthing("A", end, 0)))
    closures = (Closure("A", end, end + 50),) if kind == "closure" else ()
    quay = Berth("A", length=10, continuous=True)
    return Instance(kind, tuple(ships), (quay,), closures=closures)


def best_known(instance):
    problem = arrays_of(instance)
    orders = permutations(range(len(instance.ships)))
    scores = [check_plan(instance, pbap.decode(problem, order)) for order in orders]
    return min(score.objective for score in scores if score.feasible)


@pytest.mark.parametrize("kind", ["static", "berths", "deadline", "closure", "lock"])
def test_the_bound_is_true_and_still_of_use(kind):
    for seed in range(8):
        instance = port(kind, seed)
        best, bound = best_known(instance), lower_bound(instance)
        assert 0.1 * best < bound.value < best
        assert not bound.exact


def test_exact_gives_the_rounding_away_and_says_so(caplog):
    instance = port("static", 0)
    found = pbap.solve(instance, algorithm="exact")
    assert 0.999 * found.objective < found.lower_bound < best_known(instance)
    assert "nearer origin" in caplog.text


def test_large_whole_times_keep_their_proof():
    ships = tuple(Ship(str(number), ORIGIN, 1 + number) for number in range(3))
    assert lower_bound(Instance("whole", ships, (Berth("A"),))) == (10, True)
