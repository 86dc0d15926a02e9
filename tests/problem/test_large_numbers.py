"""Where floats are coarser than a millionth, the checker is still neither strict nor lax."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest

import pbap
from pbap import Berth, Berthing, Closure, Instance, Ship
from pbap.problem.checker import rounding_margin
from pbap.problem.timetable import Entry, Timetable, check_timetable, resolution_of

STEP = Decimal("0.01")
SIZES = [1_700_000_000, 170_000_000_000, 999_000_000_000]


def tight_plan(first, continuous, seed):
    """An instance, and rows (ship, start, end) in decimals that keep every rule to the digit."""
    rng = random.Random(seed)
    stay, changeover = STEP * rng.randrange(2, 300), STEP * rng.randrange(3)
    start = first + STEP * rng.randrange(100)
    ships, rows = [], []
    for name in map(str, range(30)):
        end = start + stay
        lock = Berthing("Q", float(start), 0) if rng.random() < 0.1 else None
        ships.append(Ship(name, first, float(stay), length=60, deadline=float(end), locked=lock))
        rows.append((name, start, end))
        start = end + changeover
    berth = Berth("Q", 0, float(end), 100, continuous=continuous, changeover=float(changeover))
    closure = Closure("Q", float(end), float(end + 5))
    return Instance("port", tuple(ships), (berth,), closures=(closure,)), rows


def score(instance, rows):
    entries = tuple(Entry(name, "Q", float(start), float(end), 0) for name, start, end in rows)
    resolution = resolution_of(time for entry in entries for time in (entry.start, entry.end))
    return check_timetable(instance, Timetable(entries, resolution))[1]


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("first", SIZES)
def test_a_tight_plan_passes_and_one_step_more_does_not(first, continuous):
    for seed in range(20):
        instance, rows = tight_plan(first, continuous, seed)
        found = score(instance, rows)
        assert found.violations == ()
        exact = sum(Fraction(end - first) for _, _, end in rows)
        assert exact - Fraction(found.objective) <= rounding_margin(instance)
        for shift in (-STEP, STEP):
            name, start, end = rows[-1]
            assert not score(instance, [*rows[:-1], (name, start + shift, end + shift)]).feasible


def test_the_table_of_a_tight_plan_shows_no_ship_as_late():
    instance, rows = tight_plan(SIZES[1], False, 0)
    with open("plan.csv", "w") as file:
        file.writelines(["ship,berth,start\n", *(f"{name},Q,{start}\n" for name, start, _ in rows)])
    checked = pbap.check(instance, "plan.csv")
    assert checked.feasible and not checked.plan["late"].any()


def test_ships_may_touch_far_along_a_quay():
    ships = tuple(Ship(name, 0, 1, length=0.3) for name in "AB")
    for hundredths in range(100):
        first = SIZES[1] + STEP * hundredths
        quay = Berth("Q", length=float(first + Decimal("0.6")), continuous=True)
        for second, feasible in (("0.3", True), ("0.29", False), ("0.31", False)):
            places = {"A": float(first), "B": float(first + Decimal(second))}
            entries = tuple(Entry(name, "Q", 0, 1, place) for name, place in places.items())
            _, found = check_timetable(Instance("port", ships, (quay,)), Timetable(entries))
            assert found.feasible == feasible


@pytest.mark.parametrize(("arrival", "handling"), [(100.1, 0.3), (SIZES[2], 7), (SIZES[1], 0.25)])
def test_bounds_give_nothing_away_where_times_are_small_or_add_exactly(arrival, handling):
    assert rounding_margin(Instance("port", (Ship("A", arrival, handling),), (Berth("Q"),))) == 0
