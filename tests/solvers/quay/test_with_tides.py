"""The solvers and the bound with tides, against brute force."""

import random
from dataclasses import replace

import numpy as np
import pytest

import pbap
from pbap import Berth, InputError, Instance, Ship, Tide
from pbap.problem.plan import Visit
from pbap.solvers.models import arrays_of, lower_bound
from pbap.solvers.quay.bounds.simple import cost_step
from tests.solvers.quay.bounds.brute_force import stretched
from tests.solvers.quay.test_later_rules import check_against_brute_force, run, with_later_rules

WAYS = ("no", "in", "out", "both")
WINDOWS = (Tide(0, 3), Tide(12, 15), Tide(24, 27))


def with_tides(port, seed):
    """Makes all times even and most tides odd. Some tables are short. Returns None if invalid."""
    rng = random.Random(seed)
    port = with_later_rules(port, seed) if seed % 3 == 0 else stretched(port, 2, 1, 0)
    tides, time = [], -1
    for _ in range(rng.choice([3, 6, 6])):
        start = time + rng.choice([2, 4, 5, 6])
        time = start + rng.choice([0, 2, 2, 4])
        tides.append(Tide(start, time))
    ships = tuple(replace(ship, tidal=rng.choice(WAYS)) for ship in port.ships)
    try:
        return replace(port, ships=ships, tides=tuple(tides))
    except InputError:
        return None


def test_no_bound_exceeds_the_optimum_and_no_plan_beats_it():
    cases, tight, solved = check_against_brute_force(range(60), 3, with_tides)
    assert cases > 20 and tight > 0.8 * cases and solved > 0.9 * cases


@pytest.mark.slow
def test_the_same_on_more_and_larger_instances():
    cases, tight, solved = check_against_brute_force(range(60, 400), 4, with_tides)
    assert cases > 100 and tight > 0.8 * cases and solved > 0.9 * cases


def test_the_step_between_objectives_heeds_the_tides():
    def step(start):
        tides = (Tide(start, 20.3),)
        port = Instance("port", (Ship("A", 0, 4, tidal="out"),), (Berth("1"),), tides=tides)
        return cost_step(port, [4])

    assert (step(8), step(6), step(6.1)) == (4, 2, 0)


@pytest.mark.parametrize("tidal", WAYS[1:])
@pytest.mark.parametrize("name", ["fcfs", "sga", "lns"])
def test_a_queue_that_outlasts_the_table_is_infeasible(tidal, name):
    ships = tuple(Ship(str(number), 0, 11, tidal=tidal) for number in range(4))
    score = run(Instance("port", ships, (Berth("1"),), tides=WINDOWS), name, 0.0, 60).score
    assert score.violations and {found.rule for found in score.violations} == {"tide_table"}


def test_a_search_keeps_within_the_table_although_that_costs():
    ships = (Ship("heavy", 0, 30, weight=100), Ship("deep", 1, 2, tidal="in"))
    port = Instance("port", ships, (Berth("1"),), tides=WINDOWS)
    for name in ("sga", "lns"):
        assert run(port, name, 0.0).score[::2] == (3302, ())


def test_a_long_queue_gets_the_same_places_with_and_without_notes_of_refusals():
    rng = random.Random(1)
    ships = tuple(
        Ship(
            str(n), n / 10, rng.choice([1, 2, 7]), length=rng.randint(1, 3), tidal=rng.choice(WAYS)
        )
        for n in range(400)
    )
    tides = tuple(Tide(12.4 * number, 12.4 * number + 4) for number in range(300))
    port = Instance("port", ships, (Berth("Q", length=4, continuous=True),), tides=tides)
    decoded = pbap.decode(arrays_of(port), np.arange(400))
    assert list(run(port, "fcfs", 0.0).plan.start) == list(decoded.start)


def test_a_replan_moves_a_ship_onto_the_tide_and_lets_another_go_first():
    ships = (Ship("Alder", 4, 5, tidal="both"), Ship("Birch", 4, 6))
    port = Instance("port", ships, (Berth("1"),), tides=WINDOWS)
    found = run(port, "lns", 0.0, start=[Visit(0, 0, 4, 9), Visit(1, 0, 9, 15)])
    assert found.plan.visits(port) == [Visit(1, 0, 4, 10), Visit(0, 0, 12, 24)]
    assert lower_bound(port).value == 26
    with pytest.raises(InputError, match="has tides, which exact does not support"):
        pbap.solve(port, algorithm="exact")
