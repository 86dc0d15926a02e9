import csv
import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap import Berth, Budget, Instance, Ship
from pbap.formats.generator import generate
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.paper import paper_case
from pbap.problem.checker import check_plan
from pbap.solvers import annealing
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths import fcfs
from pbap.solvers.berths.lns import search as lns
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.contract import is_optimal
from pbap.solvers.models import lower_bound
from pbap.solvers.run import run_search
from tests.solvers.berths.brute_force import all_plans, lateness
from tests.strategies import instances


def run(
    instance,
    evaluations=3000,
    *,
    seed=0,
    bound=0.0,
    search=lns.search,
    formulation="constrained",
    unit="evaluations",
    **params,
):
    problem = as_problem(instance, formulation, bound)
    return run_search(
        search, instance, formulation, problem, params, seed, Budget(evaluations, unit)
    )


def starting_from(plan):
    return lambda *arguments: lns.improve(*arguments, start=plan)


@settings(max_examples=100)
@given(instances(max_ships=5, max_berths=3), st.sampled_from(["constrained", "unconstrained"]))
def test_it_finds_the_least_late_plan_and_of_those_the_best(instance, formulation):
    plans = all_plans(instance, formulation)
    best = min((lateness(instance, plan), score.objective) for plan, score in plans)
    found = run(instance, 10_000, formulation=formulation)
    assert (lateness(instance, found.plan), found.score.objective) == best


@given(
    instances(max_ships=25),
    st.fixed_dictionaries(
        {p.name: st.sampled_from([p.low, p.default, p.high]) for p in BUILT_IN["lns"].parameters}
    ),
    st.sampled_from([1, 2, 3, 500]),
)
def test_any_setting_gives_a_checked_plan_and_a_falling_curve(instance, params, evaluations):
    found = run(instance, evaluations, **params)
    assert found.evaluations == evaluations or found.score.objective == 0
    assert (len(found.curve) > 0) == found.score.feasible
    assert (np.diff(found.curve[:, 0]) > 0).all()
    assert (np.diff(found.curve[:, 1]) < 0).all()


@pytest.mark.parametrize("case", range(1, 11))
def test_it_stops_at_the_optimum_of_the_papers_cases(case):
    best = lower_bound(paper_case(case)).value
    found = run(paper_case(case), 10**9, bound=best)
    assert found.score.objective == best
    assert found.evaluations == found.curve[-1, 0] < 10_000


def test_the_result_does_not_depend_on_the_slices(monkeypatch):
    instance = generate(ships=60, berths=5)
    whole = run(instance)
    monkeypatch.setattr(annealing, "SLICE_SECONDS", 0.0)
    sliced = run(instance)
    assert sliced.plan == whole.plan
    assert np.array_equal(sliced.curve, whole.curve)


def test_the_unit_of_time_and_of_weight_makes_no_difference():
    instance = generate(ships=60, berths=5)
    ships = tuple(
        replace(
            s,
            arrival=s.arrival * 64,
            weight=s.weight * 8192,
            handling=tuple(h and h * 64 for h in s.handling),
        )
        for s in instance.ships
    )
    assert run(replace(instance, ships=ships)).plan == run(instance).plan


def test_a_budget_in_seconds_ends_by_the_clock(monkeypatch):
    readings = itertools.count()
    clock = SimpleNamespace(perf_counter=lambda: next(readings) / 1000)
    monkeypatch.setattr(lns, "time", clock)
    monkeypatch.setattr(annealing, "time", clock)
    assert run(generate(ships=30, berths=3), 0.3, unit="seconds").evaluations > 50
    assert 300 <= next(readings) <= 310


def test_a_large_instance_gets_a_plan_however_short_the_time():
    assert run(generate(ships=2500, berths=20), 1e-6, unit="seconds").score.feasible


def test_2500_ships_get_a_far_better_plan_than_first_come_first_served():
    instance = generate(ships=2500, berths=20)
    assert run(instance).score.objective < 0.8 * run(instance, search=fcfs.search).score.objective


def test_it_meets_deadlines_that_leave_little_room():
    instance = generate(ships=80, berths=5)
    unweighted = replace(
        instance, ships=tuple(replace(s, weight=1 / s.weight) for s in instance.ships)
    )
    ends = {visit.ship: visit.end for visit in run(unweighted).plan.visits(unweighted)}
    ships = tuple(replace(ship, deadline=ends[n] + 8) for n, ship in enumerate(instance.ships))
    tight = replace(instance, ships=ships)
    assert not run(tight, 2).score.feasible
    assert run(tight, 30_000).score.feasible


def test_one_hopeless_deadline_does_not_spoil_the_rest_of_the_plan():
    instance = generate(ships=60, berths=5)
    hopeless = replace(
        instance, ships=(*instance.ships, Ship("late", 10_000, 5, weight=0, deadline=10_001))
    )
    found = run(hopeless, 30_000)
    assert [violation.ship for violation in found.score.violations] == ["late"]
    assert found.score.objective < 1.02 * run(instance, 30_000).score.objective


@given(instances(max_ships=12), st.integers(1, 200))
def test_improving_never_makes_a_plan_worse(instance, evaluations):
    start = run(instance, 50, seed=1)
    found = run(instance, evaluations, search=starting_from(start.plan), temperature=100)
    before, after = ((lateness(instance, r.plan), r.score.objective) for r in (start, found))
    assert after < before or found.plan == start.plan


def test_improving_places_ships_that_are_missing_repeated_or_barred(tiny):
    found = run(tiny, 1, search=starting_from(QueuePlan(((1, 1), (2, 1)))))
    assert sorted(found.plan.queues[0] + found.plan.queues[1]) == [0, 1, 2]
    assert 2 in found.plan.queues[0]


def test_improving_leaves_ships_at_their_berth_where_another_is_no_better():
    ships = tuple(Ship(str(n), arrival=100 * n, handling=5) for n in range(12))
    late_pair = (
        Ship("long", 2000, 50, allowed_berths=("1",)),
        Ship("short", 2000, 1, allowed_berths=("1",)),
    )
    instance = Instance("calm", ships + late_pair, (Berth("1"), Berth("2"), Berth("3")))
    start = QueuePlan(((0, 3, 6, 9, 12, 13), (1, 4, 7, 10), (2, 5, 8, 11)))
    found = run(instance, search=starting_from(start))
    assert found.plan == QueuePlan(((0, 3, 6, 9, 13, 12), *start.queues[1:]))
    assert found.score.objective < check_plan(instance, start).objective


def test_results_change_only_with_the_revision():
    instance = generate(ships=50, berths=4, seed=1)
    due = replace(
        instance, ships=tuple(replace(s, deadline=s.arrival + 90) for s in instance.ships)
    )
    runs = [run(instance), run(instance, seed=1, berths=2), run(due)]
    found = [(r.score.objective, int(r.curve[:, 0].sum())) for r in runs]
    assert (BUILT_IN["lns"].revision, found) == ("1", [(2575, 1865), (2575, 3547), (2578, 5723)])


def test_no_plan_beats_a_reference_bound_and_cordeau_is_proven(samples):
    folder = samples / "benchmarks"
    rows = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    for row in rows[:3] + rows[3::8]:
        instance, lower = load_instance(folder / row["set"] / row["file"]), float(row["lower"])
        found = run(instance, 150_000 if row in rows[:3] else 30_000, bound=lower)
        assert found.score.feasible
        assert lower <= found.score.objective <= 1.04 * lower, row["file"]
        if row["set"] == "cordeau_i3":
            assert is_optimal(found.score.objective, lower_bound(instance))
