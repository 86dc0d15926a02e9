"""A ship pays its berth cost once, anywhere but at its preferred berth and planned position."""

from pathlib import Path

import pytest

import pbap
from pbap import Berth, InputError, Instance, Ship
from pbap.problem.checker import cost_parts
from pbap.problem.plan import Visit

BERTHS = (Berth("Quay", length=500, continuous=True), Berth("Jetty"))


def port(**fields):
    return Instance("port", (Ship("A", 0, 4, length=100, berth_cost=7, **fields),), BERTHS)


@pytest.mark.parametrize(
    ("fields", "berth", "position", "cost"),
    [
        ({}, 1, None, 0),
        ({"preferred_berth": "Jetty"}, 1, None, 0),
        ({"preferred_berth": "Jetty"}, 0, 30, 7),
        ({"preferred_berth": "Jetty", "planned_position": 30}, 1, None, 0),
        ({"preferred_berth": "Quay"}, 0, 30, 0),
        ({"preferred_berth": "Quay", "planned_position": 0.3}, 0, 0.1 + 0.2, 0),
        ({"preferred_berth": "Quay", "planned_position": 30}, 0, 31, 7),
        ({"preferred_berth": "Quay", "planned_position": 30}, 1, None, 7),
        ({"preferred_berth": "Jetty", "preferred_position": 0, "position_cost": 1}, 0, 30, 37),
    ],
)
def test_who_pays(fields, berth, position, cost):
    assert cost_parts(port(**fields), [Visit(0, berth, 0, 4, position)]) == (4, 0, 0, cost)


def test_an_unknown_berth_is_refused():
    with pytest.raises(InputError, match=r"'A' prefers an unknown berth 'Jety'\. Did you mean"):
        port(preferred_berth="Jety")


def test_the_column_counts_only_beside_berth_cost():
    Path("named.csv").write_text("ship,arrival,handling,preferred_berth\nA,0,4,2\n")
    Path("priced.csv").write_text("ship,arrival,handling,preferred_berth,berth_cost\nA,0,4,2,7\n")
    named, priced = (pbap.load_instance(name, berths=2) for name in ("named.csv", "priced.csv"))
    assert (named.ships[0].preferred_berth, named.features) == (None, set())
    assert (priced.ships[0].preferred_berth, priced.features) == ("2", {"preferred berths"})
    assert pbap.load_instance(pbap.save_instance(priced, "again.xlsx")[0]).digest == priced.digest
