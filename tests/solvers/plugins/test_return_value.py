import numpy as np
import pytest

from pbap import Berth, Budget, Instance, PbapError, Ship
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.plugins.return_value import as_search

SHIPS = tuple(Ship(name, 0, 1) for name in "ABC")
PROBLEM = as_problem(Instance("port", SHIPS, (Berth("1"), Berth("2"))))
QUEUES = [[2, 0], [1]]


@pytest.mark.parametrize(
    "returned", [QUEUES, tuple(QUEUES), (QUEUES, []), [np.array([2, 0]), range(1, 2)]]
)
def test_queues_come_as_any_sequences(returned):
    found = as_search(returned, BerthsModel(), PROBLEM, Budget(50))
    assert (found.plan.genes(), found.evaluations, len(found.curve)) == ([3, 1, 0, 2], 50, 0)


def test_the_curve_keeps_only_what_improves():
    rows = [(0, 9), (1, 8), (4, 8), (5, 10), (6, 7), (20, 7)]
    found = as_search((QUEUES, rows), BerthsModel(), PROBLEM, Budget(1, "seconds"))
    assert (found.curve.tolist(), found.evaluations) == ([[1, 8], [6, 7]], 20)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "returned None. Return a list of ships for each berth"),
        ([2, 0, 1], "Return a list of ships for each berth"),
        ([[2, 0, 1]], "1 queues for 2 berths"),
        ([[3, 1], [2]], "the ship 3. Ships are whole numbers from 0 to 2"),
        ([[-1, 0], [1]], "the ship -1"),
        ([[2.0, 0], [1]], "the ship 2.0"),
        ((QUEUES, 12.5), "improvements 12.5. Give pairs"),
        ((QUEUES, [9, 8]), "Give pairs"),
        ((QUEUES, [(1, np.nan)]), "Give pairs"),
        ((QUEUES, [(5, 9), (2, 8)]), "not rising counts"),
        ((QUEUES, [(51, 9)]), "its budget is 50 evaluations"),
    ],
)
def test_a_bad_return_value_is_explained(returned, message):
    with pytest.raises(PbapError, match=message):
        as_search(returned, BerthsModel(), PROBLEM, Budget(50))
