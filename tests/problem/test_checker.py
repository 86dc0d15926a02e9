from dataclasses import replace

from pbap import Berth, Instance, Ship
from pbap.problem.checker import check_plan
from pbap.problem.plan import Visit
from pbap.solvers.berths.plan import QueuePlan


def rules(score):
    return [(violation.rule, violation.ship) for violation in score.violations]


def test_ships_wait_for_their_arrival_the_opening_and_the_ship_before(tiny):
    plan = QueuePlan(((0, 2), (1,)))
    assert plan.visits(tiny) == [Visit(0, 0, 0, 4), Visit(2, 0, 4, 9), Visit(1, 1, 2, 4)]
    assert check_plan(tiny, plan) == (4 + 7 + 3 * 3, 3, ())


def test_a_misfit_breaks_a_rule_only_when_constrained(tiny):
    plan = QueuePlan(((0, 1), (2,)))
    assert rules(check_plan(tiny, plan)) == [("fit", "C")]
    assert check_plan(tiny, plan, "unconstrained") == (4 + 3 * 5 + 5, 2, ())


def test_a_berth_without_a_handling_time_is_barred_in_both_formulations(tiny):
    instance = replace(tiny, ships=(replace(tiny.ships[0], handling=(4, None)), *tiny.ships[1:]))
    assert rules(check_plan(instance, QueuePlan(((1, 2), (0,))), "unconstrained")) == [("fit", "A")]


def test_late_ends_are_listed_and_cost_no_penalty():
    ships = (Ship("A", 0, 5, deadline=4), Ship("B", 0, 5))
    score = check_plan(Instance("late", ships, (Berth("1", closes=9),)), QueuePlan(((0, 1),)))
    assert rules(score) == [("deadline", "A"), ("closing", "B")]
    assert score.objective == 15


def test_rounding_noise_makes_no_ship_late():
    instance = Instance("noise", (Ship("A", 0.1, 0.2, deadline=0.3),), (Berth("1"),))
    assert check_plan(instance, QueuePlan(((0,),))) == (0.2, 1, ())


def test_every_ship_must_be_served_once(tiny):
    score = check_plan(tiny, QueuePlan(((0, 2), (0,))))
    assert rules(score) == [("repeated", "A"), ("missing", "B")]


def test_genes_keep_empty_berths():
    plan = QueuePlan(((), (2, 0), (), (1,), ()))
    assert plan.genes() == [0, 3, 1, 0, 0, 2, 0]
    assert QueuePlan.from_genes(plan.genes()) == plan
