"""The order chromosome's operators, which run here as plain Python, and its parameters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pbap
from pbap.solvers.genetic.order import REACH, move, ox, pmx, reverse, shake
from pbap.solvers.genetic.settings import SGA, UNIFORM
from pbap.solvers.genetic.source import new_source
from pbap.solvers.parameters import settle
from pbap.study.definition.resolve import resolve
from pbap.study.definition.space import grid, grid_size

ORDERS = st.permutations(range(9))
CUTS = st.lists(st.integers(0, 9), min_size=2, max_size=2).map(sorted)


@given(ORDERS, ORDERS, CUTS)
def test_pmx_is_the_textbook_one(order, mate, cuts):
    segment = slice(*cuts)
    mapping, expected = dict(zip(mate[segment], order[segment], strict=True)), list(mate)
    for place in (*range(cuts[0]), *range(cuts[1], 9)):
        expected[place] = order[place]
        while expected[place] in mapping:
            expected[place] = mapping[expected[place]]
    child = list(order)
    pmx(child, mate, *cuts, [0] * 9)
    assert child == expected


@given(ORDERS, ORDERS, CUTS)
def test_ox_keeps_the_order_of_the_ships_outside_the_segment(order, mate, cuts):
    segment, child = mate[slice(*cuts)], list(order)
    others = [ship for ship in order if ship not in segment]
    ox(child, mate, *cuts, [0] * 9, [0] * 10)
    assert child == others[: cuts[0]] + segment + others[cuts[0] :]


def test_insert_and_reverse():
    order = [0, 1, 2, 3, 4]
    move(order, 0, 3)
    assert order == [1, 2, 3, 0, 4]
    move(order, 4, 1)
    assert order == [1, 4, 2, 3, 0]
    reverse(order, 1, 4)
    assert order == [1, 0, 3, 2, 4]


def test_a_shake_keeps_ships_near_their_turn():
    order = np.zeros(300, int)
    shake(new_source(UNIFORM, 0), np.arange(300), np.zeros(300), order)
    assert sorted(order) == list(range(300))
    assert REACH / 2 < np.abs(order - np.arange(300)).max() < REACH


def test_a_setting_has_the_new_parameters_only_if_they_are_given():
    assert not {"chromosome", "crossover"} & settle(SGA, {}).keys()
    assert list(grid(SGA, {})) == [settle(SGA, {})]
    space = {"chromosome": "order", "crossover": ["pmx", "ox"]}
    assert [point["crossover"] for point in grid(SGA, space)] == ["pmx", "ox"]
    assert grid_size(SGA, space) == 2


@pytest.mark.parametrize(
    "arm",
    [
        {"crossover": "pmx"},
        {"mutation": ["swap", "reverse"]},
        {"chromosome": ["order", "berths"], "mutation": ["swap", "insert"]},
    ],
)
def test_the_papers_chromosome_refuses_the_order_operators_before_any_run(arm):
    with pytest.raises(pbap.InputError, match="works only on the order chromosome"):
        resolve({"name": "refused", "instances": ["paper:1"], "arms": {"sga": arm}})
