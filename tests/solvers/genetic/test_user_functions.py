"""The loop with a user's rates, selection, operators and local search.

Each set of functions compiles the loop once, so their own arguments choose what they do.
"""

import math
import time
from functools import cache

import numpy as np
import pytest

from pbap import Budget, generate
from pbap.formats.reading.paper import paper_case
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.genetic.settings import share
from pbap.solvers.genetic.user_calls import InvalidResult
from pbap.solvers.genetic.user_operators import IN_USE, least_rates, set_rate
from pbap.solvers.models import arrays_of, model_of, users_arrays
from pbap.solvers.parameters import settle
from pbap.solvers.plugins.operators.compiling import CompiledFunction
from pbap.solvers.plugins.program import short_digest
from pbap.solvers.run import run_search
from pbap.solvers.source_digest import source_digest
from tests.support import ROOT

PLAIN = paper_case(1)
QUAY = generate(ships=12, quay=600, cranes=6)
DIGEST = source_digest(ROOT / "tests/solvers/genetic/test_user_functions.py")


class Seen(Exception):
    """Carries values out of compiled code."""


def constant(state, rate=0.5, start=0.0, show_at=-1):
    if state.generation == show_at or (show_at == 0 and state.progress > start):
        mean, shortest = state.costs.mean(), state.problem.handling.min()
        raise Seen(state.progress, state.generation, state.stalled, state.diversity, mean, shortest)
    return rate if state.progress >= start else 0.5


def tournament(costs, rng, size=2, shift=0):
    winner = rng.integers(len(costs))
    for _ in range(size - 1):
        rival = rng.integers(len(costs))
        winner = rival if costs[rival] < costs[winner] else winner
    return winner + shift


def set_cranes(order, rng, state, extra=0):
    state.cranes[:] = state.problem.max_cranes + extra


def shuffles(order, rng, score, state, tries=3, fewest_cranes=False):
    """Returns nothing better than it was given, so that only `score` can improve the child."""
    if fewest_cranes:
        state.cranes[:] = state.problem.min_cranes
    candidate = order.copy()
    while tries != 0:
        start = rng.integers(len(order))
        rng.shuffle(candidate[start : start + 3])
        score(candidate)
        tries -= 1


@cache
def compiled(kind, function):
    return CompiledFunction(kind, function, [], short_digest([DIGEST, function.__name__]))


def run(instance, algorithm, given, budget=Budget(1500), seed=0, trace=False):  # noqa: B008
    """Returns the checked run, or the trace. A value may be a function."""
    model, problem = model_of(instance), arrays_of(instance)
    functions = {kind: value for kind, value in given.items() if callable(value)}
    own = {name: value for name, value in given.items() if "." in name}
    plain = {name: value for name, value in given.items() if name not in functions | own}
    params = settle(BUILT_IN[algorithm].parameters, plain) | dict.fromkeys(functions, "a.py:f")
    try:
        for kind, function in functions.items():
            IN_USE[kind] = compiled(kind, function).for_run(
                own, lambda: users_arrays(model, problem, ["quay"])
            )

        def search(*arguments):
            found, run.table = model.solvers[algorithm].trace(*arguments)
            return found

        checked = run_search(search, instance, "constrained", problem, params, seed, budget)
        return run.table if trace else checked
    finally:
        IN_USE.clear()


def own(crossover_rate=0.7, mutation_rate=0.4, size=2, **arguments):
    return {
        "crossover_rate": constant,
        "crossover_rate.rate": crossover_rate,
        "mutation_rate": constant,
        "mutation_rate.rate": mutation_rate,
        "selection": tournament,
        "selection.size": size,
        **arguments,
    }


def test_a_rate_gives_as_many_genes_as_the_same_constant():
    current = {}
    for ships in (1, 2, 3, 7, 25, 60, 199):
        halves = [(genes + 0.5) / ships for genes in range(ships)]
        near = [math.nextafter(half, way) for half in halves for way in (0, 1)]
        for rate in (*halves, *near, *(percent / 100 for percent in range(101))):
            set_rate(current, rate, least_rates(ships))
            assert current["genes"] == share(ships, rate)


CHROMOSOMES = pytest.mark.parametrize(
    ("instance", "chromosome"), [(PLAIN, "berths"), (QUAY, "order")], ids=["paper", "quay"]
)


