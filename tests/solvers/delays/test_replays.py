import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pbap
from pbap import Berth, Berthing, Closure, InputError, Instance, Ship, Tide
from pbap.problem.checker import check_plan
from pbap.problem.clock import Clock
from pbap.problem.instance import without_tides
from pbap.problem.plan import Visit
from pbap.problem.stay_rules import needed_time
from pbap.solvers.delays import order as order_module
from pbap.solvers.delays.expected import delay_metrics, kept_blocks
from pbap.solvers.delays.keeping import keep_plan
from pbap.solvers.delays.order import order_of
from pbap.solvers.delays.replanning import Planner
from pbap.solvers.delays.scenarios import Delays, in_scenario, scenario_blocks
from pbap.solvers.delays.tally import Tally
from pbap.solvers.timed_plan import TimedPlan

ROUGH = Delays(late_mean=1, late_sd=6, handling_sd=0.3, scenarios=11)
PLANNER = Planner("constrained", seed=0)


def mixed_instance(seed):
    """Returns an instance with every rule."""
    rng = random.Random(seed)
    berths = (
        Berth("Quay", length=700, continuous=True, clearance=15, changeover=0.5, cranes=7),
        Berth("Pier", opens=3, length=500, continuous=True, changeover=rng.choice([0, 1])),
        Berth("Jetty", opens=2, closes=90, changeover=1.5),
    )
    ships = [
        Ship("early", 0, 9, length=150, min_cranes=2, locked=Berthing("Quay", 1, 300)),
        Ship("booked", 10, 5, length=150, approach=9, tidal="both", locked=Berthing("Jetty", 14)),
    ]
    for number in range(16):
        arrival, handling = rng.uniform(0, 30), rng.uniform(2, 12)
        ship = Ship(
            str(number),
            arrival,
            handling,
            weight=rng.choice([1, 2.5]),
            length=rng.randrange(100, 300),
            deadline=rng.choice([None, arrival + 40]),
            crane_hours=2 * handling,
            max_cranes=rng.randint(1, 4),
            due=rng.choice([None, arrival + 12]),
            delay_cost=2,
            waiting_cost=rng.choice([0, 0.5]),
            preferred_position=rng.randrange(400),
            position_cost=0.01,
            earliest_start=rng.choice([None, arrival + 3]),
            approach=rng.choice([0, 1.5]),
            preferred_berth="Pier",
            berth_cost=rng.choice([0, 2]),
            tidal=("no", "in", "out", "both")[number % 4],
        )
        ships.append(ship)
    closures = (Closure("Quay", 20, 26, 0, 250), Closure("Pier", 15, 18), Closure("Jetty", 30, 35))
    tides = tuple(Tide(12.4 * number + 3, 12.4 * number + 10) for number in range(99))
    return Instance("mixed", tuple(ships), berths, Clock("hours"), closures, tides)


def on_the_tide(instance, time, bound):
    return min(max(time, t.start) for t in instance.tides if time <= t.end) if bound else time


def plain_replay(instance, visits, arrivals, factors):
    """Returns the starts by ship. It compares each ship with every one before it."""
    done = []
    for visit in sorted(visits, key=lambda visit: visit.start):
        ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
        stay = needed_time(instance, visit.ship, visit.berth, visit.cranes) * factors[visit.ship]
        start = max(arrivals[visit.ship] + ship.approach, ship.earliest_start or 0, berth.opens)
        if ship.locked:
            start = ship.locked.start
        for other in (other for other in done if other.berth == visit.berth):
            left, right = sorted((visit, other), key=lambda one: one.position or 0)
            if not berth.continuous or (
                left.position + instance.ships[left.ship].length + berth.clearance
                > right.position + 1e-6
            ):
                start = max(start, other.end + berth.changeover)
            elif berth.cranes and left.first_crane + left.cranes > right.first_crane:
                start = max(start, other.end)
        inward = ship.tidal in ("in", "both") and not (ship.locked and start == ship.locked.start)
        outward = ship.tidal in ("out", "both")
        start = on_the_tide(instance, start, inward)
        for closure in instance.closures:
            end = on_the_tide(instance, start + stay, outward)
            here = closure.position is None or (
                visit.position is not None
                and closure.position - ship.length < visit.position
                and visit.position < closure.position + closure.length
            )
            if closure.berth == berth.name and here and closure.start < end and start < closure.end:
                start = on_the_tide(instance, closure.end, ship.tidal in ("in", "both"))
        done.append(visit._replace(start=start, end=on_the_tide(instance, start + stay, outward)))
    return [visit.start for visit in sorted(done)]


def scenarios_of(instance, delays):
    for arrivals, factors in scenario_blocks(instance, delays):
        yield from zip(arrivals.T.tolist(), factors.T.tolist(), strict=True)


