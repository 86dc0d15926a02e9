"""The operators, run as plain Python beside the method's wording on lists of genes."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pbap.problem.checker import check_plan
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.genetic.chromosome import (
    as_tables,
    chromosome,
    new_rows,
    new_scratch,
    repair,
    score,
)
from pbap.solvers.berths.genetic.operators import cross, initialise, redraw, swap
from pbap.solvers.berths.plan import QueuePlan
from pbap.solvers.genetic.settings import LOGISTIC, TENT, UNIFORM, share
from pbap.solvers.genetic.source import new_source, pick
from tests.strategies import instances

kinds = st.sampled_from([TENT, LOGISTIC, UNIFORM])
seeds = st.integers(0, 1000)
# The larger ones straddle a word of genes, and the most items that one number's bits can hold.
sizes = st.tuples(st.integers(1, 9) | st.sampled_from([17, 32, 33, 62, 64, 65]), st.integers(1, 6))


def any_genes(data, ships, berths):
    return data.draw(st.permutations([*range(1, ships + 1), *[0] * (berths - 1)]))


def packed(genes):
    queues = QueuePlan.from_genes(genes).queues
    ships = [ship for queue in queues for ship in queue]
    plan = chromosome(new_rows(1, len(ships), len(queues))[0], len(ships))
    plan.ships[:] = ships
    plan.slots[ships] = range(len(ships))
    plan.starts[1 : len(queues) + 1] = np.cumsum([len(queue) for queue in queues])
    return plan


def unpacked(plan, berths):
    return np.insert(plan.ships + 1, plan.starts[1:berths].astype(int), 0).tolist()


@given(sizes, kinds, seeds)
def test_initialisation_picks_genes_from_left_to_right(size, kind, seed):
    ships, berths = size
    source, length, expected = new_source(kind, seed), ships + berths - 1, []
    while len(set(expected) - {0}) < ships:
        item = pick(source, length)
        if item < ships and item + 1 not in expected:
            expected.append(item + 1)
        elif item >= ships and expected[-1:] != [0] and expected.count(0) < berths - 1:
            expected.append(0)
    plan = chromosome(new_rows(1, ships, berths)[0], ships)
    initialise(new_source(kind, seed), new_scratch(ships, berths), plan, berths)
    assert unpacked(plan, berths) == expected + [0] * (length - len(expected))


@given(sizes, st.sampled_from([TENT, LOGISTIC]), seeds, st.data())
def test_crossover_takes_the_other_parents_ship_at_each_picked_spot(size, kind, seed, data):
    ships, berths = size
    mine, theirs = any_genes(data, *size), any_genes(data, *size)
    count, source, picks = data.draw(st.integers(0, ships)), new_source(kind, seed), {}
    while len(picks) < count:
        picks[pick(source, ships)] = None
    queues = QueuePlan.from_genes(mine).queues
    spots = [(berth, n) for berth, queue in enumerate(queues) for n in range(len(queue))]
    expected = list(mine)
    for picked in picks:
        berth, position = spots[picked]
        for ship in QueuePlan.from_genes(theirs).queues[berth][position : position + 1]:
            origin = expected.index(ship + 1)
            expected[origin], expected[picked + berth] = expected[picked + berth], ship + 1
    plan = packed(mine)
    cross(new_source(kind, seed), new_scratch(*size), plan, packed(theirs), berths, count)
    assert unpacked(plan, berths) == expected


@pytest.mark.parametrize("count", [1, 3])
def test_the_uniform_source_crosses_each_gene_equally_often(count):
    source, scratch, taken = new_source(UNIFORM, 0), new_scratch(5, 1), Counter()
    for _ in range(1000):
        plan = packed([1, 2, 3, 4, 5])
        cross(source, scratch, plan, packed([2, 3, 4, 5, 1]), 1, count)
        taken.update(np.flatnonzero(plan.ships == [1, 2, 3, 4, 0]).tolist())
    assert [taken[slot] / 1000 for slot in range(5)] == pytest.approx([count / 5] * 5, abs=0.05)


@given(sizes, kinds, seeds, st.data())
def test_swap_exchanges_two_different_genes(size, kind, seed, data):
    genes, source = any_genes(data, *size), new_source(kind, seed)
    plan = packed(genes)
    first = second = pick(source, len(genes))
    while second == first and len(genes) > 1:
        second = pick(source, len(genes))
    genes[first], genes[second] = genes[second], genes[first]
    swap(new_source(kind, seed), plan, size[1])
    assert np.array_equal(plan.row, packed(genes).row)


@pytest.mark.parametrize("kind", [TENT, LOGISTIC, UNIFORM])
@pytest.mark.parametrize("count", [0, 1, 2, 4, 6])
def test_redrawing_moves_up_to_the_picked_ships_and_no_zero(kind, count):
    genes, source, moved = [3, 1, 0, 0, 6, 2, 5, 0, 4], new_source(kind, 0), set()
    for _ in range(200):
        plan = packed(genes)
        redraw(source, new_scratch(6, 4), plan, count)
        after = unpacked(plan, 4)
        assert sorted(after) == sorted(genes)
        assert [gene == 0 for gene in after] == [gene == 0 for gene in genes]
        moved.add(sum(old != new for old, new in zip(genes, after, strict=True)))
    assert max(moved) == (count if count > 1 else 0)


@given(instances(), st.data())
def test_repair_moves_misfits_to_the_end_of_the_next_queue_that_fits(instance, data):
    size = len(instance.ships), len(instance.berths)
    genes = any_genes(data, *size)
    queues = QueuePlan.from_genes(genes).queues
    expected = [[s for s in queue if instance.fits[s][b]] for b, queue in enumerate(queues)]
    for berth, queue in enumerate(queues):
        for ship in queue:
            target = berth
            while not instance.fits[ship][target]:
                target = (target + 1) % len(queues)
            if target != berth:
                expected[target].append(ship)
    plan, tables = packed(genes), as_tables(as_problem(instance))
    resumed = packed(genes)
    service, late = repair(tables, new_scratch(*size), plan, 0, 0.0, 0.0)
    repaired = QueuePlan.from_genes(unpacked(plan, size[1]))
    assert list(map(list, repaired.queues)) == expected
    checked = check_plan(instance, repaired)
    assert (service, late == 0) == (pytest.approx(checked.objective), checked.feasible)
    assert score(tables, plan) == (size[1], service, late)
    scored = score(tables, resumed)
    assert repair(tables, new_scratch(*size), resumed, *scored) == (service, late)
    assert np.array_equal(resumed.row, plan.row)


@pytest.mark.parametrize(
    ("ships", "rate", "expected"), [(25, 0.7, 18), (25, 0.58, 15), (5, 0.1, 1), (25, 0.0, 0)]
)
def test_a_share_of_the_ships_rounds_halves_up(ships, rate, expected):
    assert share(ships, rate) == expected
