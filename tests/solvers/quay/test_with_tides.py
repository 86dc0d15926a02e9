"""The solvers and the bound with tides, against brute force."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import pbap
from pbap import Berth, InputError, Instance, Ship, Tide
from pbap.problem.plan import Visit
from pbap.problem.timetable import Entry, Timetable, check_timetable
from pbap.solvers.models import arrays_of, lower_bound
from pbap.solvers.quay.bounds.simple import cost_step
from tests.solvers.quay.bounds.brute_force import stretched
from tests.solvers.quay.test_later_rules import check_against_brute_force, run, with_later_rules
from tests.support import ROOT

SLOW = pytest.mark.slow  # the searches are compiled anew for tides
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


@SLOW
@pytest.mark.parametrize(("seeds", "ships"), [(range(200), 3), (range(200, 500), 4)])
def test_no_bound_exceeds_the_optimum_and_no_plan_beats_it(seeds, ships):
    cases, tight, solved = check_against_brute_force(seeds, ships, with_tides)
    assert cases > 60 and tight > 0.8 * cases and solved > 0.9 * cases


def test_heights_on_plain_berths_against_every_order():
    """The windows open at fractions, and all other times are whole."""
    rng, tight = random.Random(1), 0
    tides = tuple(
        Tide(time=6.2 * n, height=n % 2 * 4, type=("low", "high")[n % 2]) for n in range(40)
    )
    for _ in range(12):
        ships = tuple(
            Ship(
                str(n),
                rng.randint(0, 9),
                rng.randint(1, 9),
                draught=rng.uniform(9, 13.5),
                channel_depth=10,
            )
            for n in range(5)
        )
        port = Instance("port", ships, (Berth("1"),), tides=tides)
        plans = (Timetable(tuple(Entry(n, "1") for n in order)) for order in permutations("01234"))
        best = min(check_timetable(port, plan)[1].objective for plan in plans)
        decoded = (pbap.decode(arrays_of(port), order) for order in permutations(range(5)))
        assert min(plan.objective for plan in decoded) == pytest.approx(best)
        bound = lower_bound(port)
        assert bound.value <= best * (1 + 1e-10)
        assert not bound.exact or bound.value == pytest.approx(best)
        tight += bound.value > 0.9 * best
    assert tight >= 10


def test_the_step_between_objectives_heeds_the_tides():
    def step(start):
        tides = (Tide(start, 20.3),)
        port = Instance("port", (Ship("A", 0, 4, tidal="out"),), (Berth("1"),), tides=tides)
        return cost_step(port, [4])

    assert (step(8), step(6), step(6.1)) == (4, 2, 0)


@pytest.mark.parametrize("tidal", WAYS[1:])
@pytest.mark.parametrize("name", ["fcfs", *(pytest.param(n, marks=SLOW) for n in ("sga", "lns"))])
def test_a_queue_that_outlasts_the_table_is_infeasible(tidal, name):
    ships = tuple(Ship(str(number), 0, 11, tidal=tidal) for number in range(4))
    port = Instance("port", ships, (Berth("1"),), tides=WINDOWS)
    score = run(port, name, 0.0, 60).score
    assert score.violations and {found.rule for found in score.violations} == {"tide_table"}
    if name == "lns":
        with pytest.raises(InputError, match=r"tides ends too early\. lns found no plan .* ship '"):
            pbap.solve(port, evaluations=60)


@SLOW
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


@SLOW
def test_a_replan_moves_a_ship_onto_the_tide_and_lets_another_go_first():
    ships = (Ship("Alder", 4, 5, tidal="both"), Ship("Birch", 4, 6))
    port = Instance("port", ships, (Berth("1"),), tides=WINDOWS)
    found = run(port, "lns", 0.0, start=[Visit(0, 0, 4, 9), Visit(1, 0, 9, 15)])
    assert found.plan.visits(port) == [Visit(1, 0, 4, 10), Visit(0, 0, 12, 24)]
    assert lower_bound(port).value == 26
    with pytest.raises(InputError, match="has tides, which exact does not support"):
        pbap.solve(port, algorithm="exact")


@SLOW
def test_lns_fits_a_table_that_leaves_hardly_any_room():
    arrivals = 71, 55, 49, 109, 100, 15, 89, 52, 6, 145, 87, 3, 59, 59, 49, 47, 19, 115
    lengths = 0.8864, 1.2342, 1.2676, 1.7612, 1.784, 1.6136, 1.9598, 1.643, 1.9313, 1.4306
    lengths += 1.8133, 1.844, 0.9304, 1.8966, 1.4055, 0.2522, 0.641, 0.9741
    ships = tuple(
        Ship(
            str(n),
            arrival,
            15 if size > 1.3 else 12 if size > 0.85 else 7,
            length=size,
            tidal="out",
        )
        for n, (arrival, size) in enumerate(zip(arrivals, lengths, strict=True))
    )
    tides = tuple(Tide(round(6.4 + 12.5 * n), round(12.7 + 12.5 * n)) for n in range(14))
    port = Instance("port", ships, (Berth("Q", length=3, continuous=True),), tides=tides)
    score = run(port, "lns", 516.0, 500_000).score
    assert score.feasible and score.objective == 516  # CP-SAT proves this


@SLOW
def test_a_users_mutation_runs_with_tides():
    ships = (Ship("Alder", 4, 5, tidal="both"), Ship("Birch", 4, 6))
    port = Instance("port", ships, (Berth("1"),), tides=WINDOWS)
    params = {"mutation": f"{ROOT}/docs/examples/my_operators.py:scramble"}
    assert pbap.solve(port, algorithm="sga", params=params, evaluations=200).objective == 26
