from itertools import product

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap.errors import InputError
from pbap.problem.berth import Berth, Closure
from pbap.problem.checker import SOFT_RULES, berth_violations, check_plan
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.problem.ship import Ship, cost_of
from pbap.solvers.arrays import as_problem
from pbap.solvers.quay.arrays import as_quay_problem
from pbap.solvers.quay.layout import crane_range, handling_time, new_layout
from pbap.solvers.quay.public_decode import decode
from tests.solvers.quay.ports import busy_quay, mixed_ports

FORMULATIONS = st.sampled_from(["constrained", "unconstrained"])


@settings(max_examples=60)
@given(mixed_ports(), FORMULATIONS)
def test_times_by_cranes_are_the_instances(instance, formulation):
    problem = as_quay_problem(instance, formulation)
    layout = new_layout(problem)
    layout = layout._replace(ships=layout.ships.view(np.recarray))
    for ship, berth in np.argwhere(problem.allowed).tolist():
        fewest, most = crane_range(layout.ships[ship], layout.berths.view(np.recarray)[berth])
        times = {q: handling_time(layout, ship, berth, q) for q in range(fewest, most + 1)}
        assert times == instance.times(ship, berth)


@settings(max_examples=300)
@given(mixed_ports(12), FORMULATIONS, st.integers(0, 99), st.booleans())
def test_every_order_gives_a_plan_that_passes_the_checker(instance, formulation, seed, counted):
    problem, rng = as_quay_problem(instance, formulation), np.random.default_rng(seed)
    cranes = rng.integers(problem.min_cranes, problem.max_cranes + 1) if counted else None
    plan = decode(problem, rng.permutation(len(instance.ships)), cranes)
    score = check_plan(instance, plan, formulation)
    assert [found for found in score.violations if found.rule not in SOFT_RULES] == []
    assert plan.objective == pytest.approx(score.objective)
    assert (plan.lateness == 0) == score.feasible
    if counted:
        expected = np.minimum(cranes, problem.cranes[plan.berth])
        assert (plan.cranes == expected)[~problem.locked].all()


def _price(instance, visit):
    ship, closes = instance.ships[visit.ship], instance.berths[visit.berth].closes
    late = max([0, *(visit.end - end for end in (ship.deadline, closes) if end is not None)])
    cost = sum(cost_of(ship, visit.start, visit.end, visit.position, instance.berths[visit.berth]))
    return late, round(cost, 6), visit.cranes or 0


@settings(max_examples=60)
@given(mixed_ports(5, whole=True))
def test_no_free_place_is_cheaper_for_the_last_ship(instance):
    last = len(instance.ships) - 1
    visits = decode(as_quay_problem(instance), range(last + 1)).visits(instance)
    chosen = next(visit for visit in visits if visit.ship == last)
    others = [visit._replace(first_crane=None) for visit in visits if visit.ship != last]
    for number, berth in enumerate(instance.berths):
        if not instance.fits[last][number]:
            continue
        positions = range(berth.length) if berth.continuous else [None]
        times = instance.times(last, number).items()
        for start, position, (cranes, time) in product(range(30), positions, times):
            rival = Visit(
                last, number, start, start + time, position, cranes if berth.cranes else None
            )
            if _price(instance, rival) < _price(instance, chosen):
                here = sorted(
                    (v for v in [*others, rival] if v.berth == number), key=lambda v: v[2:4]
                )
                assert berth_violations(instance, here, here, SLACK), (rival, chosen)


def test_cranes_must_fit_one_rail_and_not_only_the_total():
    def ship(name, arrival, handling, cranes, position):
        wishes = {"preferred_position": position, "position_cost": 100, "min_cranes": cranes}
        return Ship(name, arrival, handling, length=10, **wishes)

    # B holds crane 3 because of A, so C finds no two cranes beyond B even after A has left.
    ships = (ship("A", 0, 2, 2, 0), ship("B", 0, 9, 1, 10), ship("C", 3, 1, 2, 20))
    instance = Instance("rail", ships, (Berth("Q", length=30, continuous=True, cranes=4),))
    assert decode(as_quay_problem(instance), [0, 1, 2]).start.tolist() == [0, 0, 9]


def test_a_ship_needs_no_spacing_from_a_closure():
    quay = Berth("Q", length=30, continuous=True, clearance=5, changeover=2)
    ships = (Ship("A", 0, 4, length=30), Ship("B", 0, 3, length=20))
    instance = Instance("closed", ships, (quay,), closures=(Closure("Q", 4, 50, 0, 10),))
    plan = decode(as_quay_problem(instance), [0, 1])
    assert (plan.start.tolist(), plan.position.tolist()) == ([0, 6], [0, 10])


def test_it_decodes_for_plain_berths(tiny):
    plan = decode(as_problem(tiny), [2, 0, 1])
    assert plan.queues(as_problem(tiny).handling) == ((2, 1), (0,))
    assert plan.objective == check_plan(tiny, plan).objective == 5 + 8 + 3 * 8


@pytest.mark.parametrize(
    ("order", "cranes", "message"),
    [
        ([0, 1], None, r"the order \[0, 1\] for 3 ships"),
        ([0, 1.5, 2], None, "whole numbers"),
        ([0, [1], 2], None, "List every ship once"),
        ([0, 1, 1], None, "ship 1 twice"),
        ([0, 1, 3], None, "ship 3 among 3 ships"),
        ([0, 1, -1], None, "ship -1 among"),
        ([0, 1, 2], [1, 1], "the cranes"),
        ([0, 1, 2], [1, 5, 1], "5 cranes for ship 1, which takes 1 to 4"),
        ([0, 1, 2], [1, 1, 0], "0 cranes for ship 2"),
    ],
)
def test_bad_input_is_refused(order, cranes, message):
    with pytest.raises(InputError, match=message):
        decode(as_quay_problem(busy_quay(3)), order, cranes)


@pytest.mark.slow
def test_a_jitted_function_can_call_it(tiny):
    @numba.njit
    def both(problem, order, cranes):
        return decode(problem, order).objective, decode(problem, order, cranes)

    problem, order, cranes = as_quay_problem(busy_quay(9)), np.arange(9)[::-1], np.full(9, 2)
    objective, plan = both(problem, order, cranes)
    assert objective == decode(problem, order).objective
    assert plan.objective == decode(problem, order, cranes).objective != objective
    with pytest.raises(InputError, match="repeats, omits or invents"):
        both(problem, (order // 2)[::-1], cranes)
    with pytest.raises(InputError, match="wrong numbers of cranes"):
        both(problem, order, cranes + 3)
    plain = numba.njit(lambda problem: decode(problem, [2, 0, 1]).objective)
    assert plain(as_problem(tiny)) == decode(as_problem(tiny), [2, 0, 1]).objective
