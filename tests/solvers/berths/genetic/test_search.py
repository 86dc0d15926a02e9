import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap import Berth, Budget, InputError, Instance, Ship
from pbap.formats.generator import generate
from pbap.formats.reading.paper import CASES, paper_case
from pbap.problem.checker import SOFT_RULES, check_plan
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.genetic.chromosome import chromosome
from pbap.solvers.berths.genetic.paper_ga import new_encoding, new_evolution, result, search
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.genetic import evolution
from pbap.solvers.genetic.evolution import Evolution
from pbap.solvers.genetic.settings import MEMETIC, MUTATIONS, SELECTIONS, SOURCES, as_settings
from pbap.solvers.genetic.source import new_source
from pbap.solvers.parameters import settle
from pbap.solvers.run import run_search
from tests.strategies import instances

OPTIMA = [224861.4, 232283.4, 225443.4, 224861.4, 224911.4]
OPTIMA += [224753.4, 223613.4, 224991.4, 225167.4, 224861.4]

rates = st.sampled_from([0.0, 1.0, 0.3, 0.7])
any_setting = st.fixed_dictionaries(
    {
        "source": st.sampled_from(SOURCES),
        "selection": st.sampled_from(SELECTIONS),
        "tournament_size": st.integers(1, 4),
        "elites": st.integers(0, 9),
        "mutation": st.sampled_from(MUTATIONS),
        "population": st.integers(2, 7),
        "crossover_rate": rates,
        "mutation_rate": rates,
        "fitness_scale": st.sampled_from([1e-12, 10.0, 1e200]),
        "improvement_rate": st.just(0.0) | rates,
    }
).map(lambda given: settle(MEMETIC, given))


def run(algorithm, instance, seed=0, budget=None, **given):
    solver = BUILT_IN[algorithm]
    params, problem = settle(solver.parameters, given), as_problem(instance)
    budget = budget or Budget()
    return run_search(
        solver.load(BerthsModel()), instance, "constrained", problem, params, seed, budget
    )


@pytest.mark.parametrize(
    ("algorithm", "given", "mean"),
    [
        ("sga", {}, 227_250),
        ("sga", {"source": "tent"}, 227_500),
        ("cga", {"source": "uniform"}, 233_650),
        ("cga", {}, 234_250),
        ("random", {}, 235_700),
    ],
)
def test_means_on_the_papers_cases_agree_with_other_implementations(algorithm, given, mean):
    found = np.array(
        [
            [run(algorithm, paper_case(case), seed, **given).score.objective for case in CASES]
            for seed in range(10)
        ]
    )
    assert found.mean() == pytest.approx(mean, rel=0.003)
    assert (found >= OPTIMA).all()


@settings(max_examples=150)
@given(instances(), any_setting, st.sampled_from(["constrained", "unconstrained"]), st.data())
def test_every_individual_is_valid_and_scored_as_the_checker_does(
    instance, params, formulation, data
):
    ships, berths = len(instance.ships), len(instance.berths)
    budget = data.draw(st.integers(1, 60) | st.just(150))
    problem = as_problem(instance, formulation)
    ceiling = new_encoding(problem).tables.ceiling
    evolution = new_evolution(problem, params, budget, Budget(budget))
    rows, objectives, costs, *_, progress = evolution.population
    seen, generation = [], 0
    while not evolution.finished:
        evolution.advance(generation + 1)
        for index in range(progress["children"]):
            child = chromosome(rows[generation % 2, index], ships)
            genes = np.insert(child.ships + 1, child.starts[1:berths].astype(int), 0).tolist()
            score = check_plan(instance, QueuePlan.from_genes(genes), formulation)
            assert all(violation.rule in SOFT_RULES for violation in score.violations)
            assert objectives[index] == pytest.approx(score.objective)
            assert (costs[index] < ceiling) == score.feasible
            seen.append(score)
        generation += 1
    found = result(problem, evolution)
    best = check_plan(instance, QueuePlan.from_genes(found.plan.genes()), formulation)
    feasible = [score.objective for score in seen if score.feasible]
    assert found.evaluations == budget
    assert best.feasible == bool(feasible) == bool(len(found.curve))
    if feasible:
        assert best.objective == min(feasible) == pytest.approx(found.curve[-1, 1])
        assert (np.diff(found.curve, axis=0) * [1, -1] > 0).all()
        assert 1 <= found.curve[0, 0] <= found.curve[-1, 0] <= budget


