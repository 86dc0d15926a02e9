from itertools import combinations

import numpy as np
import pytest

from pbap import Berth, Budget, Instance, Ship
from pbap.formats.reading.paper import paper_case
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.genetic.chromosome import chromosome
from pbap.solvers.berths.genetic.paper_ga import diversity, new_evolution, search, trace
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.genetic.settings import SGA
from pbap.solvers.parameters import settle

PROBLEM = as_problem(paper_case(1))


@pytest.mark.parametrize("algorithm", ["cga", "sga", "memetic"])
def test_a_traced_run_has_the_same_result(algorithm):
    params = settle(BUILT_IN[algorithm].parameters, {})
    found, rows = trace(PROBLEM, params, 5, Budget(2000))
    assert all(map(np.array_equal, found, search(PROBLEM, params, 5, Budget(2000))))
    generation, evaluations, best, mean, _ = rows.T
    assert generation.tolist() == list(range(1, len(rows) + 1))
    assert evaluations[-1] == 2000
    reached = np.searchsorted(found.curve[:, 0], evaluations, side="right") - 1
    assert np.array_equal(best, found.curve[reached, 1])
    assert (mean >= best - 1e-6).all()


def test_a_budget_in_generations_gives_that_many_rows():
    _, rows = trace(PROBLEM, settle(SGA, {"population": 7}), 0, Budget(3, "generations"))
    assert rows[:, 1].tolist() == [7, 14, 21]


def test_copies_of_the_best_have_its_service_time_and_no_diversity():
    _, rows = trace(PROBLEM, settle(SGA, {"elites": 30, "mutation_rate": 0}), 0, Budget(60))
    assert rows[0, 4] > 0.9
    assert rows[1, 3:].tolist() == [pytest.approx(rows[0, 2]), 0]


def test_there_is_no_best_until_a_plan_is_feasible():
    late = Instance("late", (Ship("A", 0, 10, deadline=5),), (Berth("1"),))
    _, rows = trace(as_problem(late), settle(SGA, {}), 0, Budget(30))
    assert np.isnan(rows[0, 2])
    assert rows[0, 3] == 10


def test_diversity_is_the_share_of_ships_placed_differently_over_all_pairs():
    evolution = new_evolution(PROBLEM, settle(SGA, {}), 0, Budget())
    evolution.advance(21)
    rows, spots = evolution.population.rows[0, :30], []
    for plan in (chromosome(row, 25) for row in rows):
        queues = np.split(plan.ships, plan.starts[1:5])
        spots.append({(b, n, ship) for b, q in enumerate(queues) for n, ship in enumerate(q)})
    expected = np.mean([len(one - other) / 25 for one, other in combinations(spots, 2)])
    assert diversity(rows, 25, 5) == pytest.approx(expected)
