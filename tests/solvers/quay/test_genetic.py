import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pbap
from pbap.problem.checker import SOFT_RULES, check_plan
from pbap.solvers.genetic.settings import (
    CGA,
    CROSSOVERS,
    MEMETIC,
    MUTATIONS,
    ORDER_MUTATIONS,
    check_order_only,
)
from pbap.solvers.parameters import settle
from pbap.solvers.quay.arrays import as_quay_problem
from pbap.solvers.quay.genetic import search, trace
from tests.solvers.quay.ports import busy_quay, mixed_ports


@pytest.mark.slow
@settings(max_examples=100, deadline=None)
@given(
    mixed_ports(12),
    st.sampled_from([CGA, MEMETIC]),
    st.sampled_from(CROSSOVERS),
    st.sampled_from(MUTATIONS + ORDER_MUTATIONS),
)
def test_plans_keep_every_rule_and_have_the_curves_value(instance, defaults, crossover, mutation):
    params = settle(defaults, {"crossover": crossover, "mutation": mutation, "population": 5})
    found = search(as_quay_problem(instance), params, 0, pbap.Budget(150))
    score = check_plan(instance, found.plan, "constrained")
    assert [broken for broken in score.violations if broken.rule not in SOFT_RULES] == []
    assert bool(len(found.curve)) == score.feasible
    if score.feasible:
        assert found.curve[-1, 1] == pytest.approx(score.objective)


@pytest.mark.slow
def test_a_search_improves_and_tracing_does_not_change_it():
    run = as_quay_problem(busy_quay(25)), settle(MEMETIC, {}), 3, pbap.Budget(3000)
    found, table = trace(*run)
    assert np.array_equal(found.curve, search(*run).curve)
    assert table[-1, 2] == found.plan.objective < table[0, 2]


def test_the_papers_chromosome_is_refused():
    with pytest.raises(pbap.InputError, match="does not support a continuous quay"):
        check_order_only(busy_quay(3), settle(CGA, {"chromosome": "berths"}))
