import math

import pytest

from pbap import Berth, Instance, Ship
from pbap.problem.metrics import METRICS, PlanFacts, priority_ships
from pbap.problem.plan import Visit


def measured(instance, visits):
    plan = PlanFacts(instance, visits, priority_ships(instance))
    return {name: metric.measure(plan) for name, metric in METRICS.items()}


def test_each_metric_by_hand():
    ships = (Ship("A", 2, 4, due=6), Ship("B", 3, 2, weight=4, due=7), Ship("C", 3, 1))
    instance = Instance("port", ships, (Berth("N"), Berth("S")))
    visits = [Visit(0, 0, 2, 6), Visit(1, 0, 6, 8), Visit(2, 1, 4, 5)]
    assert measured(instance, visits) == pytest.approx(
        {
            "mean_wait": 4 / 3,
            "max_wait": 3,
            "waited": 2 / 3,
            "priority_wait": 3,
            "other_wait": 0.5,
            "overdue": 0.5,
            "makespan": 6,
            "occupancy": 7 / 12,
        }
    )


def test_a_quay_counts_metres_and_equal_weights_give_no_priority():
    ships = tuple(Ship(name, 0, 5, weight=0.1, length=100) for name in "ABC")
    instance = Instance("quay", ships, (Berth("Q", length=400, continuous=True),))
    found = measured(instance, [Visit(ship, 0, 0, 5, 100 * ship) for ship in range(3)])
    assert found["occupancy"] == 0.75
    assert found["other_wait"] == 0
    assert math.isnan(found["priority_wait"])
    assert math.isnan(found["overdue"])