@given(any_setting, st.sampled_from([1, 100, 1000]))
@settings(max_examples=30)
def test_the_result_does_not_depend_on_the_slices(params, genes_a_slice):
    problem = as_problem(paper_case(1))
    whole = search(problem, params, 3, Budget(500))
    setting = as_settings(params, 25)
    source = new_source(setting.source, 3)
    sliced = Evolution(new_encoding(problem), setting, source, Budget(500), genes_a_slice)
    sliced.advance()
    assert all(map(np.array_equal, whole, result(problem, sliced)))


def test_a_curve_longer_than_the_kernels_buffer_is_kept_whole():
    curve = run("memetic", generate(ships=600, berths=10), budget=Budget(3000)).curve
    assert len(curve) > 256
    assert (np.diff(curve, axis=0) * [1, -1] > 0).all()


@pytest.mark.parametrize("algorithm", ["cga", "sga", "memetic", "random"])
def test_a_feasible_plan_beats_a_far_cheaper_late_one(algorithm):
    ships = (Ship("slow", 0, 1000, weight=0, deadline=1000), Ship("dear", 0, 0.01, weight=1e6))
    found = run(algorithm, Instance("one way", ships, (Berth("1"),)), budget=Budget(200))
    assert found.plan.queues == ((0, 1),)


def test_without_a_feasible_plan_the_least_late_one_wins():
    ships = (Ship("A", 0, 10, deadline=5), Ship("B", 0, 2, weight=3))
    found = run("sga", Instance("late", ships, (Berth("1"),)), budget=Budget(200))
    assert (found.plan.queues, found.score.objective, len(found.curve)) == (((0, 1),), 46, 0)


def test_elites_above_the_population_fill_the_pool():
    few, many = (run("sga", paper_case(1), budget=Budget(900), elites=n) for n in (30, 500))
    assert np.array_equal(few.curve, many.curve)


@pytest.fixture(scope="module")
def largest():
    """As many ships and berths as there may be. Every third ship must wrap round to berth 0."""
    allowed = np.ones((10_000, 200), dtype=bool)
    allowed[::3, 1:] = False
    return as_problem(paper_case(1))._replace(
        arrival=np.arange(10_000.0),
        weight=np.ones(10_000),
        deadline=np.full(10_000, np.inf),
        opens=np.zeros(200),
        closes=np.full(200, np.inf),
        handling=np.where(allowed, 5.0, np.inf),
        allowed=allowed,
    )


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("mutation", MUTATIONS)
def test_every_loop_ends_on_the_largest_instance(largest, source, mutation):
    given = {"source": source, "mutation": mutation, "population": 3, "improvement_rate": 0.0002}
    params = settle(MEMETIC, given | {"crossover_rate": 0.9999, "mutation_rate": 0.9999})
    queues = QueuePlan.from_genes(search(largest, params, 0, Budget(60)).plan.genes()).queues
    assert sorted(ship for queue in queues for ship in queue) == list(range(10_000))
    assert set(range(0, 10_000, 3)) <= set(queues[0])


def test_a_population_that_would_not_fit_in_memory_is_refused(largest):
    with pytest.raises(InputError, match="population up to 2,451"):
        search(largest, settle(MEMETIC, {"population": 10_000}), 0, Budget())


def test_a_budget_in_seconds_ends_at_the_first_slice_past_it(monkeypatch):
    slices, evolve = [], evolution.evolve_and_improve
    monkeypatch.setattr(
        evolution, "evolve_and_improve", lambda *given: slices.append(evolve(*given))
    )
    monkeypatch.setattr(time, "perf_counter", lambda: len(slices) / 100)
    found = search(as_problem(paper_case(1)), {}, 0, Budget(0.025, "seconds"))
    assert found.evaluations == 3 * (1 + 5_000 // 29)


@pytest.mark.parametrize("source", SOURCES)
def test_memetic_is_far_stronger_than_sga(source):
    instance = generate(ships=80, berths=6, seed=11)
    sga = run("sga", instance, source=source, selection="tournament")
    assert run("memetic", instance, source=source).score.objective < 0.85 * sga.score.objective
