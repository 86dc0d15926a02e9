import csv
import math
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap import Berth, Instance, Ship
from pbap.formats.generator import generate
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.paper import paper_case
from pbap.solvers.contract import Bound, is_optimal
from pbap.solvers.models import BOUND_REVISION, lower_bound
from tests.solvers.berths.brute_force import all_plans, optimum
from tests.strategies import instances

OPTIMA = [
    *(224861.4, 232283.4, 225443.4, 224861.4, 224911.4),
    *(224753.4, 223613.4, 224991.4, 225167.4, 224861.4),
]


def rescaled(instance, factor=1.0, offset=0.0):
    def moment(time):
        return None if time is None else offset + time * factor

    def durations(times):
        return tuple(None if time is None else time * factor for time in times)

    ships = tuple(
        replace(
            ship,
            arrival=moment(ship.arrival),
            deadline=moment(ship.deadline),
            handling=durations(times),
        )
        for ship, times in zip(instance.ships, instance.handling, strict=True)
    )
    berths = tuple(
        replace(b, opens=moment(b.opens), closes=moment(b.closes)) for b in instance.berths
    )
    return replace(instance, ships=ships, berths=berths)


def assert_true_bound(instance, formulation="constrained"):
    bound, best = lower_bound(instance, formulation), optimum(instance, formulation)
    if best is None:
        assert not bound.exact
        assert bound.value <= min(score.objective for _, score in all_plans(instance, formulation))
    else:
        assert 0 <= bound.value <= best
        assert not bound.exact or is_optimal(best, bound)


@pytest.mark.parametrize("case", range(1, 11))
def test_the_papers_cases_are_solved_exactly(case):
    assert lower_bound(paper_case(case)) == (OPTIMA[case - 1], True)
    unconstrained = 223613.4 if case == 7 else 224753.4
    assert lower_bound(paper_case(case), "unconstrained") == (unconstrained, True)


@settings(max_examples=100)
@given(instances(max_ships=5, max_berths=2), st.sampled_from(["constrained", "unconstrained"]))
def test_the_bound_never_exceeds_the_optimum(instance, formulation):
    assert_true_bound(instance, formulation)


@settings(max_examples=100)
@given(
    instances(max_ships=4, max_berths=3),
    st.sampled_from([1, 1 / 60, 1 / 7, math.pi, 1e-5, 86_400]),
    st.sampled_from([0, 8760.25, 1.7e9, 9e11]),
)
def test_the_bound_is_true_in_any_unit_and_from_any_origin(instance, factor, offset):
    assert_true_bound(rescaled(instance, factor, offset))


@given(instances(max_ships=5, max_berths=2))
def test_equal_ships_that_all_wait_from_the_start_are_solved_exactly(instance):
    ships = tuple(replace(ship, weight=3, deadline=None) for ship in instance.ships)
    berths = tuple(replace(b, opens=b.opens + 40, closes=None) for b in instance.berths)
    static = replace(instance, ships=ships, berths=berths)
    assert lower_bound(static) == (optimum(static), True)


def test_the_assignment_may_fill_a_berth_that_first_come_first_served_hardly_uses():
    blocker = Ship("blocker", 0, 1000, allowed_berths=("fast",))
    ships = (blocker, *(Ship(str(n), 0, (1, 100)) for n in range(5)))
    instance = Instance("blocked", ships, (Berth("fast"), Berth("slow")))
    assert lower_bound(instance) == (1 + 2 + 3 + 4 + 5 + 1005, True)


def test_a_deadline_that_the_assignment_breaks_raises_the_bound():
    ships = (Ship("short", 0, 1), Ship("long", 0, 10, deadline=10))
    assert lower_bound(Instance("pair", ships, (Berth("1"),))).value == 21


@pytest.mark.parametrize(("factor", "offset"), [(1 / 60, 4000.0), (0.1, 0.0), (3600, 1.7e9)])
def test_the_bound_is_as_strong_in_hours_or_seconds(factor, offset):
    instance = generate(ships=20, berths=3)
    expected = lower_bound(instance).value * factor
    assert is_optimal(expected, lower_bound(rescaled(instance, factor, offset)))


def test_times_on_no_grid_cost_the_bound_little():
    instance = generate(ships=20, berths=3)
    ratio = lower_bound(rescaled(instance, math.pi)).value / math.pi / lower_bound(instance).value
    assert 0.98 < ratio <= 1


def test_years_of_empty_time_cost_the_bound_nothing():
    week = generate(ships=12, berths=2)
    later = tuple(replace(s, name=f"{s.name}b", arrival=s.arrival + 1e11) for s in week.ships)
    assert lower_bound(replace(week, ships=week.ships + later)).value == 2 * lower_bound(week).value


def test_a_plan_one_unit_above_the_bound_is_not_optimal():
    assert is_optimal(1e9, Bound(1e9, False))
    assert not is_optimal(1e9 + 1, Bound(1e9, False))


def test_bounds_change_only_with_the_revision():
    found = [
        lower_bound(generate(ships=40, berths=4, seed=1)).value,
        lower_bound(generate(ships=30, berths=2, seed=2, congestion=3)).value,
        lower_bound(rescaled(generate(ships=15, berths=2, seed=3), math.e)).value,
    ]
    assert (BOUND_REVISION, found) == (1, pytest.approx([2017, 5792, 2434.97568873], rel=1e-9))


def test_importing_the_bounds_loads_no_heavy_library():
    code = "import sys, pbap.solvers.berths.bounds.reference; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy"} & set(loaded)


@pytest.mark.parametrize("stride", [15, pytest.param(1, marks=pytest.mark.slow)])
def test_the_bound_matches_the_reference_on_the_public_sets(samples, stride):
    folder = samples / "benchmarks"
    for row in list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))[::stride]:
        bound = lower_bound(load_instance(folder / row["set"] / row["file"]))
        assert 0.999 * float(row["lower"]) <= bound.value <= float(row["upper"]), row["file"]
