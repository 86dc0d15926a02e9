"""The compiled loop gives the same run as the plain-Python genetic algorithm."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap import Budget
from pbap.formats.generator import generate
from pbap.formats.reading.paper import paper_case
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.genetic.chromosome import chromosome
from pbap.solvers.berths.genetic.paper_ga import new_evolution
from pbap.solvers.genetic.settings import MUTATIONS, SELECTIONS, SGA, SOURCES
from pbap.solvers.parameters import settle
from tests.solvers.berths.genetic.plain_ga import Source, as_queues, initialise, plain_ga, repair
from tests.strategies import instances

rates = st.sampled_from([0.0, 0.3, 0.5, 0.7, 1.0])


def assert_same_run(instance, given, seed, evaluations):
    problem, params = as_problem(instance), settle(SGA, given)
    genes, curve = plain_ga(problem, params, seed, evaluations)
    evolution = new_evolution(problem, params, seed, Budget(evaluations))
    evolution.advance()
    best = chromosome(evolution.best, len(instance.ships))
    ships, starts = (best.ships + 1).tolist(), best.starts.tolist()
    queues = [ships[starts[berth] : starts[berth + 1]] for berth in range(len(instance.berths))]
    assert queues == as_queues(genes)
    assert evolution.curve.tolist() == curve
    return curve


@pytest.mark.parametrize("mutation", MUTATIONS)
@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("source", SOURCES)
def test_every_combination_on_the_papers_case(source, selection, mutation):
    given = {"source": source, "selection": selection, "mutation": mutation}
    curve = assert_same_run(paper_case(1), given | {"population": 15, "elites": 2}, 1, 300)
    assert curve[-1][0] > 15, "the first generation decided the run, so nothing bred was compared"


@pytest.mark.parametrize("mutation", MUTATIONS)
def test_more_genes_than_one_number_has_bits(mutation):
    given = {"source": "tent", "mutation": mutation, "population": 5}
    assert_same_run(generate(ships=100, berths=4), given, 0, 60)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("size", [(1, 1), (1, 9), (2, 1), (5, 40), (25, 5), (60, 5), (64, 1)])
def test_initialisation_spends_the_same_numbers_across_many_blocks(source, size):
    given = {"source": source, "population": 100}
    instance = generate(ships=size[0], berths=size[1])
    plain, problem = Source(source, 3), as_problem(instance)
    evolution = new_evolution(problem, settle(SGA, given), 3, Budget(100))
    evolution.advance()
    for row in evolution.population.rows[0, :-1]:
        plan, expected = chromosome(row, size[0]), repair(problem, initialise(plain, *size))
        assert np.insert(plan.ships + 1, plan.starts[1 : size[1]].tolist(), 0).tolist() == expected


@settings(max_examples=60)
@given(
    instances(),
    st.fixed_dictionaries(
        {
            "source": st.sampled_from(SOURCES),
            "selection": st.sampled_from(SELECTIONS),
            "tournament_size": st.integers(1, 4),
            "elites": st.integers(0, 4),
            "mutation": st.sampled_from(MUTATIONS),
            "population": st.integers(2, 5),
            "crossover_rate": rates,
            "mutation_rate": rates,
            "fitness_scale": st.sampled_from([1e-12, 10.0, 1e200]),
        }
    ),
    st.integers(0, 1000),
)
def test_any_setting_on_any_small_instance(instance, given, seed):
    assert_same_run(instance, given, seed, 40)
