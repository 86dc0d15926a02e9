from dataclasses import replace

from pbap import Budget
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths import fcfs


def test_each_ship_goes_where_it_ends_first_among_the_berths_it_fits(tiny):
    # A ends at 4 in the North; B at 4 in the South, against 6; C fits only the North.
    assert fcfs.search(as_problem(tiny), {}, 0, Budget()).plan.genes() == [1, 3, 0, 2]


def test_ships_are_taken_by_arrival_and_not_as_listed(tiny):
    backwards = replace(tiny, ships=tiny.ships[::-1])
    assert fcfs.search(as_problem(backwards), {}, 0, Budget()).plan.genes() == [3, 1, 0, 2]