def score_of(instance, visits):
    return check_plan(instance, TimedPlan(tuple(visits)))


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_equals_a_plain_replay_that_passes_the_checker(seed):
    instance = mixed_instance(seed)
    assert instance.features == order_module.FEATURES
    visits = pbap.solve(instance, algorithm="random", evaluations=3, seed=seed)._visits
    order = order_of(instance, visits)
    [block] = kept_blocks(instance, order, ROUGH)
    tally = Tally(instance, visits, ROUGH.scenarios)
    tally.add(order, block)
    broken = []
    for lane, (arrivals, factors) in enumerate(scenarios_of(instance, ROUGH)):
        starts = plain_replay(instance, visits, arrivals, factors)
        actual = in_scenario(instance, arrivals, factors)
        kept = keep_plan(actual, visits)
        assert block.starts[:, lane].tolist() == pytest.approx(starts)
        assert [visit.start for visit in sorted(kept)] == pytest.approx(starts)
        score = score_of(actual, kept)
        assert block.costs[lane] == pytest.approx(score.objective)
        broken += [violation.rule for violation in score.violations]
    assert set(broken) <= {"deadline", "closing", "lock"}
    for rule in ("deadline", "closing", "lock"):
        assert tally.means()[rule].sum() * ROUGH.scenarios == pytest.approx(broken.count(rule))


@pytest.mark.parametrize("seed", range(3))
def test_with_no_errors_a_plan_of_lns_costs_what_was_planned(seed):
    instance = pbap.generate(ships=30, berths=4, seed=seed)
    solution = pbap.solve(instance, evaluations=500)
    metrics = delay_metrics(instance, solution._visits, Delays(scenarios=2))
    assert metrics == {"expected": solution.objective, "p90": solution.objective}


def test_scenarios_have_the_errors_that_were_asked_for():
    ships = (Ship("A", 6000, 60), Ship("B", 0, 60), Ship("C", 9, 1, locked=Berthing("1", 9)))
    instance = Instance("port", ships, (Berth("1"),), Clock("minutes"))
    delays = Delays(late_mean=1, late_sd=6, handling_sd=0.5, scenarios=20_000)
    arrivals, factors = map(np.hstack, zip(*scenario_blocks(instance, delays), strict=True))
    assert (arrivals[0].mean(), arrivals[0].std()) == pytest.approx((6060, 360), abs=8)
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.5), abs=0.01)
    assert arrivals[1].min() == 0
    assert set(arrivals[2]) == {9}
    [(fewer, _)] = scenario_blocks(instance, replace(delays, scenarios=5))
    assert (fewer == arrivals[:, :5]).all()


def test_errors_from_a_history_stay_in_their_pairs():
    instance = Instance("port", (Ship("A", 10, 1),), (Berth("1"),))
    delays = Delays(history=((2, 1.5), (-1, 0.5)), scenarios=50)
    drawn = {(arrival, factor) for [arrival], [factor] in scenarios_of(instance, delays)}
    assert drawn == {(12, 1.5), (9, 0.5)}


def test_a_rule_that_a_replay_does_not_know_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(order_module, "FEATURES", order_module.FEATURES - {"closures"})
    with pytest.raises(InputError, match="has closures, which a replay cannot heed"):
        keep_plan(mixed_instance(0), [])


@pytest.mark.parametrize("tides", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(4))
def test_planning_again_keeps_every_rule(seed, tides):
    instance = mixed_instance(seed) if tides else without_tides(mixed_instance(seed))
    visits = pbap.solve(instance, evaluations=200)._visits
    actual = in_scenario(instance, *next(scenarios_of(instance, replace(ROUGH, seed=seed))))
    happened = PLANNER.follow(instance, actual, visits, 5).visits
    for plan in (happened, PLANNER.hindsight(actual, happened, evaluations=200)):
        rules = {violation.rule for violation in score_of(actual, plan).violations}
        assert rules <= {"deadline", "closing", "lock"}


@pytest.mark.parametrize("tides", [False, pytest.param(True, marks=pytest.mark.slow)])
@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.booleans(), st.integers(0, 50), st.integers(2, 17), st.floats(-15, 15))
def test_the_planner_knows_only_the_past(tides, on_quays, seed, ship, change):
    instance = mixed_instance(seed) if on_quays else pbap.generate(ships=18, berths=3, seed=seed)
    instance = instance if tides else without_tides(instance)
    visits = pbap.solve(instance, algorithm="fcfs")._visits
    arrivals, factors = next(scenarios_of(instance, replace(ROUGH, seed=seed)))
    changed = list(arrivals)
    changed[ship] = max(0.0, arrivals[ship] + change)
    moment = min(arrivals[ship], changed[ship])

    def until_then(times):
        happened = PLANNER.follow(instance, in_scenario(instance, times, factors), visits, 6).visits
        return sorted(visit[:6] for visit in happened if visit.start < moment)

    assert until_then(changed) == until_then(arrivals)


def test_delays_that_outlast_the_table_of_tides_are_refused():
    instance = Instance("port", (Ship("A", 0, 5, tidal="in"),), (Berth("1"),), tides=(Tide(0, 3),))
    visits = [Visit(0, 0, 0, 5)]
    assert delay_metrics(instance, visits, Delays(late_mean=3))["expected"] == 5
    with pytest.raises(InputError, match="ends too early for ship 'A' once it is delayed"):
        delay_metrics(instance, visits, Delays(late_mean=3.5))