@pytest.mark.slow
@CHROMOSOMES
@pytest.mark.parametrize("algorithm", ["cga", "sga", "memetic"])
def test_constant_rates_and_a_copied_selection_give_the_built_in_run(
    instance, chromosome, algorithm
):
    cases = [(0.58, 0.4, 2, "swap"), (0.5, 0.5, 3, "reinit"), (1.0, 0.58, 1, "reinit_genes")]
    for seed, (crossing, mutating, size, mutation) in enumerate(cases):
        common = {"chromosome": chromosome, "mutation": mutation, "population": 7 + seed}
        numbers = {"crossover_rate": crossing, "mutation_rate": mutating}
        numbers |= {"selection": "tournament", "tournament_size": size}
        built_in = run(instance, algorithm, common | numbers, seed=seed)
        mine = run(instance, algorithm, common | own(crossing, mutating, size), seed=seed)
        assert mine.plan.visits(instance) == built_in.plan.visits(instance)
        assert mine.curve.tolist() == built_in.curve.tolist()


@pytest.mark.slow
@CHROMOSOMES
def test_the_state_agrees_with_the_trace(instance, chromosome):
    given = own(chromosome=chromosome)
    table = run(instance, "sga", given, trace=True)
    for generation in (1, 2, 20, 49):
        with pytest.raises(Seen) as seen:
            run(instance, "sga", given | {"mutation_rate.show_at": generation})
        _, evaluations, best, mean, diversity = table[generation - 1]
        stalled = (table[:generation, 2] == best).sum() - 1
        shortest = arrays_of(instance).handling.min()
        expected = evaluations / 1500, generation, stalled, diversity, mean, shortest
        assert seen.value.args == pytest.approx(expected)


@pytest.mark.slow
def test_progress_follows_the_clock_under_a_budget_in_seconds():
    given = own(**{"mutation_rate.show_at": 0, "mutation_rate.start": 0.01})
    run(PLAIN, "sga", own())
    started = time.perf_counter()
    with pytest.raises(Seen) as seen:
        run(PLAIN, "sga", given, Budget(30, "seconds"))
    assert 0.01 < seen.value.args[0] <= (time.perf_counter() - started) / 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mutation_rate": 1.01, "mutation_rate.start": 0.9}, "is 1.01 at progress 0.9,"),
        ({"crossover_rate": -0.5}, "the crossover_rate is -0.5"),
        ({"selection.shift": 30}, "not an index of `costs`"),
        ({"selection.shift": -30}, "the selection returned -"),
    ],
)
def test_a_bad_value_in_a_run_stops_it(given, message):
    with pytest.raises(InvalidResult, match=message):
        run(PLAIN, "sga", own(**given))


def memetic(budget, **given):
    functions = {"improvement": shuffles, "mutation": set_cranes}
    arguments = {"improvement.tries": 3, "mutation.extra": 0}
    return run(QUAY, "memetic", functions | arguments | given, budget)


@pytest.mark.slow
def test_a_local_search_pays_for_each_candidate_and_ends_with_the_budget():
    memetic(Budget(600), **{"improvement.tries": 5})
    # A child, five candidates, and the result unless the child is still that.
    assert 10 * 6 <= run.table[0, 1] <= 10 * 7
    for evaluations in (1, 2, 3, 17, 600):
        assert memetic(Budget(evaluations)).evaluations == evaluations
    endless = memetic(Budget(500), **{"improvement.tries": -1})
    assert endless.evaluations == 500 and len(endless.curve) > 1 and len(run.table) == 1
    assert memetic(Budget(0.05, "seconds"), **{"improvement.tries": -1}).score.feasible


@pytest.mark.slow
def test_functions_can_change_the_cranes_within_their_limits():
    problem = arrays_of(QUAY)
    assert (problem.max_cranes > problem.min_cranes).any()
    usual = memetic(Budget(300))
    fewest = memetic(Budget(300), **{"improvement.fewest_cranes": True})
    assert not np.array_equal(usual.curve, fewest.curve)
    with pytest.raises(InvalidResult, match=r"state\.cranes gives ship \d+ \d cranes"):
        memetic(Budget(300), **{"mutation.extra": 1})
